"""The kernel in numpy alone. It serves the search, texts, and wherever `fused` cannot run.

Each part's r² comes from one matrix product, as ‖a‖² + ‖b‖² - 2a·b.
"""

from dataclasses import dataclass

import numpy as np
from scipy import sparse

from ibr_core.auto.axes.terms import as_sparse
from ibr_core.auto.kernel.inputs import Inputs
from ibr_core.auto.kernel.weights import ADDITIVE, KernelWeights
from ibr_core.numerics.arrays import Floats
from ibr_core.numerics.blocks import CACHE_CELLS, row_blocks
from ibr_core.numerics.caching import unlocked_property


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
class ProductsExpansion:
    form: "Products"
    centres: Placed
    coefficients: Floats

    def at(self, rows: Placed) -> Floats:
        return self.form.combine(rows, self.centres, self.coefficients)


@dataclass(frozen=True, eq=False)
class Products:
    weights: KernelWeights

    # These distances lose too many digits in it.
    has_single_precision = False

    def place(self, points: Floats) -> Placed:
        return self.place_inputs(self.weights.inputs(points))

    def expansion(
        self, centres: Placed, coefficients: Floats, is_single: bool
    ) -> ProductsExpansion:
        return ProductsExpansion(self, centres, coefficients)

    def place_inputs(self, inputs: Inputs) -> Placed:
        embedded = [
            self.weights.embed(inputs.features, at) for at in range(len(self.weights.parts))
        ]
        norms = np.array([np.vecdot(each, each) for each in embedded[:ADDITIVE]])
        offsets = np.array([part.offset for part in self.weights.distance_parts])
        norms += (self.weights.code_weights[:ADDITIVE].sum(axis=1) + offsets)[:, None] / 2
        terms = [as_sparse(each, self.weights.scales.dtype) for each in inputs.terms]
        return Placed(embedded, norms, np.ascontiguousarray(inputs.codes), terms)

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
        result = left.parts[ADDITIVE] @ (coefficients.T @ right.parts[ADDITIVE]).T
        for rows in self._blocks(left, right):
            _, shared = self._agreement(left, rows, right)
            if shared is not None:
                result[rows] += shared[ADDITIVE] @ coefficients
            for at, part in enumerate(self.weights.distance_parts):
                squared = left.as_rows[at][rows] @ right.as_columns[at]
                if shared is not None:
                    squared -= shared[at]
                result[rows] += self.weights.heights[at] * (
                    part.quick(squared, False)[0] @ coefficients
                )
        return np.asarray(result)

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
        for at, part in enumerate(self.weights.distance_parts):
            squared = left.as_rows[at][rows] @ right.as_columns[at][:, :stop]
            if shared is not None:
                squared -= shared[at]
            own, slope = part.quick(squared, slopes)
            own *= self.weights.heights[at]
            values += own
            terms.append((own, slope))
        return Pairs(values, terms, agree)

    def _blocks(self, left: Placed, right: Placed) -> list[slice]:
        return row_blocks(len(left), len(right), 4 * CACHE_CELLS // max(len(right.codes), 6))

    def _agreement(
        self, left: Placed, rows: slice, right: Placed, stop: int | None = None
    ) -> tuple[Floats, Floats | None]:
        """How far each code agrees in each pair, and what that amounts to in each part."""
        ours, theirs, texts = left.codes[:, rows], right.codes[:, :stop], len(self.weights.slots)
        agree = np.empty((len(ours), ours.shape[1], theirs.shape[1]), self.weights.scales.dtype)
        flat = agree.reshape(len(agree), agree.shape[1] * agree.shape[2])
        if not len(agree):
            return flat, None
        np.equal(ours[texts:, :, None], theirs[texts:, None], out=agree[texts:])
        for at in range(texts):
            agree[at] = (left.terms[at][rows] @ right.by_term[at]).toarray()[:, :stop]
        return flat, np.dot(self.weights.code_weights, flat).reshape(
            len(self.weights.parts), *agree.shape[1:]
        )
