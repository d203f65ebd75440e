"""How the kernel's many weights hang together.

The logarithm of each is a starting value plus a sum of effects: one for the whole part, one for
the axis in every part, one for the axis in this part, and so on down to the single ramp. Each
effect has a normal prior. So a small table moves only the shared effects, and a large one all.
"""

from collections.abc import Hashable
from dataclasses import dataclass
from functools import cached_property
from typing import TypeAlias

import numpy as np
from scipy import sparse

from ibr_core.numerics.arrays import Floats, Ints
from ibr_core.pilots.learned.axes import Kind
from ibr_core.pilots.learned.blend import ADDITIVE, PARTS, RATIONAL, Blend
from ibr_core.pilots.learned.ramps import Ramps

Effect: TypeAlias = tuple[Hashable, float, float]
"""Its name, its prior's standard deviation, and what it is multiplied by."""
Term: TypeAlias = tuple[float, list[Effect]]
"""One logarithm's starting value, and its effects."""

# The priors' standard deviations.
_NOISE, _HEIGHT, _PART, _LINES, _CODES = 10.0, 3.0, 2.0, 3.0, 0.5
_AXIS, _AXIS_IN_PART, _LINE, _TREND = 1.0, 1.0, 0.7, 1.0
_RANKING, _QUARTER, _RAMP, _RAMP_IN_PART = 0.35, 0.2, 0.1, 0.15

_LOG_HEIGHTS = (0.0, -3.0, -1.0)
_LOG_SCALES = (0.2, 0.5, -0.3, -1.2)
_LOG_BOUNDS = (-22.0, 10.0)


@dataclass(frozen=True)
class Start:
    """What a ridge regression found: the search begins from it, so that it ends no worse."""

    line_scale: float
    unexplained: float


@dataclass(frozen=True)
class Priors:
    ramps: Ramps
    base: Floats
    design: sparse.csr_array
    """(logarithms, effects)."""
    spreads: Floats

    def by_effects(self, by_logarithms: Floats) -> Floats:
        return np.asarray(self._transposed @ by_logarithms)

    @cached_property
    def _transposed(self) -> sparse.csr_array:
        return self.design.T.tocsr()

    def kernel(self, effects: Floats) -> tuple[Blend, float]:
        """The kernel at these effects, and the noise's variance."""
        logs = self.base + self.design @ effects
        values = np.where(np.isneginf(self.base), 0, np.exp(logs.clip(*_LOG_BOUNDS)))
        ends = np.cumsum([1, ADDITIVE, len(PARTS) * len(self.ramps.centre)])
        noise, heights, scales, codes = np.split(values, ends)
        by_part = scales.reshape(len(PARTS), -1), codes.reshape(len(PARTS), -1)
        return Blend(self.ramps, heights, *by_part), float(noise[0])


def make_priors(ramps: Ramps, skew: Floats, kinds: Ints, start: Start) -> Priors:
    rest = float(np.log(start.unexplained))
    logs: list[Term] = [(rest - 1.5, [("noise", _NOISE, 1)])]
    logs += [(rest + at, [(("height", n), _HEIGHT, 1)]) for n, at in enumerate(_LOG_HEIGHTS)]
    levels = [at - 0.5 * np.log(max((kinds < Kind.MONTH_DAY).sum(), 1)) for at in _LOG_SCALES]
    levels[ADDITIVE] += rest / 2
    for part, level in enumerate(levels):
        logs += _ramps(ramps, skew, part, level) + _curves(ramps, part, level, start)
    for part, level in enumerate(levels):
        for axis in range(len(ramps.kinds), len(kinds)):
            if kinds[axis] == Kind.SHARED_NOISE:
                own: list[Effect] = [(("shared noise", axis), _HEIGHT, 1)]
                logs.append((rest - 1.5, own) if part == ADDITIVE else (-np.inf, []))
                continue
            is_rare = bool(kinds[axis] >= Kind.MONTH_DAY)
            effects = [*_shared(part, axis), (("codes", part, is_rare), _CODES, 1)]
            # A code's weight is a squared scale.
            at = 2 * (level + 0.3 * (part == ADDITIVE) - 1.5 * is_rare)
            logs.append((at, [(name, spread, 2) for name, spread, _ in effects]))

    spreads = {name: spread for _, effects in logs for name, spread, _ in effects}
    place = {name: at for at, name in enumerate(spreads)}
    cells = [(by, row, place[name]) for row, (_, own) in enumerate(logs) for name, _, by in own]
    values, rows, columns = zip(*cells, strict=True)
    design = sparse.csr_array((values, (rows, columns)), (len(logs), len(place)), dtype=float)
    return Priors(ramps, np.array([at for at, _ in logs]), design, np.array([*spreads.values()]))


