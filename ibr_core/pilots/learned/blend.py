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
from ibr_core.numerics.blocks import CACHE_CELLS, row_blocks
from ibr_core.pilots.learned.ramps import Ramps
from ibr_core.pilots.shapes import KernelRows

PARTS = ("matern32", "exponential", "rational", "additive")
MATERN, EXPONENTIAL, RATIONAL, ADDITIVE = range(4)
# Radial distances are √(r² + ε²): still positive definite, and smooth where rounding would show.
SOFTENING = 1e-3


@dataclass(frozen=True)
class Placed:
    """Rows in each part's own space, where the three distances are Euclidean."""

    parts: list[Floats]
    norms: Floats
    """(3, rows): squared lengths, with half of what the codes and the softening add."""
    codes: Floats
    """(codes, rows)."""

    def __getitem__(self, rows: slice) -> "Placed":
        return Placed([part[rows] for part in self.parts], self.norms[:, rows], self.codes[:, rows])


@dataclass(frozen=True)
class Pairs:
    values: Floats
    terms: list[tuple[Floats, Floats]]
    """For the likelihood: each distance part's values, and their slopes in -r²."""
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

    def against(self, centres: Floats) -> KernelRows:
        placed = self.place(centres)
        cells = 4 * CACHE_CELLS // max(len(placed.codes), 4)

        def rows(points: Floats) -> Floats:
            own = self.place(points)
            blocks = row_blocks(len(points), len(centres), cells) or [slice(0)]
            return np.vstack([self.pairs(own[block], placed).values for block in blocks])

        return rows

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

    def pairs(self, left: Placed, right: Placed, slopes: bool = False) -> Pairs:
        values = left.parts[ADDITIVE] @ right.parts[ADDITIVE].T
        equal = left.codes[:, :, None] == right.codes[:, None]
        agree = equal.reshape(len(equal), values.size).astype(values.dtype)
        if len(agree):
            shared = np.dot(self.code_weights, agree).reshape(len(PARTS), *values.shape)
            values += shared[ADDITIVE]
        terms = []
        for part, height in enumerate(self.heights):
            squared = (-2 * left.parts[part]) @ right.parts[part].T
            squared += left.norms[part, :, None]
            squared += right.norms[part]
            if len(agree):
                squared -= shared[part]
            own, slope = _profile(part, squared, height, slopes)
            values += own
            terms.append((own, slope))
        return Pairs(values, terms, agree)


def _profile(part: int, squared: Floats, height: float, slopes: bool) -> tuple[Floats, Floats]:
    """The part's values and, if asked, their slopes. `squared` is used up."""
    if part == RATIONAL:
        inverse = np.reciprocal(squared, out=squared)
        values = inverse * height
        return values, np.multiply(inverse, values, out=inverse) if slopes else values
    distance = np.sqrt(np.maximum(squared, SOFTENING**2 / 2, out=squared), out=squared)
    decay = np.subtract(np.log(height), distance)
    np.exp(decay, out=decay)
    if part == MATERN:
        distance += 1
        distance *= decay
        return distance, np.multiply(decay, 0.5, out=decay) if slopes else decay
    if slopes:
        np.divide(decay, np.multiply(distance, 2, out=distance), out=distance)
    return decay, distance
