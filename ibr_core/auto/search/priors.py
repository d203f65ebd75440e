"""A hierarchical prior for the kernel's many weights.

The logarithm of each is a starting value plus a sum of hyperparameters: one for the whole part, one
for the axis in every part, one for the axis in this part, and so on down to the single ramp. Each
has a normal prior. So a small table moves only the shared hyperparameters, and a large one all.
"""

from collections.abc import Hashable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy import sparse

from ibr_core.auto import tuning
from ibr_core.auto.axes.axes import COMMON_CODES, CYCLES, MEASURES, RARE_CODES, AxisKind
from ibr_core.auto.axes.ramps import Ramps
from ibr_core.auto.kernel.kernel import LearnedKernel
from ibr_core.auto.kernel.parts import DISTANCE_PARTS, Additive, Part
from ibr_core.numerics.arrays import Floats, Ints


class Term(NamedTuple):
    """One hyperparameter's share in a log weight."""

    name: Hashable
    spread: float
    """Its prior's standard deviation."""
    factor: float = 1.0


class LogWeight(NamedTuple):
    start: float
    terms: Sequence[Term]


_UNUSED = LogWeight(-np.inf, ())


@dataclass(frozen=True)
class Start:
    """What a ridge regression found: the search begins from it, so that it ends no worse."""

    line_scale: float
    unexplained: float


@dataclass(frozen=True)
class Priors:
    ramps: Ramps
    slots: tuple[int, ...]
    base: Floats
    design: sparse.csr_array
    """(log weights, hyperparameters)."""
    spreads: Floats
    mixed: Ints
    """Flat positions in the kernel's mixing. The last hyperparameters are the values there."""

    def by_hyperparameters(self, gradient: Floats) -> Floats:
        """From an `Evidence.gradient`."""
        by_logarithms, by_mixing = np.split(gradient, [len(self.base)])
        return np.append(self._transposed @ by_logarithms, by_mixing[self.mixed])

    @cached_property
    def _transposed(self) -> sparse.csr_array:
        return self.design.T.tocsr()

    def kernel(self, hyperparameters: Floats) -> tuple[LearnedKernel, float]:
        """With the noise's variance."""
        terms, entries = np.split(hyperparameters, [self.design.shape[1]])
        mixing = None
        if len(entries):
            mixing = np.eye(len(self.ramps.coordinates))
            mixing.flat[self.mixed] = entries
        logs = (self.base + self.design @ terms).clip(*tuning.LOG_BOUNDS)
        values, parts = np.where(np.isneginf(self.base), 0, np.exp(logs)), len(DISTANCE_PARTS) + 1
        ends = np.cumsum([1, parts - 1, parts * len(self.ramps.centre)])
        noise, heights, scales, codes = np.split(values, ends)
        by_part = scales.reshape(parts, -1), codes.reshape(parts, -1)
        return LearnedKernel(
            self.ramps, heights, *by_part, tuple(DISTANCE_PARTS), self.slots, mixing
        ), float(noise[0])


def make_priors(
    ramps: Ramps, skew: Floats, kinds: Ints, slots: tuple[int, ...], start: Start, rows: int
) -> Priors:
    """The log weights are in the order of `Evidence.gradient`."""
    unexplained, distances = float(np.log(start.unexplained)), DISTANCE_PARTS.values()
    noise = unexplained + tuning.START_LOG_NOISE
    logs = [LogWeight(noise, [Term("noise", tuning.NOISE_PRIOR)])]
    for each in distances:
        height = Term(("height", each.name), tuning.HEIGHT_PRIOR)
        logs.append(LogWeight(unexplained + each.start_log_height, [height]))
    # Squared distances add up over the axes, so each starts with its share.
    share = -0.5 * np.log(max(np.isin(kinds, MEASURES + CYCLES + COMMON_CODES).sum(), 1))
    levels: dict[Part, float] = {each: each.start_log_scale + share for each in distances}
    additive = Additive()
    levels[additive] = additive.start_log_scale + share + unexplained / 2
    for part, level in levels.items():
        own = _steps(ramps, skew, part, level) + _curves(ramps, part, level, start)
        weighed = range(len(own))[part.span(ramps)]
        logs += [each if at in weighed else _UNUSED for at, each in enumerate(own)]
    for part, level in levels.items():
        codes = range(len(ramps.kinds), len(kinds))
        logs += [_code(part, axis, kinds[axis], level, noise) for axis in codes]

    spreads = {term.name: term.spread for each in logs for term in each.terms}
    place = {name: at for at, name in enumerate(spreads)}
    cells = [(t.factor, row, place[t.name]) for row, each in enumerate(logs) for t in each.terms]
    values, logged, columns = zip(*cells, strict=True)
    design = sparse.csr_array((values, (logged, columns)), (len(logs), len(place)), dtype=float)
    starts = np.array([each.start for each in logs])
    mixed, spread = _mixing(ramps, rows)
    every_spread = np.append([*spreads.values()], np.full(len(mixed), spread))
    return Priors(ramps, slots, starts, design, every_spread, mixed)


