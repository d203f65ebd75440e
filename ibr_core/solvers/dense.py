"""The exact solver: one eigendecomposition of an n × n matrix."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from ibr_core.numerics.arrays import Bools, Floats, Ints
from ibr_core.numerics.blocks import map_rows, row_blocks
from ibr_core.numerics.eigen import eigh
from ibr_core.numerics.progress import Progress, silent
from ibr_core.numerics.weighting import mean_weight, weighed
from ibr_core.pilots.basis import Basis
from ibr_core.pilots.kernel import Centres, KernelBasis, KernelPilot
from ibr_core.pilots.learned.pilot import LearnedBasis
from ibr_core.pilots.pilot import Penalised, Pilot
from ibr_core.pilots.spline import SplineBasis, polynomials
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
_UNDERFLOW = 1e-250
# A row below this share of the mean count is lost in the eigenvectors' rounding, so its own values
# are computed as a new point's are.
_LIGHT = 1e-4


@dataclass(frozen=True, eq=False)
class DenseSpectrum(WholeSpectrum):
    """S = (D/W)^½ P Λ P' (W/D)^½, with P orthonormal and W the counts; a spline's D is I."""

    basis: Basis
    eigenvalues: Floats
    vectors: Floats
    """P."""
    row_scale: Floats
    """The diagonal of D^½."""
    centre_scale: Floats
    """What an eigenvector is multiplied by to give the coefficients of the centres."""
    trend: Floats
    """(M0, n): each eigenvector's coefficients of the monomials."""
    penalty: float | None = None
    counts: Floats | None = None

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

    def project(self, y: Floats) -> Projection:
        coordinates = weighed(y, self.counts, power=0.5) / self.row_scale @ self.vectors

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
        weights = gains(self.eigenvalues, iterations) * projection.coordinates
        fitted = self._left_scale * (self.vectors @ (self.eigenvalues * weights))
        beta = self._left_scale * (self.vectors @ weights)
        if (light := self._light).any():
            left = self.left_at(self._points[light])
            excess = excess_gains(self.eigenvalues, iterations) * projection.coordinates
            fitted[light], beta[light] = left @ weights, iterations * y[light] + left @ excess
        return Solution(fitted, beta, self.coefficients(weights))

    def coefficients(self, weights: Floats) -> Floats:
        of_centres = (weights.T * self.centre_scale) @ self.vectors.T * self._right_scale
        return np.concatenate([of_centres.T, self.trend @ weights])

    def factors(self, rows: Ints) -> Factors:
        left = self.vectors[rows]
        leverage = left * left
        leverage *= self.eigenvalues
        left *= self.eigenvalues
        left *= self._left_scale[rows, None]
        if (light := self._light[rows]).any():
            left[light] = self.left_at(self._points[rows[light]])
        return Factors(left, leverage)

    def left_at(self, points: Floats) -> Floats:
        design, rows = self.basis.values(points), len(self.vectors)
        design *= self.basis.row_weights(design)[:, None]
        of_centres = (design[:, :rows] * self._right_scale) @ self.vectors * self.centre_scale
        return np.asarray(of_centres + design[:, rows:] @ self.trend)

    def variance_factors(self, points: Floats, iterations: int) -> Floats:
        gain = gains(self.eigenvalues, iterations)

        def norms(block: Floats) -> Floats:
            weights = (self.left_at(block) * gain) @ self.vectors.T
            return np.asarray(weights**2 @ self.row_scale**-2)

        return map_rows(norms, points, len(self.vectors), _PRODUCT_CELLS)

    def influences(self, points: Floats, iterations: int) -> Iterator[Influence]:
        gain, rows = gains(self.eigenvalues, iterations), np.arange(len(self.vectors))
        scale = weighed(1 / self.row_scale, self.counts, power=0.5)
        for block in row_blocks(len(points), len(rows), _PRODUCT_CELLS):
            weights = (self.left_at(points[block]) * gain) @ self.vectors.T * scale
            yield Influence(np.arange(block.start, block.stop), rows, weights)

    @property
    def _light(self) -> Bools:
        if self.counts is None:
            return np.zeros(len(self.vectors), bool)
        return self.counts < _LIGHT * mean_weight(self.counts)

    @property
    def _left_scale(self) -> Floats:
        if self.counts is None:
            return self.row_scale
        return np.asarray(self.row_scale / np.sqrt(np.where(self._light, 1, self.counts)))

    @property
    def _right_scale(self) -> Floats:
        return weighed(self.row_scale, self.counts, power=0.5)

    @property
    def _points(self) -> Floats:
        centred = self.basis.functions if isinstance(self.basis, KernelBasis) else self.basis
        assert isinstance(centred, Centres | SplineBasis | LearnedBasis)
        return centred.centres


def decompose_dense(pilot: Pilot, points: Floats, counts: Floats | None = None) -> DenseSpectrum:
    if isinstance(pilot, KernelPilot):
        return _decompose_kernel(pilot, points, counts)
    return _decompose_spline(pilot, points, counts)


def _decompose_kernel(pilot: KernelPilot, points: Floats, counts: Floats | None) -> DenseSpectrum:
    rows = len(points)
    matrix = map_rows(pilot.kernel.against(points), points, rows)
    mass, least_sum = weighed(np.ones(rows), counts), _UNDERFLOW * max(mean_weight(counts), 1e-50)
    sums = matrix.sum(axis=1) if counts is None else matrix @ counts
    # Only a row of count 0 can be out of every row's reach, its own included.
    row_scale = np.where(mass > 0, sums, mean_weight(counts)) ** -0.5
    _scale_both_sides(matrix, weighed(row_scale, counts, power=0.5))
    eigenvalues, vectors = eigh(matrix)
    # Theorem 3 gives these bounds; only rounding passes them.
    eigenvalues = eigenvalues.clip(0 if pilot.kernel.positive_definite else -1, 1)
    basis = KernelBasis(Centres(pilot.kernel, points), mass, least_sum)
    trend = np.empty((0, rows))
    return DenseSpectrum(basis, eigenvalues, vectors, row_scale, np.ones(rows), trend, None, counts)


def _decompose_spline(pilot: Penalised, points: Floats, counts: Floats | None) -> DenseSpectrum:
    rows, terms = len(points), len(pilot.monomials)
    basis = pilot.basis(points)
    matrix = pilot.among(points)
    if counts is not None:
        _scale_both_sides(matrix, np.sqrt(counts))
    null, triangle = np.linalg.qr(weighed(polynomials(points, pilot.monomials), counts, power=0.5))
    on_null = matrix @ null
    # (I - QQ')E(I - QQ') - shift QQ' as one update: the polynomials' eigenvalues come first.
    shift = float(np.linalg.norm(matrix)) or 1.0
    half = on_null - null @ (null.T @ on_null - shift * np.eye(terms)) / 2
    matrix -= np.hstack([null, half]) @ np.hstack([half, null]).T
    roughness, vectors = eigh(matrix)
    roughness = np.where(roughness > 1e-15 * shift, roughness, 0)[terms:]
    vectors[:, :terms] = null

    penalty = pilot.find_penalty(roughness)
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
        counts=counts,
    )


def _scale_both_sides(matrix: Floats, scale: Floats) -> None:
    matrix *= scale
    matrix *= scale[:, None]
