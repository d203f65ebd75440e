"""Measures and cycles as the features that every part of the kernel weighs.

A ramp climbs from 0 to 1 between two knots. Weighted and summed, an axis's ramps are a monotone
warp of it; taken one by one they are soft versions of a tree's splits.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ibr_core.numerics.arrays import Bools, Floats, Ints, spread
from ibr_core.pilots.learned.axes import Kind

_RAMPS = 160
_RAMPS_AN_AXIS = (3, 24)
_ROWS_A_RAMP = 20
_TEETH = {Kind.SEASON: 36, Kind.HOUR: 24, Kind.CLOCK: 24}
# A value this many spans beyond the others gets no say in where the knots go.
_OUTLIER_SPANS = 3
_LEAST_ORDINARY_SHARE = 0.9
_FEW_VALUES = 7
_LARGEST_SKEW = 5.0
_FARTHEST = 1e100
# Collinear columns cancel only while all of them go straight on.
_REACH = 1.5


@dataclass(frozen=True, eq=False)
class Ramps:
    """The features are, in order: the cycles' teeth, the measures' ramps, a sine and a cosine for
    each cycle, and for each measure its starting warp and then its straight line."""

    kinds: Ints
    """Of the measures and cycles, which are the first axes."""
    axis: Ints
    """Of each tooth and ramp."""
    start: Floats
    end: Floats
    rise: Floats
    """The starting warp: halfway, in logarithms, between a measure as it is and its ranks."""
    spread: Floats
    """Each measure's standard deviation, as a share of its knots' span."""
    centre: Floats
    reach: float = _REACH
    """For how many spans beyond the knots a number's line goes on, before it levels off."""

    @cached_property
    def measures(self) -> int:
        return int((self.kinds < Kind.SEASON).sum())

    @cached_property
    def teeth(self) -> int:
        return int((self.axis >= self.measures).sum())

    @cached_property
    def first(self) -> Ints:
        """The position of each measure's first ramp."""
        return np.asarray(
            self.teeth + np.searchsorted(self.axis[self.teeth :], range(self.measures))
        )

    @cached_property
    def last(self) -> Ints:
        return np.asarray(np.append(self.first, len(self.axis))[1:] - 1)

    @cached_property
    def warpable(self) -> slice:
        """The features that sum to coordinates: ramps, sines and cosines."""
        return slice(self.teeth, len(self.axis) + 2 * (len(self.kinds) - self.measures))

    @property
    def lines(self) -> slice:
        return slice(self.warpable.stop + self.measures, None)

    @cached_property
    def coordinates(self) -> Ints:
        """Where each coordinate's features start, within `warpable`."""
        return np.append(self.first, np.arange(len(self.axis), self.warpable.stop)) - self.teeth

    def features(self, points: Floats) -> Floats:
        first, teeth, measures = self.first, self.teeth, self.measures
        values, (widths, low, span) = points.take(self.axis, axis=1), self._extents
        with np.errstate(over="ignore"):
            position, line = (values - self.start) / widths, (points[:, :measures] - low) / span
        ramps = np.minimum(np.maximum(position, 0), 1)
        if line.size and not 0 <= line.min() <= line.max() <= 1:
            line = self._extended(ramps, position, line)
        waves = np.empty((len(points), 0))
        if teeth:
            # Less the phase, a ramp ends where it began: a tooth.
            ramps[:, :teeth] -= values[:, :teeth]
            angles = 2 * np.pi * points[:, measures : len(self.kinds), None] + [0, np.pi / 2]
            waves = np.sin(angles).reshape(len(points), 2 * angles.shape[1])
        warps = np.add.reduceat(ramps * self.rise, first, axis=1)
        features = np.concatenate([ramps, waves, warps, line / self.spread], axis=1)
        features -= self.centre
        return features

    def ordinary_rows(self, points: Floats) -> Bools:
        """All but the few rows with a wild value, whose errors would outweigh all the others'."""
        return within(points[:, : self.measures], self.start[self.first], self.end[self.last])

    @cached_property
    def _extents(self) -> tuple[Floats, Floats, Floats]:
        """Each ramp's width, and each measure's first knot and span."""
        low = self.start[self.first]
        return self.end - self.start, low, self.end[self.last] - low

    def _extended(self, ramps: Floats, position: Floats, line: Floats) -> Floats:
        """Beyond the knots a number's outer ramps go on logarithmically, and its line levels off.

        A date goes on by its line alone. The ramps are changed in place, and the lines returned.
        """
        first, last, is_number = self.first, self.last, self.kinds[: self.measures] != Kind.TREND
        ramps[:, first] -= is_number * np.log1p((-position[:, first]).clip(0, _FARTHEST))
        ramps[:, last] += is_number * np.log1p((position[:, last] - 1).clip(0, _FARTHEST))
        line = line.clip(-_FARTHEST, _FARTHEST)
        near = line.clip(-self.reach, 1 + self.reach)
        return np.where(is_number, near + self.reach * np.tanh((line - near) / self.reach), line)


