"""Whether a forest g joins the kernel, and with what weight.

The trees have seen their rows' targets, so the likelihood would trust them too far. With the part
v g(x) g(x'), and C the covariance without it, a Gaussian process predicts as it did, plus c times
whatever of g it could not follow, where

    c = v g'C⁻¹y / (1 + v g'C⁻¹g)

So c is chosen by the left-out errors of rows that the trees have not seen, and v follows from it.
"""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from ibr_core.auto import tuning
from ibr_core.auto.axes.ramps import rounded
from ibr_core.auto.forest.growing import grow_forest, readable_axes
from ibr_core.auto.pilot import LearnedPilot
from ibr_core.dataset.dataset import Dataset
from ibr_core.numerics.arrays import Bools, Floats, Ints, sample_rows
from ibr_core.numerics.copies import copy_groups
from ibr_core.numerics.progress import Progress
from ibr_core.numerics.weighting import mean_weight
from ibr_core.solvers.local.building import divide
from ibr_core.solvers.local.cells import KernelSplit
from ibr_core.solvers.local.probing import Probe, probe
from ibr_core.solvers.local.spectrum import global_blocks
from ibr_core.solvers.plan import Plan
from ibr_core.target.standard import Target


def with_forest(
    pilot: LearnedPilot, data: Dataset, y: Floats, plan: Plan, progress: Progress
) -> LearnedPilot:
    """Or the same pilot, if a forest does not help. `y` is on the fitted scale."""
    axes, observations = pilot.coordinates, data.observations
    counted = observations.counted_rows(len(y))
    # Left-out errors cannot judge dependent rows, and landmarks would miss a weak direction.
    if observations.are_dependent or plan.solver == "lowrank" or not len(readable_axes(axes.kinds)):
        return pilot
    points, y = axes.apply(data.matrix), Target.of(y, observations.weights).standard
    copies, rng = copy_groups(points, y), np.random.default_rng(plan.seed)
    distinct = counted[np.unique(copies[counted], return_index=True)[1]]
    if len(distinct) < tuning.FEWEST_FOREST_ROWS or not y[counted].any():
        return pilot
    grown = _rows_to_grow_on(points[:, : len(axes.kinds)], y, distinct, rng)
    weights = None if observations.weights is None else observations.weights[grown]
    usual = mean_weight(observations.weights)
    forest = grow_forest(
        points[grown],
        axes.kinds,
        rounded(y[grown]),
        None if weights is None else weights / usual,
        rng,
        progress,
    )
    is_seen = np.isin(copies, copies[grown])
    is_judge = ~is_seen & pilot.kernel.ramps.ordinary_rows(points)
    # One of each set of copies: the others would give its target away.
    counts = np.zeros(len(y))
    counts[distinct] = observations.weights_of(distinct)
    targets = np.column_stack([y, forest.values(points)])
    split, blocks = _light_solver(pilot, points, counts, is_judge, plan)
    multiple = len(distinct) / sum(map(len, blocks))

    def trial(factor: float) -> _Trial:
        noisier = replace(split, noise=factor * split.noise)
        return _Trial.of(probe(noisier, blocks, targets, is_judge), multiple, factor)

    if not (best := trial(1)).clearly_helps:
        return pilot
    # What the forest takes over, the other parts need no longer follow.
    for factor in tuning.FOREST_PENALTY_FACTORS:
        if (smoother := trial(factor)).loss >= best.loss:
            break
        best = smoother
    root = best.weight**0.5
    forest = replace(forest, leaves=root * forest.leaves, effects=root * forest.effects)
    return replace(
        pilot,
        kernel=replace(pilot.kernel, forest=forest),
        penalty=best.factor * pilot.penalty,
        penalty_factor=best.factor,
        grown_rows=np.flatnonzero(is_seen),
    )


@dataclass(frozen=True)
class _Trial:
    """The best weight for the forest, with the noise multiplied by `factor`."""

    factor: float
    weight: float = 0.0
    loss: float = np.inf
    clearly_helps: bool = False

    @classmethod
    def of(cls, found: Probe, multiple: float, factor: float) -> Self:
        """The table has `multiple` times the rows that were probed."""
        (_, agreement), (_, size) = multiple * found.products
        errors, unfollowed = found.errors.T
        if not (agreement > 0 and size > 0 and errors @ unfollowed > 0):
            return cls(factor)
        best, unpenalised = errors @ unfollowed / (unfollowed @ unfollowed), agreement / size
        trust = min(best / unpenalised, tuning.MOST_FOREST_TRUST)
        losses = (errors - trust * unpenalised * unfollowed) ** 2
        saved = errors**2 - losses
        least = max(
            tuning.FOREST_STANDARD_ERRORS * saved.std() / np.sqrt(len(saved)),
            tuning.LEAST_FOREST_GAIN * np.mean(errors**2),
        )
        # Rounded, as the last bits depend on the target's units.
        weight = float(np.float32(trust / (1 - trust) / size))
        return cls(factor, weight, float(losses.mean()), bool(saved.mean() > least))


def _rows_to_grow_on(points: Floats, y: Floats, rows: Ints, rng: np.random.Generator) -> Ints:
    """In a random order that does not depend on the table's own."""
    count = min(int(tuning.GROWN_SHARE * len(rows)), tuning.MOST_GROWN_ROWS)
    rows = rows[sample_rows(len(rows), 2 * count)]
    return np.asarray(rng.permutation(rows[np.lexsort([*points[rows].T, y[rows]])])[:count])


def _light_solver(
    pilot: LearnedPilot, points: Floats, weights: Floats, is_judge: Bools, plan: Plan
) -> tuple[KernelSplit, list[Ints]]:
    """With the blocks to probe. One block of all the rows makes it the exact solver."""
    is_local = plan.solver == "local"
    rank = min(plan.rank, tuning.PROBED_RANK) if is_local else 1
    light = replace(plan, rank=rank, cell_rows=min(plan.cell_rows, tuning.PROBED_CELL_ROWS))
    split, owners = divide(
        pilot.kernel, pilot.penalty, pilot.noise, points, weights, light, is_judge
    )
    blocks = global_blocks(split, owners) if is_local else [np.flatnonzero(weights)]
    return split, [blocks[at] for at in sample_rows(len(blocks), tuning.PROBED_CELLS, plan.seed)]
