"""Kernel pilots from factors K ≈ F F': the eigenproblem shrinks to that of F' W D F."""

from dataclasses import dataclass

import numpy as np

from ibr_core.numerics.arrays import Floats
from ibr_core.numerics.eigen import eigh
from ibr_core.numerics.progress import Progress
from ibr_core.numerics.weighting import counted, weighed
from ibr_core.pilots.kernel import Centres, Functions, KernelBasis, KernelPilot
from ibr_core.solvers.lowrank.factored import FactoredSpectrum
from ibr_core.solvers.lowrank.landmarks import candidate_rows, pivoted_cholesky, stray_points
from ibr_core.solvers.lowrank.series import gaussian_series
from ibr_core.solvers.lowrank.streaming import basis_values, sum_matrices, sum_vectors, times_upper

# The tolerance is the smallest eigenvalue worth keeping; those left off sum to some tens of it.
_RESIDUAL_PER_TOLERANCE = 10
_HARDEST_ROWS = 16
_STRAY_CANDIDATES = 500
_LOW_COUNTS = 0.1


@dataclass(frozen=True)
class KernelFactors:
    """F = functions.values(points) @ whitening."""

    functions: Functions
    whitening: Floats | None
    capped: bool


def series_factors(
    pilot: KernelPilot, points: Floats, tolerance: float, most: int
) -> KernelFactors | None:
    series = gaussian_series(points, tolerance, most) if pilot.kernel.name == "gaussian" else None
    return KernelFactors(series, None, capped=False) if series else None


def landmark_factors(
    pilot: KernelPilot, points: Floats, tolerance: float, most: int, seed: int
) -> KernelFactors:
    def pivot(candidates: Floats) -> KernelFactors:
        residual = _RESIDUAL_PER_TOLERANCE * tolerance
        found = pivoted_cholesky(pilot.kernel, candidates, residual, most, seed)
        centres = Centres(pilot.kernel, candidates[found.rows])
        return KernelFactors(centres, found.whitening, capped=not found.converged)

    rows = points[candidate_rows(points, most, seed)]
    if pilot.kernel.name != "gaussian":
        return pivot(rows)
    # A Gaussian's factors can be near exact, and should be so between the sparse rows as well.
    factors = pivot(np.vstack([rows, stray_points(points, _STRAY_CANDIDATES, seed + 1)]))
    # At full rank, the rows themselves are exact everywhere.
    return pivot(rows) if factors.capped and most >= len(points) else factors


def decompose_factors(
    factors: KernelFactors, points: Floats, progress: Progress, counts: Floats | None
) -> FactoredSpectrum:
    rows, size, whitening = len(points), factors.functions.size, factors.whitening
    basis = _normalised(factors, points, counts)
    missed = np.empty(rows)

    def grams(block: slice) -> Floats:
        values = basis_values(basis, points[block])
        weights = basis.row_weights(values)[:, None]
        if whitening is not None:
            values = times_upper(values, whitening)
        unexplained = 1 - np.einsum("ij,ij->i", values, values)
        missed[block] = unexplained * np.where(weights[:, 0] > 0, weights[:, 0], 1)
        values = weighed(values, counts, block, power=0.5)
        result = np.empty((2, size, size))
        for gram in result:
            values *= np.sqrt(weights)
            np.matmul(values.T, values, out=gram)
        return result

    pilot_gram, left_gram = sum_matrices(grams, rows, size, progress)
    missed = weighed(missed, counts)
    eigenvalues, rotation = eigh(pilot_gram)
    return FactoredSpectrum(
        basis=basis,
        eigenvalues=eigenvalues.clip(0, 1),
        points=points,
        loadings=rotation if whitening is None else whitening @ rotation,
        left_gram=rotation.T @ left_gram @ rotation,
        hardest_rows=np.argpartition(-missed, min(_HARDEST_ROWS, rows - 1))[:_HARDEST_ROWS].copy(),
        capped=factors.capped,
        counts=counts,
    )


def _normalised(factors: KernelFactors, points: Floats, counts: Floats | None) -> KernelBasis:
    """The row sums come from the factors too, so that the pilot still reproduces a constant."""
    functions, whitening = factors.functions, factors.whitening
    mass = sum_vectors(
        lambda block: weighed(functions.values(points[block]), counts, block).sum(axis=0),
        len(points),
        functions.size,
    )
    if whitening is not None:
        mass = whitening @ (mass @ whitening)
    # A row's sum is at least its count, so a smaller one from capped factors is an error of theirs.
    low = 1.0 if counts is None else float(np.quantile(counted(counts, counts), _LOW_COUNTS))
    return KernelBasis(functions, mass, least_sum=low if factors.capped else 1e-9 * low)
