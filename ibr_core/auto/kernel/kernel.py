"""The learned kernel's weights, and its quick form. `reference` says plainly what it computes.

The quick form takes each part's r² from one matrix product, as ‖a‖² + ‖b‖² - 2a·b.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import sparse

from ibr_core.auto.axes.ramps import Ramps
from ibr_core.auto.axes.terms import as_sparse
from ibr_core.auto.kernel.inputs import Inputs
from ibr_core.auto.kernel.parts import DISTANCE_PARTS, Additive, DistancePart, Part
from ibr_core.format_constants import CODE_SPACING
from ibr_core.numerics.arrays import Floats
from ibr_core.numerics.blocks import CACHE_CELLS, map_rows, row_blocks, unlocked_property
from ibr_core.solvers.kernels import KernelRows

# Positions among the parts: the one whose bandwidths are reported, and the additive one.
LEADING, ADDITIVE = 0, -1


@dataclass(frozen=True)
class Placed:
    """Rows in each part's own space, where the distances are Euclidean."""

    parts: list[Floats]
    norms: Floats
    """(distance parts, rows): squared lengths, plus half of the codes' weights and the offset."""
    codes: Floats
    """(codes, rows)."""
    terms: list[sparse.csr_array]
    """(rows, buckets) for each of the first codes."""

    def __len__(self) -> int:
        return len(self.parts[ADDITIVE])

    @unlocked_property
    def as_rows(self) -> list[Floats]:
        """Times `as_columns`, this gives each distance part's r², as if all codes differed."""
        ones = np.ones((len(self), 1), self.norms.dtype)
        both = zip(self.parts, self.norms[:, :, None], strict=False)
        return [np.concatenate([*each, ones], axis=1) for each in both]

    @unlocked_property
    def by_term(self) -> list[sparse.csr_array]:
        """(buckets, rows): an inverted index."""
        return [each.T.tocsr() for each in self.terms]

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
class LearnedKernel:
    ramps: Ramps
    heights: Floats
    """Of the distance parts."""
    scales: Floats
    """(parts, features): what each part multiplies the features by. The additive part is last."""
    code_weights: Floats
    """(parts, codes)."""
    distance_names: tuple[str, ...]
    slots: tuple[int, ...] = ()
    """For each of the first codes, which are the terms of texts."""

    positive_definite = True

    @cached_property
    def distance_parts(self) -> tuple[DistancePart, ...]:
        return tuple(DISTANCE_PARTS[name] for name in self.distance_names)

    @cached_property
    def parts(self) -> tuple[Part, ...]:
        return *self.distance_parts, Additive()

    @property
    def warped_parts(self) -> list[int]:
        return [at for at, part in enumerate(self.parts) if part.is_warped]

    @property
    def name(self) -> str:
        return "+".join(part.name for part in self.parts)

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
            _, shared = self._agreement(left, rows, right)
            if shared is not None:
                result[rows] += shared[ADDITIVE] @ coefficients
            for at, part in enumerate(self.distance_parts):
                squared = left.as_rows[at][rows] @ right.as_columns[at]
                if shared is not None:
                    squared -= shared[at]
                result[rows] += self.heights[at] * (part.quick(squared, False)[0] @ coefficients)
        return np.asarray(result)

    def diagonal(self, points: Floats) -> Floats:
        additive = self.ramps.features(points) * self.scales[ADDITIVE]
        at_zero = [part.formula(np.zeros(1))[0] for part in self.distance_parts]
        fixed = self.heights @ at_zero + self.code_weights[ADDITIVE].sum()
        return np.asarray(fixed + np.vecdot(additive, additive))

    def place(self, points: Floats) -> Placed:
        return self.place_inputs(self.inputs(points))

    def inputs(self, points: Floats) -> Inputs:
        return Inputs.of(points, self.ramps, self.slots)

    def place_inputs(self, inputs: Inputs) -> Placed:
        embedded = [self.embed(inputs.features, at) for at in range(len(self.parts))]
        norms = np.array([np.vecdot(each, each) for each in embedded[:ADDITIVE]])
        offsets = np.array([part.offset for part in self.distance_parts])
        norms += (self.code_weights[:ADDITIVE].sum(axis=1) + offsets)[:, None] / 2
        terms = [as_sparse(each, self.scales.dtype) for each in inputs.terms]
        return Placed(embedded, norms, np.ascontiguousarray(inputs.codes), terms)

    def embed(self, features: Floats, part: int) -> Floats:
        return self.parts[part].embed(self.ramps, features, self.scales[part])

    def relevance(self, points: Floats) -> Floats:
        """Each measure's share of what the kernel varies by over these points."""
        ramps, features = self.ramps, self.ramps.features(points)
        shares = np.zeros(len(ramps.kinds))
        for at, (part, height) in enumerate(zip(self.parts, [*self.heights, 1], strict=True)):
            variances = self.embed(features, at).var(axis=0)
            if part.is_warped:
                shares[: ramps.measures] += (
                    height * variances[: ramps.measures] / (1 + variances.sum())
                )
            else:
                shares += height * np.bincount(
                    ramps.feature_axes[part.span(ramps)], variances, len(shares)
                )
        of_measures = shares[: ramps.measures]
        return np.asarray(of_measures / (of_measures.sum() or 1))

    def bandwidths(self, part: int) -> Floats:
        """For each axis, the length that a warped part counts as 1. Two codes lie 1 apart."""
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
        agree, shared = self._agreement(left, rows, right, stop)
        if shared is not None:
            values += shared[ADDITIVE]
        terms = []
        for at, part in enumerate(self.distance_parts):
            squared = left.as_rows[at][rows] @ right.as_columns[at][:, :stop]
            if shared is not None:
                squared -= shared[at]
            own, slope = part.quick(squared, slopes)
            own *= self.heights[at]
            values += own
            terms.append((own, slope))
        return Pairs(values, terms, agree)

    @property
    def _shares(self) -> Floats:
        return np.asarray(self.heights / self.heights.sum())

    def _positions(self, points: Floats) -> Floats:
        inputs = self.inputs(points)
        warped = [
            np.sqrt(self._shares[at]) * self.embed(inputs.features, at) for at in self.warped_parts
        ]
        return np.hstack([np.sum(warped, axis=0), CODE_SPACING * inputs.codes.T])

    def _blocks(self, left: Placed, right: Placed) -> list[slice]:
        return row_blocks(len(left), len(right), 4 * CACHE_CELLS // max(len(right.codes), 6))

    def _agreement(
        self, left: Placed, rows: slice, right: Placed, stop: int | None = None
    ) -> tuple[Floats, Floats | None]:
        """How far each code agrees in each pair, and what that amounts to in each part."""
        ours, theirs, texts = left.codes[:, rows], right.codes[:, :stop], len(self.slots)
        agree = np.empty((len(ours), ours.shape[1], theirs.shape[1]), self.scales.dtype)
        flat = agree.reshape(len(agree), agree.shape[1] * agree.shape[2])
        if not len(agree):
            return flat, None
        np.equal(ours[texts:, :, None], theirs[texts:, None], out=agree[texts:])
        for at in range(texts):
            agree[at] = (left.terms[at][rows] @ right.by_term[at]).toarray()[:, :stop]
        return flat, np.dot(self.code_weights, flat).reshape(len(self.parts), *agree.shape[1:])
