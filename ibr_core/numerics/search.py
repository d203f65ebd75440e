"""The global search for the whole number k at which a curve is lowest."""

from collections.abc import Callable
from typing import TypeAlias

import numpy as np

from ibr_core.numerics.arrays import Floats, Ints

Curve: TypeAlias = Callable[[Ints], Floats]

# Each eigenvalue's filter takes over a decade of k to open, so no valley is narrower than this.
_POINTS_PER_DECADE = 10
_VALLEYS = 3
_POINTS_PER_ZOOM = 17


def log_grid(low: int, high: int, per_decade: int = _POINTS_PER_DECADE) -> Ints:
    count = 2 + int(per_decade * np.log10(high / low))
    return np.unique(np.rint(np.geomspace(low, high, count)).astype(np.int64).clip(low, high))


def lowest(curve: Curve, low: int, high: int, resolution: float = 0.0) -> int:
    """The minimiser in [low, high], to a whole number or to `resolution` × k; ties go low."""
    grid = log_grid(low, high)
    values = curve(grid)
    padded = np.concatenate([[np.inf], values, [np.inf]])
    valleys = np.flatnonzero((values < padded[:-2]) & (values <= padded[2:]))
    deepest = valleys[np.argsort(values[valleys], kind="stable")[:_VALLEYS]]
    floors = [_descend(curve, grid, values, int(at), resolution) for at in deepest]
    return min(floors, default=(np.inf, low))[1]


def last_true(holds: Callable[[int], bool], low: int, high: int) -> int:
    """The largest k in [low, high] up to which `holds`; `low` if there is none."""
    if holds(high):
        return high
    while high - low > 1:
        middle = (low + high) // 2
        low, high = (middle, high) if holds(middle) else (low, middle)
    return low


def _descend(
    curve: Curve, grid: Ints, values: Floats, at: int, resolution: float
) -> tuple[float, int]:
    while True:
        around = grid[max(at - 1, 0) : at + 2]
        if np.diff(around).max(initial=0) <= max(1, resolution * grid[at]):
            return float(values[at]), int(grid[at])
        steps = np.rint(np.linspace(around[0], around[-1], _POINTS_PER_ZOOM)).astype(np.int64)
        grid = np.union1d(steps, around)
        values = curve(grid)
        at = int(values.argmin())