def _mixing(ramps: Ramps, rows: int) -> tuple[Ints, float]:
    """Each number's coordinate may take a share of any other's; with the shares' deviation."""
    numbers = np.flatnonzero(ramps.kinds == AxisKind.NUMBER)
    if rows < tuning.FEWEST_MIXING_ROWS or len(numbers) > tuning.MOST_MIXED_NUMBERS:
        return np.empty(0, np.int64), 0.0
    places = numbers[:, None] * len(ramps.coordinates) + numbers
    spread = tuning.MIXING_PRIOR / max(len(numbers) / tuning.USUAL_NUMBERS, 1) ** 0.5
    return places[numbers[:, None] != numbers], spread


def _of_axis(part: Part, axis: int) -> list[Term]:
    return [
        Term(part.name, tuning.PART_PRIOR),
        Term(("axis", axis), tuning.AXIS_PRIOR),
        Term((part.name, axis), tuning.AXIS_IN_PART_PRIOR),
    ]


def _steps(ramps: Ramps, skew: Floats, part: Part, level: float) -> list[LogWeight]:
    # A part that does not sum the ramps sums their squares, so there a rise counts by its root.
    power, logs = 1.0 if part.is_warped else 0.5, []
    counts = np.bincount(ramps.axis)
    firsts = dict(zip(*np.unique(ramps.axis, return_index=True), strict=True))
    for at, axis in enumerate(ramps.axis.tolist()):
        terms = _of_axis(part, axis)
        if counts[axis] > 1:
            quarter = 4 * (at - firsts[axis]) // counts[axis]
            terms += [
                Term(("ranking", of), tuning.RANKING_PRIOR, power * skew[at]) for of in (None, axis)
            ]
            terms.append(Term(("quarter", axis, quarter), tuning.QUARTER_PRIOR))
            terms.append(Term(("ramp", at), tuning.RAMP_PRIOR))
            if not part.is_warped:
                terms.append(Term(("ramp", at, part.name), tuning.RAMP_IN_PART_PRIOR))
        logs.append(LogWeight(level + power * np.log(ramps.rise[at]), terms))
    return logs


def _curves(ramps: Ramps, part: Part, level: float, start: Start) -> list[LogWeight]:
    """Of the waves, the starting warps and the lines."""

    def curve(kind: str, axis: int, at: float) -> LogWeight:
        if part.name in DISTANCE_PARTS:
            return LogWeight(at, _of_axis(part, axis))
        own = Term(("axis", axis), tuning.AXIS_PRIOR), Term((kind, axis), tuning.CURVE_PRIOR)
        return LogWeight(at, [Term(kind, tuning.CURVES_PRIOR), *own])

    def trend(axis: int) -> LogWeight:
        return LogWeight(tuning.START_LOG_TREND, [Term(("trend", axis), tuning.TREND_PRIOR)])

    measures = list(enumerate(ramps.kinds[: ramps.measures] == AxisKind.TREND))
    line = float(np.log(start.line_scale))
    return [
        *(curve("wave", axis, level) for axis in ramps.feature_axes[ramps.waves].tolist()),
        *(_UNUSED if is_date else curve("warp", axis, level) for axis, is_date in measures),
        *(trend(axis) if is_date else curve("line", axis, line) for axis, is_date in measures),
    ]


def _code(part: Part, axis: int, kind: int, level: float, noise: float) -> LogWeight:
    is_additive, is_rare = part.name not in DISTANCE_PARTS, kind in RARE_CODES
    if kind == AxisKind.SHARED_NOISE:
        shared = Term(("shared noise", axis), tuning.HEIGHT_PRIOR)
        return LogWeight(noise, [shared]) if is_additive else _UNUSED
    terms = [*_of_axis(part, axis), Term(("codes", part.name, is_rare), tuning.CODES_PRIOR)]
    start = (
        level + tuning.START_LOG_LEVEL_EFFECT * is_additive + tuning.START_LOG_RARE_CODE * is_rare
    )
    # A code's weight is a squared scale.
    return LogWeight(2 * start, [term._replace(factor=2) for term in terms])


def ridge_start(lines: Floats, y: Floats, weights: Floats) -> Start:
    """The ridge regression of the highest marginal likelihood, for (rows, targets)."""
    root = np.sqrt(weights)[:, None]
    lines, y = (root * (each - np.average(each, axis=0, weights=weights)) for each in (lines, y))
    if not lines.any() or not y.any():
        return Start(1.0, 1.0)
    directions, lengths, _ = np.linalg.svd(lines, full_matrices=False)
    along, total = np.mean((y.T @ directions) ** 2, axis=0), np.vecdot(y.T, y.T).mean()
    # With as many columns as rows, no noise is as likely as some: the ratio needs its prior.
    ratios = np.geomspace(1e-4, 1e8, 121) / lines.shape[1]
    inflation = 1 + np.outer(ratios, lengths**2)
    noise = ((along / inflation).sum(axis=1) + max(total - along.sum(), 1e-9)) / len(y)
    prior = np.log(ratios * lines.shape[1]) ** 2 / 9
    best = int(((len(y) - 1) * np.log(noise) + np.log(inflation).sum(axis=1) + prior).argmin())
    scale, rest = np.array(
        [np.sqrt(ratios[best] * noise[best]), np.clip(noise[best], 1e-6, 1)], np.float32
    )
    return Start(float(scale), float(rest))
