"""The search for a learned pilot: quickly on small random blocks, then on large local ones."""

from itertools import count

import numpy as np
from scipy.optimize import minimize

from ibr_core.numerics.arrays import Floats, Ints, sample_rows
from ibr_core.numerics.blocks import blas_threads
from ibr_core.numerics.copies import copy_groups
from ibr_core.numerics.progress import Progress, portion
from ibr_core.numerics.target import Target
from ibr_core.pilots.kernel import KernelPilot
from ibr_core.pilots.learned.mixture import Mixture
from ibr_core.pilots.learned.objective import Objective, Parameters
from ibr_core.pilots.learned.warp import Segments, Warp, find_segments, ordinary_rows, ramps

_MOST_CELLS = 2**20
_FEWEST_ROWS = 2000
_FIRST_BLOCK_ROWS = 256
_FIRST_BLOCKS = 8
_FIRST_STEPS = 40
_WHOLE_TABLE_ROWS = 1200
_LOCAL_BLOCK_ROWS = 512
_LOCAL_BLOCKS = 12
_SECOND_STEPS = 15


def learn_pilot(X: Floats, used: Ints, y: Floats, seed: int, progress: Progress) -> KernelPilot:
    rng = np.random.default_rng(seed)
    rows = _learning_rows(X, used, y, seed)
    values = X[np.ix_(rows, used)]
    found = find_segments(values)
    ordinary = ordinary_rows(values, found.knots)
    rows, values = rows[ordinary], values[ordinary]
    segments = Segments(found.knots, _rounded(found.rises), _rounded(found.skew))
    climbed, target = _rounded(ramps(values, found.knots)), _rounded(Target.of(y[rows]).standard)
    # Shuffled from an order of their own, so that the order they came in does not matter.
    order = rng.permutation(np.lexsort([*climbed.sum(axis=2).T, target]))
    climbed, target = climbed[order], target[order]

    def search(start: Parameters, blocks: list[Ints], steps: int, report: Progress) -> Parameters:
        return _minimise(Objective(segments, climbed, target, blocks), start, steps, report)

    first = _first_blocks(len(rows))
    at = search(Parameters.initial(len(used)), first, _FIRST_STEPS, portion(progress, 0, 0.4))
    if len(first) > 1:
        rough = np.vecdot(climbed, at.rises(segments)) * np.exp(at.log_rates[1])
        at = search(at, _second_blocks(rough, rng), _SECOND_STEPS, portion(progress, 0.4, 1))
    return _pilot(at, segments, climbed, used)


def _learning_rows(X: Floats, used: Ints, y: Floats, seed: int) -> Ints:
    rows = sample_rows(len(X), max(_FEWEST_ROWS, _MOST_CELLS // len(used)), seed)
    # With its extremes, every column still varies in a sample.
    rows = np.union1d(rows, [X.argmin(axis=0)[used], X.argmax(axis=0)[used]])
    # To the likelihood, copied rows would prove that there is no noise.
    return rows[np.unique(copy_groups(X[np.ix_(rows, used)], y[rows]))]


def _rounded(values: Floats) -> Floats:
    """To single precision: the search would magnify the last bits, which follow the units."""
    return values.astype(np.float32).astype(np.float64)


def _first_blocks(rows: int) -> list[Ints]:
    rows = min(rows, _FIRST_BLOCKS * _FIRST_BLOCK_ROWS)
    return np.array_split(np.arange(rows), max(1, round(rows / _FIRST_BLOCK_ROWS)))


def _second_blocks(points: Floats, rng: np.random.Generator) -> list[Ints]:
    """Neighbourhoods show detail at the table's real density; random blocks show the trend."""
    if len(points) <= _WHOLE_TABLE_ROWS:
        return [np.arange(len(points))]
    local = _neighbourhoods(points, np.arange(len(points)))
    chosen = [local[at] for at in rng.permutation(len(local))[:_LOCAL_BLOCKS]]
    return chosen + np.split(np.arange(2 * _LOCAL_BLOCK_ROWS), 2)


def _neighbourhoods(points: Floats, rows: Ints) -> list[Ints]:
    """Halve the rows across their widest coordinate until each set is small enough."""
    if len(rows) <= _LOCAL_BLOCK_ROWS * 1.25:
        return [rows]
    own = points[rows]
    halves = np.array_split(rows[np.argsort(own[:, own.var(axis=0).argmax()], kind="stable")], 2)
    return [block for half in halves for block in _neighbourhoods(points, half)]


def _minimise(objective: Objective, start: Parameters, steps: int, report: Progress) -> Parameters:
    done = count(1)
    with blas_threads(1):
        result = minimize(
            objective,
            start.vector,
            jac=True,
            method="L-BFGS-B",
            callback=lambda _: report("learning the pilot", next(done) / steps),
            options={"maxiter": steps, "maxfun": steps * 4 // 3, "maxcor": 30, "gtol": 1e-2},
        )
    return Parameters.within_bounds(result.x)


def _pilot(at: Parameters, segments: Segments, climbed: Floats, used: Ints) -> KernelPilot:
    weights = np.exp(at.log_heights) / np.exp(at.log_heights).sum()
    rates = np.exp(at.log_rates)
    # Each column's one bandwidth: the geometric mean of the parts', by their weights.
    rate = np.exp(weights @ at.log_rates)
    rises = at.rises(segments) * rate[:, None]
    span = segments.knots[:, -1] - segments.knots[:, 0]
    centre = np.median(np.vecdot(climbed, rises), axis=0)
    warp = Warp(used, span / rises.sum(axis=1), segments.knots, rises, centre)
    return KernelPilot(warp, Mixture(weights, rates / rate))


def restricted(pilot: KernelPilot, columns: Ints) -> KernelPilot:
    """A learned pilot on some of its columns, as they were learned among the others."""
    warp, mixture = pilot.coordinates, pilot.kernel
    assert isinstance(warp, Warp)
    assert isinstance(mixture, Mixture)
    kept = np.isin(warp.columns, columns)
    return KernelPilot(
        Warp(columns, warp.scale[kept], warp.knots[kept], warp.rises[kept], warp.centre[kept]),
        Mixture(mixture.weights, mixture.stretch[:, kept]),
    )