def _shared(part: int, axis: int) -> list[Effect]:
    return [(part, _PART, 1), (("axis", axis), _AXIS, 1), ((part, axis), _AXIS_IN_PART, 1)]


def _ramps(ramps: Ramps, skew: Floats, part: int, level: float) -> list[Term]:
    logs: list[Term] = []
    # Where ramps are not summed but squared, a rise counts by its root.
    power = 1.0 if part < RATIONAL else 0.5
    counts = np.bincount(ramps.axis)
    firsts = dict(zip(*np.unique(ramps.axis, return_index=True), strict=True))
    for at, axis in enumerate(ramps.axis.tolist()):
        if part < RATIONAL and at < ramps.teeth:
            logs.append((-np.inf, []))
            continue
        effects = _shared(part, axis)
        if counts[axis] > 1:
            quarter = 4 * (at - firsts[axis]) // counts[axis]
            effects += [(("ranking", of), _RANKING, power * skew[at]) for of in (None, axis)]
            effects += [(("quarter", axis, quarter), _QUARTER, 1), (("ramp", at), _RAMP, 1)]
            if part >= RATIONAL:
                effects.append((("ramp", at, part), _RAMP_IN_PART, 1))
        logs.append((level + power * np.log(ramps.rise[at]), effects))
    return logs


def _curves(ramps: Ramps, part: int, level: float, start: Start) -> list[Term]:
    """The waves, the starting warps and the lines."""

    def additive(kind: str, axis: int, at: float) -> Term:
        return at, [(kind, _LINES, 1), (("axis", axis), _AXIS, 1), ((kind, axis), _LINE, 1)]

    def trend(axis: int) -> Term:
        return 1.0, [(("trend", axis), _TREND, 1)]

    unused: Term = (-np.inf, [])
    cycles = np.arange(ramps.measures, len(ramps.kinds)).repeat(2).tolist()
    if part != ADDITIVE:
        waves = [unused if part == RATIONAL else (level, _shared(part, axis)) for axis in cycles]
        return waves + [unused] * (2 * ramps.measures)
    measures = list(enumerate(ramps.kinds[: ramps.measures] == Kind.TREND))
    line = float(np.log(start.line_scale))
    return [
        *(additive("wave", axis, level) for axis in cycles),
        *(unused if is_date else additive("warp", axis, level) for axis, is_date in measures),
        # Only its line goes on past the last date, so a steady trend should cost nothing there.
        *(trend(axis) if is_date else additive("line", axis, line) for axis, is_date in measures),
    ]


def ridge_start(lines: Floats, y: Floats, weights: Floats) -> Start:
    """The ridge regression of the highest marginal likelihood."""
    root = np.sqrt(weights)
    lines = root[:, None] * (lines - np.average(lines, axis=0, weights=weights))
    y = root * (y - np.average(y, weights=weights))
    if not lines.any() or not y.any():
        return Start(1.0, 1.0)
    directions, lengths, _ = np.linalg.svd(lines, full_matrices=False)
    along = (y @ directions) ** 2
    # With as many columns as rows, no noise is as likely as some: the ratio needs its prior.
    ratios = np.geomspace(1e-4, 1e8, 121) / lines.shape[1]
    inflation = 1 + np.outer(ratios, lengths**2)
    noise = ((along / inflation).sum(axis=1) + max(y @ y - along.sum(), 1e-9)) / len(y)
    prior = np.log(ratios * lines.shape[1]) ** 2 / 9
    best = int(((len(y) - 1) * np.log(noise) + np.log(inflation).sum(axis=1) + prior).argmin())
    scale, rest = np.array(
        [np.sqrt(ratios[best] * noise[best]), np.clip(noise[best], 1e-6, 1)], np.float32
    )
    return Start(float(scale), float(rest))
