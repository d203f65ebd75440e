"""The exact solver: one eigendecomposition of an n × n matrix."""

from dataclasses import dataclass, replace

import numpy as np

from ibr_core.numerics.arrays import Floats, Ints
from ibr_core.numerics.blocks import map_rows
from ibr_core.numerics.eigen import eigh
from ibr_core.pilots.basis import Basis
from ibr_core.pilots.kernel import Centres, KernelBasis, KernelPilot
from ibr_core.pilots.pilot import Penalised, Pilot
from ibr_core.pilots.spline import polynomials
from ibr_core.solvers.spectrum import Factors, Projection, Solution, gains, repenalised, shrinkage

_PRODUCT_CELLS = 2**21
_UNDERFLOW = 1e-250


@dataclass(frozen=True, eq=False)
class DenseSpectrum:
    """S = D^½ P Λ P' D^-½, with P orthonormal; D is the identity for a spline."""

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
        coordinates = (y / self.row_scale) @ self.vectors

        def rss(iterations: Ints) -> Floats:
            left_over = (1 - shrinkage(self.eigenvalues, iterations)) * coordinates
            if self.penalty is not None:
                return np.asarray((left_over**2).sum(axis=1))
            # A kernel's S is not symmetric, so the residuals themselves are needed.
            return np.asarray((left_over @ self.vectors.T) ** 2 @ self.row_scale**2)

        return Projection(coordinates, rss)

    def solve(self, y: Floats, projection: Projection, iterations: int) -> Solution:
        weights = gains(self.eigenvalues, iterations) * projection.coordinates
        fitted = self.row_scale * (self.vectors @ (self.eigenvalues * weights))
        return Solution(fitted, self.row_scale * (self.vectors @ weights))

    def coefficients(self, weights: Floats) -> Floats:
        of_centres = (weights.T * self.centre_scale) @ self.vectors.T * self.row_scale
        return np.concatenate([of_centres.T, self.trend @ weights])

    def factors(self, rows: Ints) -> Factors:
        left = self.vectors[rows]
        leverage = left * left
        leverage *= self.eigenvalues
        left *= self.eigenvalues
        left *= self.row_scale[rows, None]
        return Factors(left, leverage)

    def left_at(self, points: Floats) -> Floats:
        design, rows = self.basis.values(points), len(self.vectors)
        design *= self.basis.row_weights(design)[:, None]
        of_centres = (design[:, :rows] * self.row_scale) @ self.vectors * self.centre_scale
        return np.asarray(of_centres + design[:, rows:] @ self.trend)

    def variance_factors(self, points: Floats, iterations: int) -> Floats:
        gain = gains(self.eigenvalues, iterations)

        def norms(block: Floats) -> Floats:
            weights = (self.left_at(block) * gain) @ self.vectors.T
            return np.asarray(weights**2 @ self.row_scale**-2)

        return map_rows(norms, points, len(self.vectors), _PRODUCT_CELLS)


def decompose_dense(pilot: Pilot, points: Floats) -> DenseSpectrum:
    if isinstance(pilot, KernelPilot):
        return _decompose_kernel(pilot, points)
    return _decompose_spline(pilot, points)


def _decompose_kernel(pilot: KernelPilot, points: Floats) -> DenseSpectrum:
    rows = len(points)
    matrix = map_rows(pilot.kernel.against(points), points, rows)
    row_scale = matrix.sum(axis=1) ** -0.5
    matrix *= row_scale
    matrix *= row_scale[:, None]
    eigenvalues, vectors = eigh(matrix)
    # Theorem 3 gives these bounds; only rounding passes them.
    eigenvalues = eigenvalues.clip(0 if pilot.kernel.positive_definite else -1, 1)
    basis = KernelBasis(Centres(pilot.kernel, points), np.ones(rows), _UNDERFLOW)
    return DenseSpectrum(basis, eigenvalues, vectors, row_scale, np.ones(rows), np.empty((0, rows)))


def _decompose_spline(pilot: Penalised, points: Floats) -> DenseSpectrum:
    rows, terms = len(points), len(pilot.monomials)
    basis = pilot.basis(points)
    matrix = map_rows(lambda block: basis.values(block)[:, :rows], points, rows)
    null, triangle = np.linalg.qr(polynomials(points, pilot.monomials))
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
    )
