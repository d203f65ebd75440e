"""The learned kernel: a sum of four positive definite parts.

    matern32, exponential   of the distance between the warped axes: trend and detail
    rational                1 / (1 + the ramps' squared distance): interactions along the axes
    additive                the features' inner product: each axis's own curve and line

A code adds its weight to a squared distance when two rows differ in it, and to the additive part
when they agree. So a category costs the same for any number of levels, a rare level shrinks toward
the mean, and an unseen one gets no level's effect.
"""

from dataclasses import dataclass

import numpy as np

from ibr_core.numerics.arrays import Floats
from ibr_core.numerics.blocks import CACHE_CELLS, map_rows, row_blocks, unlocked_property
from ibr_core.pilots.learned.ramps import Ramps
from ibr_core.pilots.shapes import KernelRows

PARTS = ("matern32", "exponential", "rational", "additive")
MATERN, EXPONENTIAL, RATIONAL, ADDITIVE = range(4)
# Radial distances are √(r² + ε²): still positive definite, and smooth where rounding would show.
SOFTENING = 1e-3
# Single precision can round the softening away.
_LEAST_DIVISOR = 1e-7
# Codes lie this far apart as positions, so that no blend reaches from one to the next.
_APART = 1e6


@dataclass(frozen=True)
class Placed:
    """Rows in each part's own space, where the three distances are Euclidean."""

    parts: list[Floats]
    norms: Floats
    """(3, rows): squared lengths, with half of what the codes and the softening add."""
    codes: Floats
    """(codes, rows)."""

    def __len__(self) -> int:
        return len(self.parts[ADDITIVE])

    @unlocked_property
    def as_rows(self) -> list[Floats]:
        """With `as_columns`, each distance part's squares are one product."""
        ones = np.ones((len(self), 1), self.norms.dtype)
        both = zip(self.parts, self.norms[:, :, None], strict=False)
        return [np.concatenate([*each, ones], axis=1) for each in both]

    @unlocked_property
    def as_columns(self) -> list[Floats]:
        ones, both = np.ones_like(self.norms[0]), zip(self.parts, self.norms, strict=False)
        return [np.ascontiguousarray(np.vstack([-2 * own.T, ones, norms])) for own, norms in both]


@dataclass(frozen=True)
class Pairs:
    values: Floats
    terms: list[tuple[Floats, Floats]]
    """For the likelihood: each distance part's values, and its slopes in -r² at height 1."""
    agree: Floats
    """(codes, pairs)."""


