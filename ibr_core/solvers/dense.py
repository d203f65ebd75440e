"""The exact solver: one eigendecomposition of an n × n matrix."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ibr_core.numerics.arrays import Bools, Floats, Ints
from ibr_core.numerics.blocks import map_rows, row_blocks
from ibr_core.numerics.eigen import eigh
from ibr_core.numerics.progress import Progress, silent
from ibr_core.numerics.weighting import mean_weight, weighed
from ibr_core.solvers.evaluator import CentredBasis
from ibr_core.solvers.spectrum import (
    Factors,
    Influence,
    Projection,
    Solution,
    WholeSpectrum,
    excess_gains,
    gains,
    repenalised,
    shrinkage,
)

_PRODUCT_CELLS = 2**21
# A row below this share of the mean weight is lost in the eigenvectors' rounding, so its own values
# are computed as a new point's are.
_LIGHT = 1e-4


@dataclass(frozen=True, eq=False)
class DenseSpectrum(WholeSpectrum):
    """S = (D/W)^½ P Λ P' (W/D)^½, with P orthonormal and W the weights; a spline's D is I."""

    basis: CentredBasis
    eigenvalues: Floats
    vectors: Floats
    """P."""
    row_scale: Floats
    """The diagonal of D^½."""
    centre_scale: Floats
    """The factor that turns an eigenvector into coefficients of the centres: 1 / (r + λ) for a
    spline."""
    trend: Floats
    """(M0, n): each eigenvector's coefficients of the monomials."""
    penalty: float | None = None
    weights: Floats | None = None
    is_narrow: bool = False

    @property
    def points(self) -> Floats:
        return self.basis.centres

    @property
    def capped(self) -> bool:
        return False

    def scored_rows(self, seed: int) -> Ints:
        return self._sampled_rows(len(self.vectors), seed)

    def approximation_error(self, gaps: Callable[..., Floats], solution: Solution) -> float:
        return 0.0

    def describe(self) -> dict[str, Any]:
        return {"solver": "dense", "rank": len(self.eigenvalues)}

    def penalised(self, factor: float) -> "DenseSpectrum":
        assert self.penalty is not None
        ratios = repenalised(self.eigenvalues, factor)
        return replace(
            self,
            eigenvalues=np.minimum(ratios * self.eigenvalues, 1),
            centre_scale=ratios * self.centre_scale,
            trend=ratios * self.trend,
            penalty=factor * self.penalty,
        )

    def narrowed(self, narrow: Callable[[Floats], Floats]) -> "DenseSpectrum":
        return replace(self, vectors=narrow(self.vectors), is_narrow=True)

    def project(self, y: Floats) -> Projection:
        coordinates = weighed(y, self.weights, power=0.5) / self.row_scale @ self.vectors

        def rss(iterations: Ints) -> Floats:
            left_over = (1 - shrinkage(self.eigenvalues, iterations)) * coordinates
            if self.penalty is not None:
                return np.asarray((left_over**2).sum(axis=1))
            # A kernel's S is not symmetric, so the residuals themselves are needed.
            return np.asarray((left_over @ self.vectors.T) ** 2 @ self.row_scale**2)

        return Projection(coordinates, rss)

    def solve(
        self, y: Floats, projection: Projection, iterations: int, progress: Progress = silent
    ) -> Solution:
        amplitudes = gains(self.eigenvalues, iterations) * projection.coordinates
        fitted = self._left_scale * (self.vectors @ (self.eigenvalues * amplitudes))
        beta = self._left_scale * (self.vectors @ amplitudes)
        if (light := self._light).any():
            left = self.left_at(self.points[light])
            excess = excess_gains(self.eigenvalues, iterations) * projection.coordinates
            fitted[light], beta[light] = left @ amplitudes, iterations * y[light] + left @ excess
        return Solution(fitted, beta, self.coefficients(amplitudes))

    def coefficients(self, amplitudes: Floats) -> Floats:
        of_centres = (amplitudes.T * self.centre_scale) @ self.vectors.T * self._right_scale
        return np.concatenate([of_centres.T, self.trend @ amplitudes])

    def factors(self, rows: Ints) -> Factors:
        is_whole = np.array_equal(rows, np.arange(len(self.vectors)))
        vectors = self.vectors if is_whole else self.vectors[rows]
        left = vectors * self.eigenvalues
        leverage = left * vectors
        if ((scale := self._left_scale[rows, None]) != 1).any():
            left *= scale
        if (light := self._light[rows]).any():
            left[light] = self.left_at(self.points[rows[light]])
        return Factors(left, leverage)

    def left_at(self, points: Floats) -> Floats:
        design, rows = self.basis.values(points), len(self.vectors)
        design *= self.basis.row_weights(design)[:, None]
        of_centres = (design[:, :rows] * self._right_scale) @ self.vectors * self.centre_scale
        return np.asarray(of_centres + design[:, rows:] @ self.trend)

    def variance_factors(self, points: Floats, iterations: int) -> Floats:
        gain = gains(self.eigenvalues, iterations)

        def norms(block: Floats) -> Floats:
            of_rows = (self.left_at(block) * gain) @ self.vectors.T
            return np.asarray(of_rows**2 @ self.row_scale**-2)

        return map_rows(norms, points, len(self.vectors), _PRODUCT_CELLS)

    def influences(self, points: Floats, iterations: int) -> Iterator[Influence]:
        gain, rows = gains(self.eigenvalues, iterations), np.arange(len(self.vectors))
        scale = weighed(1 / self.row_scale, self.weights, power=0.5)
        for block in row_blocks(len(points), len(rows), _PRODUCT_CELLS):
            of_rows = (self.left_at(points[block]) * gain) @ self.vectors.T * scale
            yield Influence(np.arange(block.start, block.stop), rows, of_rows)

    @property
    def _light(self) -> Bools:
        if self.weights is None:
            return np.zeros(len(self.vectors), bool)
        return self.weights < _LIGHT * mean_weight(self.weights)

    @property
    def _left_scale(self) -> Floats:
        if self.weights is None:
            return self.row_scale
        return np.asarray(self.row_scale / np.sqrt(np.where(self._light, 1, self.weights)))

    @property
    def _right_scale(self) -> Floats:
        return weighed(self.row_scale, self.weights, power=0.5)


