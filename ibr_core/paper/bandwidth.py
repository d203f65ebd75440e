"""Bandwidths that give a kernel pilot the degrees of freedom asked for."""

from collections.abc import Callable
from functools import cache

import numpy as np
from scipy.optimize import brentq

from ibr_core.errors import FitError
from ibr_core.numerics.arrays import Floats, sample_rows, spread
from ibr_core.numerics.blocks import map_rows
from ibr_core.numerics.weighting import counted, mean_weight
from ibr_core.paper.shapes import SHAPES, NamedKernel

_MOST_EXACT_VALUES = 200
_GRID_STEPS_PER_BANDWIDTH = 250
_MOST_GRID_STEPS = 2**21
# Any closer to 1, a trace is all rounding.
_LEAST_DF = 1 + 1e-12
_MOST_EXACT_ROWS = 3000
# The uniform kernel's trace jumps; this lands on the same side of a jump however it is rounded.
_NUDGE = 1 + 1e-8


class ColumnSmoother:
    """A column's own one-dimensional smoother, as a function of the bandwidth."""

    def __init__(
        self, values: Floats, name: str, kernel: str, weights: Floats | None = None
    ) -> None:
        values = counted(values, weights)
        if weights is None:
            distinct, counts = np.unique(values, return_counts=True)
        else:
            distinct, which = np.unique(values, return_inverse=True)
            counts = np.bincount(which, counted(weights, weights) / mean_weight(weights))
        self.name = name
        self.distinct = len(distinct)
        self._shape = SHAPES[kernel]
        self._unit = float(spread(values))
        self._gaps = np.diff(distinct, prepend=distinct[0]) / self._unit
        self._counts = counts.astype(float)

    def bandwidth(self, df: float) -> float:
        df = max(df, _LEAST_DF)
        if df >= self.distinct:
            raise FitError(
                "df_unreachable",
                f"Column {self.name!r} has {self.distinct} distinct values, so its df must lie "
                f"between 1 and {self.distinct}; got {df:g}. Lower 'df'.",
            )

        def excess(log_h: float) -> float:
            return float(np.log(max(self._trace(np.exp(log_h)) - 1, 1e-17) / (df - 1)))

        # A wide Gaussian's trace is about 1 + (sd / h)²: a start, and nearly a line in logarithms.
        log_h = solve_decreasing(excess, -0.5 * np.log(df - 1))
        bandwidth = np.exp(log_h)
        # Past its last jump the uniform kernel would ignore the column altogether.
        ignored = self._shape.product and self._trace(bandwidth * _NUDGE) < 1 + 1e-12
        return float(self._unit * (bandwidth / _NUDGE if ignored else bandwidth * _NUDGE))

    def _trace(self, bandwidth: float) -> float:
        # Closing gaps that the kernel cannot cross keeps the grid small around outliers.
        positions = np.cumsum(np.minimum(self._gaps / bandwidth, self._shape.reach + 1))
        if self.distinct <= _MOST_EXACT_VALUES:
            sums = self._shape.profile(np.abs(positions[:, None] - positions)) @ self._counts
        else:
            sums = self._binned_row_sums(positions)
        return float((self._counts / sums).sum())

    def _binned_row_sums(self, positions: Floats) -> Floats:
        """Linear binning and one convolution: O(n), accurate to a few parts in a million."""
        span = positions[-1]
        step = max(min(1.0, span) / _GRID_STEPS_PER_BANDWIDTH, span / _MOST_GRID_STEPS)
        upper = positions / step
        cell = upper.astype(np.int64)
        upper -= cell
        cells = int(cell[-1]) + 2
        moved = np.bincount(cell, self._counts * upper, cells)
        mass = np.bincount(cell, self._counts, cells) - moved
        mass[1:] += moved[:-1]
        length = 1 << (2 * cells - 1).bit_length()
        lags = np.arange(length)
        kernel = self._shape.profile(np.minimum(lags, length - lags) * step)
        sums = np.fft.irfft(np.fft.rfft(mass, length) * np.fft.rfft(kernel), length)
        return np.asarray(np.maximum(sums[cell] + upper * np.diff(sums)[cell], self._counts))


def bandwidths_for_total(
    X: Floats,
    columns: list[ColumnSmoother],
    kernel: str,
    total: float,
    weights: Floats | None = None,
) -> Floats:
    """Bandwidths with equal df for every column, and `total` as the trace of the whole pilot."""
    X = counted(X, weights)
    sampled = sample_rows(len(X), _MOST_EXACT_ROWS)
    sample = X[sampled] - np.median(X, axis=0)
    own = np.ones(len(sample)) if weights is None else counted(weights, weights)[sampled]
    others = (len(X) - 1) / (len(sample) - 1)
    most = min(column.distinct for column in columns)

    def bandwidths(logit: float) -> Floats:
        df = 1 + (most - 1) / (1 + np.exp(logit))
        return np.array([column.bandwidth(df) for column in columns])

    @cache
    def trace(logit: float) -> float:
        points = sample / bandwidths(logit)
        rows = NamedKernel(kernel).against(points)
        sums = map_rows(lambda block: rows(block) @ own, points, len(points))
        return float(len(X) * np.mean(own / (own + others * (sums - own))))

    narrowest = -7.0

    def excess(logit: float) -> float:
        if logit <= narrowest and trace(narrowest) < total:
            raise FitError(
                "df_unreachable",
                f"With equal df for every column, the total df must lie between 1 and "
                f"{trace(narrowest):.4g} on this data; got {total:g}. Lower it.",
            )
        return trace(max(logit, narrowest)) - total

    start = np.log(most - 1) - np.log(total ** (1 / len(columns)) - 1)
    return bandwidths(solve_decreasing(excess, start, tolerance=1e-7))


def solve_decreasing(
    function: Callable[[float], float], start: float, tolerance: float = 1e-10
) -> float:
    """The root of a decreasing function, bracketed by growing steps from `start`."""
    function = cache(function)
    step = 0.25 if function(start) > 0 else -0.25
    while (function(start + step) > 0) == (step > 0):
        start, step = start + step, 2 * step
        if abs(step) > 200:
            raise FitError(
                "df_unreachable",
                "No smoothing parameter gives this 'df' on this data; choose one nearer the "
                "default.",
            )
    return float(brentq(function, start, start + step, xtol=tolerance))
