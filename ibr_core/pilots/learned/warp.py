"""A monotone, piecewise linear warp of each column."""

from dataclasses import dataclass

import numpy as np

from ibr_core.numerics.arrays import Bools, Floats, Ints
from ibr_core.numerics.blocks import map_rows

SEGMENTS = 6
# A value this many spans beyond the others gets no say in where the knots go.
_OUTLIER_SPANS = 3
_LEAST_ORDINARY_SHARE = 0.9
_LARGEST_SKEW = 5.0


@dataclass(frozen=True, eq=False)
class Warp:
    columns: Ints
    scale: Floats
    knots: Floats
    """(d, SEGMENTS + 1), rising; a column that needs fewer repeats its last."""
    rises: Floats
    """(d, SEGMENTS): how far the warp climbs over each segment."""
    centre: Floats

    def apply(self, X: Floats) -> Floats:
        return map_rows(self._warp, X, self.knots.size)

    def _warp(self, X: Floats) -> Floats:
        climbed = ramps(X.take(self.columns, axis=1), self.knots)
        return np.asarray(np.vecdot(climbed, self.rises) - self.centre)


@dataclass(frozen=True)
class Segments:
    """Where a warp's search starts. Unused segments have no rise."""

    knots: Floats
    rises: Floats
    """Halfway, in logarithms, between the column as it is and its ranks."""
    skew: Floats
    """log(share of the rows / share of the range): the direction that leads to the ranks."""


def ramps(values: Floats, knots: Floats) -> Floats:
    """(n, d, SEGMENTS): the share of each segment that lies below each value.

    The outer segments go on beyond the knots, logarithmically, so that a wild value stays finite.
    """
    starts, ends = knots[:, :-1], knots[:, 1:]
    widths = np.where(ends > starts, ends - starts, np.inf)
    with np.errstate(over="ignore", invalid="ignore"):
        position = np.nan_to_num((values[:, :, None] - starts) / widths)
    shares = position.clip(0, 1)
    shares[:, :, 0] -= np.log1p(np.maximum(-position[:, :, 0], 0))
    shares += np.log1p(np.maximum(position - 1, 0)) * (ends == knots[:, -1:])
    return np.asarray(shares)


def ordinary_rows(values: Floats, knots: Floats) -> Bools:
    """All but the few rows with a wild value, whose errors would outweigh all the others'."""
    within = np.asarray(((knots[:, 0] <= values) & (values <= knots[:, -1])).all(axis=1))
    return within if within.mean() >= _LEAST_ORDINARY_SHARE else np.ones(len(values), bool)


def find_segments(values: Floats) -> Segments:
    knots = np.empty((values.shape[1], SEGMENTS + 1))
    rises, skew = np.zeros((2, values.shape[1], SEGMENTS))
    for column, unsorted in enumerate(values.T):
        x = np.sort(unsorted)
        own = _knots(x)
        count = len(own) - 1
        knots[column] = np.pad(own, (0, SEGMENTS - count), mode="edge")
        if count == 1:
            # As far apart as a balanced 0/1 column is when standardised, however rare one value.
            rises[column, 0] = 2
            continue
        rows = np.diff(np.searchsorted(x, own, "left") + np.searchsorted(x, own, "right"))
        density = np.log(rows) - np.log(np.diff(own))
        density = (density - np.median(density)).clip(-_LARGEST_SKEW, _LARGEST_SKEW)
        skew[column, :count] = density - np.average(density, weights=rows)
        rise = rows * np.exp(-0.5 * skew[column, :count])
        rises[column, :count] = rise / np.interp(x, own, np.append(0, rise.cumsum())).std()
    return Segments(knots, rises, skew)


def _knots(x: Floats) -> Floats:
    """Quantiles of a sorted column, filled up from its distinct values where ties merge them."""
    distinct = np.unique(x)
    if len(distinct) <= SEGMENTS + 1:
        return distinct
    trimmed = max(1, len(distinct) // 100)
    low, high = distinct[trimmed], distinct[-1 - trimmed]
    margin = _OUTLIER_SPANS * (high - low)
    bulk = x[(low - margin <= x) & (x <= high + margin)]
    knots = np.unique(_evenly(bulk, SEGMENTS + 1))
    return np.union1d(knots, _evenly(np.unique(bulk), SEGMENTS + 3 - len(knots)))


def _evenly(ordered: Floats, count: int) -> Floats:
    return np.asarray(ordered[np.rint(np.linspace(0, len(ordered) - 1, count)).astype(int)])
