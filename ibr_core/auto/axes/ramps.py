"""Measures and cycles as the features that every part of the kernel weighs.

A ramp climbs from 0 to 1 between two knots. Weighted and summed, an axis's ramps are a monotone
warp of it; taken one by one they are soft versions of a tree's splits.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ibr_core.auto import tuning
from ibr_core.auto.axes.axes import CYCLES, MEASURES, AxisKind
from ibr_core.format_constants import FARTHEST
from ibr_core.numerics.arrays import Bools, Floats, Ints, spread
from ibr_core.numerics.ranges import within


@dataclass(frozen=True, eq=False)
class Ramps:
    """The features are, in order, these slices:

    steps   the cycles' teeth, then the measures' ramps. A tooth is a ramp less the phase, so
            that it ends the cycle where it began.
    waves   a sine and a cosine for each cycle
    warps   each measure's starting warp
    lines   each measure itself, in standard deviations
    """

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
    reach: float = tuning.REACH
    """For how many spans beyond the knots a number's line goes on, before it levels off."""

    @cached_property
    def measures(self) -> int:
        return int(np.isin(self.kinds, MEASURES).sum())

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
        return slice(self.teeth, self.waves.stop)

    @cached_property
    def steps(self) -> slice:
        return slice(0, len(self.axis))

    @cached_property
    def waves(self) -> slice:
        return slice(self.steps.stop, self.steps.stop + 2 * (len(self.kinds) - self.measures))

    @cached_property
    def warps(self) -> slice:
        return slice(self.waves.stop, self.waves.stop + self.measures)

    @cached_property
    def lines(self) -> slice:
        return slice(self.warps.stop, self.warps.stop + self.measures)

    @cached_property
    def feature_axes(self) -> Ints:
        """The axis behind each feature."""
        measures, cycles = np.split(np.arange(len(self.kinds)), [self.measures])
        return np.concatenate([self.axis, cycles.repeat(2), measures, measures])

    def knots(self, axis: int) -> Floats:
        own = self.axis == axis
        return np.append(self.start[own], self.end[own][-1])

    @cached_property
    def coordinates(self) -> Ints:
        """Where each coordinate's features start, within `warpable`."""
        return np.append(self.first, np.arange(self.waves.start, self.waves.stop)) - self.teeth

    @cached_property
    def lowest(self) -> Ints:
        """The position of each axis's first ramp or tooth."""
        return np.asarray(np.unique(self.axis, return_index=True)[1])

    @cached_property
    def inner_knots(self) -> list[Floats]:
        return [self.knots(axis)[1:-1] for axis in range(len(self.kinds))]

    @cached_property
    def widths(self) -> Floats:
        return np.asarray(self.end - self.start)

    def by_axis(self, weights: Floats) -> Floats:
        """From a weight for each ramp, each axis's sum."""
        return np.bincount(self.axis, weights, len(self.kinds)).astype(float)

    def below(self, weights: Floats) -> Floats:
        """For each ramp, the sum of the weights of those before it on its axis."""
        # An axis at a time, so that a heavy one costs the others no digits.
        table = np.zeros((len(self.kinds), self._places.max(initial=0) + 2))
        table[self.axis, self._places + 1] = weights
        return np.asarray(table.cumsum(axis=1)[self.axis, self._places])

    def features(self, points: Floats) -> Floats:
        """From (rows, axes) to (rows, features), centred."""
        first, teeth, measures = self.first, self.teeth, self.measures
        values, line = points.take(self.axis, axis=1), self.spans_covered(points[:, :measures])
        with np.errstate(over="ignore"):
            position = (values - self.start) / self.widths
        ramps = np.minimum(np.maximum(position, 0), 1)
        if line.size and not 0 <= line.min() <= line.max() <= 1:
            ramps[:, first] += self.beyond(np.minimum(position[:, first], 0))
            ramps[:, self.last] += self.beyond(np.maximum(position[:, self.last], 1))
            line = self.levelled(line)
        waves = np.empty((len(points), 0))
        if teeth:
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

    def spans_covered(self, values: Floats) -> Floats:
        """(rows, measures): 0 at a measure's first knot, and 1 at its last."""
        low, span = self._extents
        with np.errstate(over="ignore"):
            return np.asarray((values - low) / span)

    def beyond(self, position: Floats) -> Floats:
        """What an outer ramp gains at these positions on it, (rows, measures), past 0 or 1.

        A number's goes on logarithmically. A date goes on by its line alone.
        """
        excess = (position - position.clip(0, 1)).clip(-FARTHEST, FARTHEST)
        return np.asarray(self._is_number * np.copysign(np.log1p(np.abs(excess)), excess))

    def levelled(self, line: Floats) -> Floats:
        """Far beyond the knots, a number's line levels off."""
        line = line.clip(-FARTHEST, FARTHEST)
        near = line.clip(-self.reach, 1 + self.reach)
        far = near + self.reach * np.tanh((line - near) / self.reach)
        return np.where(self._is_number, far, line)

    @cached_property
    def _extents(self) -> tuple[Floats, Floats]:
        """Each measure's first knot and span."""
        low = self.start[self.first]
        return low, self.end[self.last] - low

    @cached_property
    def _is_number(self) -> Bools:
        return np.asarray(self.kinds[: self.measures] != AxisKind.TREND)

    @cached_property
    def _places(self) -> Ints:
        """Each ramp's position on its own axis."""
        return np.asarray(np.arange(len(self.axis)) - self.lowest[self.axis])