@dataclass(frozen=True, eq=False)
class Blend:
    ramps: Ramps
    heights: Floats
    """Of the three distance parts."""
    scales: Floats
    """(4, features): what each part multiplies the features by."""
    code_weights: Floats
    """(4, codes)."""

    name = "+".join(PARTS)
    positive_definite = True

    @property
    def jumps(self) -> Floats:
        """For each axis of `positions`, the most that a gap in it counts for."""
        between_codes = np.sqrt(self._shares @ self.code_weights[:ADDITIVE])
        return np.append(np.full(len(self.ramps.coordinates), np.inf), between_codes)

    def positions(self, points: Floats) -> Floats:
        """One set of coordinates for all the parts, in which to seek a row's neighbours."""
        return map_rows(self._positions, points, len(self.ramps.centre) + 1)

    def against(self, centres: Floats) -> KernelRows:
        placed = self.place(centres)
        return lambda points: self.between(self.place(points), placed)

    def between(self, left: Placed, right: Placed) -> Floats:
        values = np.empty((len(left), len(right)))
        for rows in self._blocks(left, right):
            values[rows] = self.pairs(left, rows, right).values
        return values

    def among(self, placed: Placed) -> Floats:
        """`between` some rows and themselves, in half the time."""
        values = np.empty((len(placed), len(placed)))
        for rows in self._blocks(placed, placed):
            values[rows, : rows.stop] = strip = self.pairs(placed, rows, placed, rows.stop).values
            values[: rows.start, rows] = strip[:, : rows.start].T
        return values

    def combine(self, left: Placed, right: Placed, coefficients: Floats) -> Floats:
        """`between(left, right) @ coefficients`. The inner products are summed beforehand."""
        result = left.parts[ADDITIVE] @ (coefficients @ right.parts[ADDITIVE])
        for rows in self._blocks(left, right):
            _, shared = self._agreement(left.codes[:, rows], right.codes)
            if shared is not None:
                result[rows] += shared[ADDITIVE] @ coefficients
            for part, height in enumerate(self.heights):
                squared = left.as_rows[part][rows] @ right.as_columns[part]
                result[rows] += height * (_profile(part, squared, shared)[0] @ coefficients)
        return np.asarray(result)

    def diagonal(self, points: Floats) -> Floats:
        additive = self.ramps.features(points) * self.scales[ADDITIVE]
        fixed = self.heights @ [1, np.exp(-SOFTENING), 1] + self.code_weights[ADDITIVE].sum()
        return np.asarray(fixed + np.vecdot(additive, additive))

    def place(self, points: Floats) -> Placed:
        codes = points[:, len(self.ramps.kinds) :].T
        return self.place_features(self.ramps.features(points), codes)

    def place_features(self, features: Floats, codes: Floats) -> Placed:
        splits = len(self.ramps.axis)
        parts = [self.warped(features, part) for part in (MATERN, EXPONENTIAL)]
        parts.append(features[:, :splits] * self.scales[RATIONAL, :splits])
        norms = np.array([np.vecdot(part, part) for part in parts])
        added = self.code_weights[:ADDITIVE].sum(axis=1) + np.array([SOFTENING**2] * 2 + [1])
        norms += added[:, None] / 2
        parts.append(features * self.scales[ADDITIVE])
        return Placed(parts, norms, np.ascontiguousarray(codes))

    def warped(self, features: Floats, part: int) -> Floats:
        """The coordinates of a radial part."""
        scaled = features[:, self.ramps.warpable] * self.scales[part, self.ramps.warpable]
        return np.add.reduceat(scaled, self.ramps.coordinates, axis=1)

    def bandwidths(self, part: int) -> Floats:
        """For each axis, the length that a radial part counts as 1. Two codes lie 1 apart."""
        ramps, scales = self.ramps, self.scales[part]
        rates = np.add.reduceat(scales[ramps.warpable], ramps.coordinates)
        spans = ramps.end[ramps.last] - ramps.start[ramps.first]
        of_codes = self.code_weights[part] ** 0.5
        rates = np.concatenate([rates[: ramps.measures], rates[ramps.measures :: 2], of_codes])
        lengths = np.pad(spans, (0, len(rates) - len(spans)), constant_values=1)
        return np.asarray(lengths / np.maximum(rates, 1e-100))

    def pairs(
        self,
        left: Placed,
        rows: slice,
        right: Placed,
        stop: int | None = None,
        slopes: bool = False,
    ) -> Pairs:
        """Between some rows of `left`, and those of `right` up to `stop`."""
        values = left.parts[ADDITIVE][rows] @ right.parts[ADDITIVE][:stop].T
        agree, shared = self._agreement(left.codes[:, rows], right.codes[:, :stop])
        if shared is not None:
            values += shared[ADDITIVE]
        terms = []
        for part, height in enumerate(self.heights):
            squared = left.as_rows[part][rows] @ right.as_columns[part][:, :stop]
            own, slope = _profile(part, squared, shared, slopes)
            own *= height
            values += own
            terms.append((own, slope))
        return Pairs(values, terms, agree)

    @property
    def _shares(self) -> Floats:
        return np.asarray(self.heights / self.heights.sum())

    def _positions(self, points: Floats) -> Floats:
        features = self.ramps.features(points)
        radial = (np.sqrt(self._shares[part]) * self.warped(features, part) for part in range(2))
        return np.hstack([np.add(*radial), _APART * points[:, len(self.ramps.kinds) :]])

    def _blocks(self, left: Placed, right: Placed) -> list[slice]:
        return row_blocks(len(left), len(right), 4 * CACHE_CELLS // max(len(right.codes), 6))

    def _agreement(self, left: Floats, right: Floats) -> tuple[Floats, Floats | None]:
        """Which codes agree in each pair, and what that amounts to in each part."""
        shape = left.shape[1], right.shape[1]
        agree = np.empty((len(left), shape[0] * shape[1]), self.scales.dtype)
        if not len(agree):
            return agree, None
        np.equal(left[:, :, None], right[:, None], out=agree.reshape(len(left), *shape))
        return agree, np.dot(self.code_weights, agree).reshape(len(PARTS), *shape)


def _profile(
    part: int, squared: Floats, shared: Floats | None, slopes: bool = False
) -> tuple[Floats, Floats]:
    """The part's values at height 1 and, if asked, their slopes. `squared` is used up."""
    if shared is not None:
        squared -= shared[part]
    if part == RATIONAL:
        values = np.reciprocal(squared, out=squared)
        return values, np.square(values) if slopes else values
    distance = np.sqrt(np.abs(squared, out=squared), out=squared)
    decay = np.negative(distance, out=None if slopes or part == MATERN else distance)
    np.exp(decay, out=decay)
    if part == MATERN:
        distance += 1
        distance *= decay
        return distance, np.multiply(decay, 0.5, out=decay) if slopes else decay
    if slopes:
        distance *= 2
        distance += _LEAST_DIVISOR
        np.divide(decay, distance, out=distance)
    return decay, distance