def decompose_penalised(
    matrix: Floats,
    unpenalised: Floats,
    basis: CentredBasis,
    find_penalty: Callable[[Floats], float],
    weights: Floats | None,
) -> DenseSpectrum:
    """Of the pilot (E + λ/W)c + Ta = y with T'c = 0, by the Demmler-Reinsch basis.

    `matrix` is E, (n, n), and is used up; `unpenalised` is T, (n, M0). `find_penalty` gives λ from
    the eigenvalues of E projected off T.
    """
    rows, terms = unpenalised.shape
    if weights is not None:
        scale_both_sides(matrix, np.sqrt(weights))
    null, triangle = np.linalg.qr(weighed(unpenalised, weights, power=0.5))
    on_null = matrix @ null
    # (I - QQ')E(I - QQ') - shift QQ' as one update: the polynomials' eigenvalues come first.
    shift = float(np.linalg.norm(matrix)) or 1.0
    half = on_null - null @ (null.T @ on_null - shift * np.eye(terms)) / 2
    matrix -= np.hstack([null, half]) @ np.hstack([half, null]).T
    roughness, vectors = eigh(matrix)
    roughness = np.where(roughness > 1e-15 * shift, roughness, 0)[terms:]
    vectors[:, :terms] = null

    penalty = find_penalty(roughness)
    # A direction of no roughness is a difference between equal rows, which no spline can follow.
    inverse = (roughness > 0) / (roughness + penalty)
    trend = np.hstack([np.eye(terms), -(on_null.T @ vectors[:, terms:]) * inverse])
    return DenseSpectrum(
        basis=basis,
        eigenvalues=np.concatenate([np.ones(terms), roughness / (roughness + penalty)]),
        vectors=vectors,
        row_scale=np.ones(rows),
        centre_scale=np.concatenate([np.zeros(terms), inverse]),
        trend=np.linalg.solve(triangle, trend),
        penalty=penalty,
        weights=weights,
    )


def scale_both_sides(matrix: Floats, scale: Floats) -> None:
    matrix *= scale
    matrix *= scale[:, None]