def within(values: Floats, low: Floats, high: Floats) -> Bools:
    inside = np.asarray(((low <= values) & (values <= high)).all(axis=1))
    return inside if inside.mean() >= _LEAST_ORDINARY_SHARE else np.ones(len(values), bool)


def find_ramps(points: Floats, kinds: Ints) -> tuple[Ramps, Floats]:
    """The ramps, and each one's skew: the change in its log rise that leads to the ranks."""
    kinds = kinds[kinds < Kind.LEVEL]
    ordered = np.sort(points[:, : (kinds < Kind.SEASON).sum()], axis=0).T
    detailed = sum(np.count_nonzero(np.diff(x)) >= _FEW_VALUES for x in ordered)
    most = int(
        np.clip(min(_RAMPS // max(detailed, 1), 4 + len(points) // _ROWS_A_RAMP), *_RAMPS_AN_AXIS)
    )
    pieces, spreads = [np.empty((5, 0))], []
    for axis in range(len(ordered), len(kinds)):
        knots = np.linspace(0, 1, (count := _TEETH[Kind(kinds[axis])]) + 1)
        pieces.append(np.array(np.broadcast_arrays(axis, knots[:-1], knots[1:], 4 / count, 0)))
    for axis, x in enumerate(ordered):
        knots = _knots(x, most)
        pieces.append(np.array(np.broadcast_arrays(axis, knots[:-1], knots[1:], *_rise(x, knots))))
        # A rare value of two is as far from the other as a common one would be.
        own = spread(x.clip(knots[0], knots[-1])) / np.ptp(knots) if len(knots) > 2 else 0.5
        spreads.append(float(own))
    axes, start, end, rise, skew = np.hstack(pieces)
    parts = kinds, axes.astype(np.int64), start, end, rounded(rise), rounded(np.array(spreads))
    centre = Ramps(*parts, np.zeros(1)).features(points[:: len(points) // 2000 + 1])
    return Ramps(*parts, rounded(np.median(centre, axis=0))), rounded(skew)


def rounded(values: Floats) -> Floats:
    """To seven digits: the search would magnify the last bits, which follow the units."""
    return (values + 4).astype(np.float32).astype(np.float64) - 4


def _rise(x: Floats, knots: Floats) -> tuple[Floats, Floats]:
    if len(knots) == 2:
        return np.full(1, 2.0), np.zeros(1)
    rows = np.diff(np.searchsorted(x, knots, "left") + np.searchsorted(x, knots, "right"))
    density = np.log(rows) - np.log(np.diff(knots))
    density = (density - np.median(density)).clip(-_LARGEST_SKEW, _LARGEST_SKEW)
    skew = density - np.average(density, weights=rows)
    rise = rows * np.exp(-0.5 * skew)
    return (rise / np.interp(x, knots, np.append(0, rise.cumsum())).std()).clip(1e-5), skew


def _knots(x: Floats, ramps: int) -> Floats:
    """Quantiles of a sorted column, filled up from its distinct values where ties merge them."""
    distinct = np.unique(x)
    if len(distinct) > _FEW_VALUES:
        trimmed = max(1, len(distinct) // 100)
        low, high = distinct[trimmed], distinct[-1 - trimmed]
        margin = _OUTLIER_SPANS * (high - low)
        x = x[(low - margin <= x) & (x <= high + margin)]
        distinct = np.unique(x)
    if len(distinct) <= ramps + 1:
        return distinct
    knots = np.unique(_evenly(x, ramps + 1))
    return np.union1d(knots, _evenly(distinct, ramps + 3 - len(knots)))


def _evenly(ordered: Floats, count: int) -> Floats:
    return np.asarray(ordered[np.rint(np.linspace(0, len(ordered) - 1, count)).astype(int)])
