"""A spectrum in factored form: its eigenvectors are functions, evaluated when they are needed."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from ibr_core.numerics.arrays import Floats, Ints
from ibr_core.numerics.blocks import map_rows
from ibr_core.numerics.progress import Progress, silent
from ibr_core.numerics.weighting import weighed
from ibr_core.solvers.evaluator import Basis
from ibr_core.solvers.lowrank.streaming import (
    PRODUCT_ROWS,
    basis_values,
    product_blocks,
    sum_matrices,
    sum_vectors,
)
from ibr_core.solvers.spectrum import (
    Factors,
    Influence,
    Projection,
    Solution,
    WholeSpectrum,
    excess_gains,
    gains,
    repenalised,
)

# The sum of squares is a difference of sums, good to this share of the largest.
_CANCELLATION = 1e-13


@dataclass(frozen=True, eq=False)
class FactoredSpectrum(WholeSpectrum):
    """With F = basis.values(points) @ loadings, right is W F and left is D F."""

    basis: Basis
    eigenvalues: Floats
    points: Floats
    loadings: Floats
    left_gram: Floats
    """left' W left, where W holds the weights."""
    hardest_rows: Ints
    """Where the factors are furthest from the kernel."""
    capped: bool
    penalty: float | None = None
    weights: Floats | None = None

    def scored_rows(self, seed: int) -> Ints:
        return self._sampled_rows(len(self.points), seed)

    def approximation_error(self, gaps: Callable[..., Floats], solution: Solution) -> float:
        return float(np.abs(gaps(self, solution)).max())

    def describe(self) -> dict[str, Any]:
        return {"solver": "lowrank", "rank": len(self.eigenvalues)}

    def penalised(self, factor: float) -> "FactoredSpectrum":
        assert self.penalty is not None
        ratios = repenalised(self.eigenvalues, factor)
        eigenvalues = np.minimum(ratios * self.eigenvalues, 1)
        return replace(
            self,
            eigenvalues=eigenvalues,
            loadings=self.loadings * np.sqrt(ratios),
            left_gram=np.diag(eigenvalues),
            penalty=factor * self.penalty,
        )

    @property
    def is_narrow(self) -> bool:
        return False

    def narrowed(self, narrow: Callable[[Floats], Floats]) -> "FactoredSpectrum":
        """Its loadings undo an ill-conditioned basis, and need every digit."""
        return self

    def project(self, y: Floats) -> Projection:
        totals = weighed(y, self.weights)

        def products(rows: slice) -> Floats:
            values = self.basis.values(self.points[rows])
            return np.stack([totals[rows], totals[rows] * self.basis.row_weights(values)]) @ values

        on_right, on_left = sum_vectors(products, len(y), self.basis.size) @ self.loadings
        total = float(totals @ y)

        def rss(iterations: Ints) -> Floats:
            amplitudes = gains(self.eigenvalues, iterations) * on_right
            explained = np.vecdot(amplitudes, 2 * on_left - amplitudes @ self.left_gram)
            return np.asarray(np.maximum(total - explained, _CANCELLATION * total))

        return Projection(on_right, rss)

    def solve(
        self, y: Floats, projection: Projection, iterations: int, progress: Progress = silent
    ) -> Solution:
        filters = [each(self.eigenvalues, iterations) for each in (gains, excess_gains)]
        coefficients = self.coefficients((filters * projection.coordinates).T)
        fitted, excess = map_rows(
            lambda block: self.basis.combine(block, coefficients), self.points, self.basis.size
        ).T
        # The part of y outside the factors' span stays in the residuals, so β_k holds it k times.
        return Solution(
            fitted, iterations * y + excess, self.coefficients(filters[0] * projection.coordinates)
        )

    def coefficients(self, amplitudes: Floats) -> Floats:
        return self.loadings @ amplitudes

    def factors(self, rows: Ints) -> Factors:
        left, leverage = np.empty((2, len(rows), len(self.eigenvalues)))
        for block in product_blocks(len(rows), self.basis.size):
            values = basis_values(self.basis, self.points[rows[block]])
            right = np.matmul(values, self.loadings, out=leverage[block])
            np.multiply(right, self.basis.row_weights(values)[:, None], out=left[block])
            right *= left[block]
        if self.weights is not None:
            leverage *= self.weights[rows, None]
        return Factors(left, leverage)

    def left_at(self, points: Floats) -> Floats:
        values = basis_values(self.basis, points)
        return values @ self.loadings * self.basis.row_weights(values)[:, None]

    def variance_factors(self, points: Floats, iterations: int) -> Floats:
        gain, gram = gains(self.eigenvalues, iterations), self._right_gram

        def norms(block: Floats) -> Floats:
            left = self.left_at(block) * gain
            return np.asarray(np.maximum(np.vecdot(left @ gram, left), 0))

        return map_rows(norms, points, 1, PRODUCT_ROWS // 4)

    def influences(self, points: Floats, iterations: int) -> Iterator[Influence]:
        pulls = self.coefficients((self.left_at(points) * gains(self.eigenvalues, iterations)).T)
        for rows in product_blocks(len(self.points), self.basis.size):
            of_rows = weighed(
                basis_values(self.basis, self.points[rows]) @ pulls, self.weights, rows
            )
            yield Influence(np.arange(len(points)), np.arange(rows.start, rows.stop), of_rows.T)

    @cached_property
    def _right_gram(self) -> Floats:
        """One more pass over the rows, which only confidence intervals need."""

        def gram(rows: slice) -> Floats:
            right = basis_values(self.basis, self.points[rows]) @ self.loadings
            right = weighed(right, self.weights, rows, power=0.5)
            return right.T @ right

        return sum_matrices(gram, len(self.points), self.basis.size)
