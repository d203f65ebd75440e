"""Forecasts from several past moments, for the price of one more pass over the table.

With a block's rows in the order of time, the Cholesky factor of its earlier rows is the leading
part of the whole block's. So one factorisation serves the global fit at every moment.
"""

from collections.abc import Sequence
from itertools import pairwise

import numpy as np

from ibr_core.numerics.arrays import Floats, Ints, sample_rows
from ibr_core.numerics.blocks import task_pool
from ibr_core.numerics.progress import Progress
from ibr_core.solvers.local.cells import KernelSplit
from ibr_core.solvers.local.spectrum import LocalSpectrum, global_blocks, solve_globally
from ibr_core.solvers.spectrum import Forecast
from ibr_core.target.observations import TrainTest

_CELLS_A_MOMENT, _ROWS_A_CELL = 6, 350
_BLOCKS_AT_ONCE = 2


def back_test_locally(
    spectrum: LocalSpectrum, y: Floats, splits: Sequence[TrainTest], progress: Progress
) -> list[Forecast]:
    """For splits of which each trains on the rows of the one before, and more.

    A `Forecast` names rows of the table: a sample of the split's test rows.
    """
    split, evaluator = spectrum.split, spectrum.evaluator
    first_trained = len(splits) - np.sum([train for train, _ in splits], axis=0)
    equations = _equations(
        split, global_blocks(split, spectrum.owners), y, first_trained, len(splits)
    )
    positions = evaluator.kernel.positions(evaluator.points)
    partition, jumps = evaluator.partition, evaluator.kernel.jumps
    forecasts = []
    for number, (train, test) in enumerate(splits):
        progress("back-testing", number / len(splits))
        earlier, later = np.flatnonzero(train), np.flatnonzero(test)
        known = positions[earlier]
        # A model of the earlier rows would have no cell beyond them.
        cells = partition.leading(positions[later].clip(known.min(axis=0), known.max(axis=0)))
        # Evenly through the test rows, and other cells at each moment.
        steps = (np.arange(_CELLS_A_MOMENT) + (number + 0.5) / len(splits)) / _CELLS_A_MOMENT
        tasks = []
        for cell in np.unique(np.sort(cells)[(steps * len(cells)).astype(int)]).tolist():
            nearest = np.argsort(partition.distances(known, cell, jumps), kind="stable")
            asked = later[cells == cell]
            members = earlier[nearest[: np.diff(evaluator.starts).max()]]
            tasks.append((members, asked[sample_rows(len(asked), _ROWS_A_CELL)]))
        weights = solve_globally(equations[number])[0]
        forecasts.append(spectrum.forecast_by_cells(y, weights, evaluator.points, tasks))
    return forecasts


def _equations(
    split: KernelSplit, blocks: list[Ints], y: Floats, first_trained: Ints, moments: int
) -> Floats:
    """The global fit's normal equations at each moment. A row counts from `first_trained` on."""

    def whitened(rows: Ints) -> tuple[Floats, Ints]:
        rows = rows[np.argsort(first_trained[rows], kind="stable")]
        return split.of(rows).whitened(y), np.searchsorted(first_trained[rows], range(moments + 1))

    trained = [own for block in blocks if len(own := block[first_trained[block] < moments])]
    sums = np.zeros((moments, *(split.evaluator.rank + 1,) * 2))
    with task_pool(_BLOCKS_AT_ONCE) as run:
        for at in range(0, len(trained), _BLOCKS_AT_ONCE):
            for sides, starts in run(whitened, trained[at : at + _BLOCKS_AT_ONCE]):
                for total, (start, stop) in zip(sums, pairwise(starts), strict=True):
                    if stop > start:
                        total += sides[start:stop].T @ sides[start:stop]
    return np.asarray(sums.cumsum(axis=0))