def find_ramps(points: Floats, kinds: Ints) -> tuple[Ramps, Floats]:
    """The ramps, and each one's skew: the change in its log rise that leads to the ranks."""
    kinds = kinds[np.isin(kinds, MEASURES + CYCLES)]
    ordered = np.sort(points[:, : np.isin(kinds, MEASURES).sum()], axis=0).T
    detailed = sum(np.count_nonzero(np.diff(x)) >= tuning.FEW_VALUES for x in ordered)
    most = int(
        np.clip(
            min(tuning.TOTAL_RAMPS // max(detailed, 1), 4 + len(points) // tuning.ROWS_A_RAMP),
            *tuning.RAMPS_AN_AXIS,
        )
    )
    pieces, spreads = [np.empty((5, 0))], []
    for axis in range(len(ordered), len(kinds)):
        count = tuning.SEASON_RAMPS if kinds[axis] == AxisKind.SEASON else tuning.DAY_RAMPS
        knots = np.linspace(0, 1, count + 1)
        pieces.append(np.array(np.broadcast_arrays(axis, knots[:-1], knots[1:], 4 / count, 0)))
    for axis, x in enumerate(ordered):
        knots = _knots(x, most)
        rise, skew, span = *_rise(x, knots), np.ptp(knots)
        # A column of two values gets a fixed spread, so that a rare value is not scaled up.
        own = spread(x.clip(knots[0], knots[-1])) / span if len(knots) > 2 else 0.5
        if kinds[axis] == AxisKind.TREND:
            knots, rise, skew = _with_future(knots, rise, skew)
        pieces.append(np.array(np.broadcast_arrays(axis, knots[:-1], knots[1:], rise, skew)))
        spreads.append(float(own * (span / np.ptp(knots))))
    axes, start, end, rise, skew = np.hstack(pieces)
    parts = kinds, axes.astype(np.int64), start, end, rounded(rise), rounded(np.array(spreads))
    centre = Ramps(*parts, np.zeros(1)).features(points[:: len(points) // 2000 + 1])
    return Ramps(*parts, rounded(np.median(centre, axis=0))), rounded(skew)


def rounded(values: Floats) -> Floats:
    """To seven digits: the last bits depend on the units, and the search would magnify them."""
    return (values + 4).astype(np.float32).astype(np.float64) - 4


def _rise(x: Floats, knots: Floats) -> tuple[Floats, Floats]:
    """Each ramp's height in the starting warp, whose standard deviation is 1; and its skew."""
    if len(knots) == 2:
        return np.full(1, 2.0), np.zeros(1)
    rows = np.diff(np.searchsorted(x, knots, "left") + np.searchsorted(x, knots, "right"))
    density = np.log(rows) - np.log(np.diff(knots))
    density = (density - np.median(density)).clip(-tuning.LARGEST_SKEW, tuning.LARGEST_SKEW)
    skew = density - np.average(density, weights=rows)
    rise = rows * np.exp(-0.5 * skew)
    return (rise / np.interp(x, knots, np.append(0, rise.cumsum())).std()).clip(1e-5), skew


def _with_future(knots: Floats, rise: Floats, skew: Floats) -> tuple[Floats, Floats, Floats]:
    """With ramps past the last date, which climb at the mean rate of the others.

    They are 0 in every training row. So a later row moves away from the last ones as time passes:
    what was short-lived fades from its forecast, and what lasts stays.
    """
    spans = np.array(tuning.FUTURE_KNOTS)
    knots = np.append(knots, knots[-1] + np.ptp(knots) * spans)
    return (
        knots,
        np.append(rise, rise.sum() * np.diff(spans, prepend=0)),
        np.pad(skew, (0, len(spans))),
    )


def _knots(x: Floats, ramps: int) -> Floats:
    """Quantiles of a sorted column, filled up from its distinct values where ties merge them."""
    distinct = np.unique(x)
    if len(distinct) > tuning.FEW_VALUES:
        trimmed = max(1, len(distinct) // 100)
        low, high = distinct[trimmed], distinct[-1 - trimmed]
        margin = tuning.WILD_SPANS * (high - low)
        x = x[(low - margin <= x) & (x <= high + margin)]
        distinct = np.unique(x)
    if len(distinct) <= ramps + 1:
        return distinct
    knots = np.unique(_evenly(x, ramps + 1))
    return np.union1d(knots, _evenly(distinct, ramps + 3 - len(knots)))


def _evenly(ordered: Floats, count: int) -> Floats:
    return np.asarray(ordered[np.rint(np.linspace(0, len(ordered) - 1, count)).astype(int)])
