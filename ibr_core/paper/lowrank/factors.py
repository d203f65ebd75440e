"""Kernel pilots from factors K ≈ F F': the eigenproblem shrinks to that of F' W D F."""

from dataclasses import dataclass

import numpy as np

from ibr_core.numerics.arrays import Floats
from ibr_core.numerics.eigen import eigh
from ibr_core.numerics.progress import Progress
from ibr_core.numerics.weighting import counted, mean_weight, weighed
from ibr_core.paper.basis import Centres, Functions, KernelBasis
from ibr_core.paper.lowrank.series import gaussian_series
from ibr_core.solvers.kernels import Kernel
from ibr_core.solvers.lowrank.accuracy import probe_points
from ibr_core.solvers.lowrank.factored import FactoredSpectrum
from ibr_core.solvers.lowrank.landmarks import candidate_rows, pivoted_cholesky, stray_points
from ibr_core.solvers.lowrank.streaming import basis_values, sum_matrices, sum_vectors, times_upper
from ibr_core.solvers.plan import Plan
from ibr_core.solvers.spectrum import Solution

# The tolerance is the smallest eigenvalue worth keeping; those left off sum to some tens of it.
_RESIDUAL_PER_TOLERANCE = 10
_HARDEST_ROWS = 16
_STRAY_CANDIDATES = 500
_LOW_WEIGHTS = 0.1
_RANDOM_PROBES = 16
# Factors stop paying at these ranks, as shares of the rows; landmarks also cost their search.
_SERIES_SHARE, _LANDMARK_SHARE = 0.6, 0.3
_FEWEST_ROWS_FOR_SERIES, _FEWEST_ROWS_FOR_LANDMARKS = 300, 1000


@dataclass(frozen=True)
class KernelFactors:
    """F = functions.values(points) @ whitening."""

    functions: Functions
    whitening: Floats | None
    capped: bool


def find_factors(kernel: Kernel, points: Floats, plan: Plan) -> KernelFactors | None:
    """None if the plan may be dense, and factors would not be cheaper."""
    rows, tolerance = len(points), plan.tolerance
    if not plan.may_be_dense:
        series = series_factors(kernel, points, tolerance, plan.rank)
        return series or landmark_factors(kernel, points, tolerance, plan.rank, plan.seed)
    if rows < _FEWEST_ROWS_FOR_SERIES:
        return None
    factors = series_factors(kernel, points, tolerance, min(plan.rank, int(_SERIES_SHARE * rows)))
    if factors or rows < _FEWEST_ROWS_FOR_LANDMARKS:
        return factors
    most = min(plan.rank, int(_LANDMARK_SHARE * rows))
    factors = landmark_factors(kernel, points, tolerance, most, plan.seed)
    return None if factors.capped else factors


def series_factors(
    kernel: Kernel, points: Floats, tolerance: float, most: int
) -> KernelFactors | None:
    series = gaussian_series(points, tolerance, most) if kernel.name == "gaussian" else None
    return KernelFactors(series, None, capped=False) if series else None


def landmark_factors(
    kernel: Kernel, points: Floats, tolerance: float, most: int, seed: int
) -> KernelFactors:
    def pivot(candidates: Floats) -> KernelFactors:
        residual = _RESIDUAL_PER_TOLERANCE * tolerance
        found = pivoted_cholesky(kernel, candidates, residual, most, seed)
        centres = Centres(kernel, candidates[found.rows])
        return KernelFactors(centres, found.whitening, capped=not found.converged)

    rows = points[candidate_rows(points, most, seed)]
    if kernel.name != "gaussian":
        return pivot(rows)
    # A Gaussian's factors can be near exact, and should be so between the sparse rows as well.
    factors = pivot(np.vstack([rows, stray_points(points, _STRAY_CANDIDATES, seed + 1)]))
    # At full rank, the rows themselves are exact everywhere.
    return pivot(rows) if factors.capped and most >= len(points) else factors


def decompose_factors(
    factors: KernelFactors, points: Floats, progress: Progress, weights: Floats | None
) -> FactoredSpectrum:
    rows, size, whitening = len(points), factors.functions.size, factors.whitening
    basis = _normalised(factors, points, weights)
    missed = np.empty(rows)

    def grams(block: slice) -> Floats:
        values = basis_values(basis, points[block])
        inverse_sums = basis.row_weights(values)[:, None]
        if whitening is not None:
            values = times_upper(values, whitening)
        unexplained = 1 - np.einsum("ij,ij->i", values, values)
        missed[block] = unexplained * np.where(inverse_sums[:, 0] > 0, inverse_sums[:, 0], 1)
        values = weighed(values, weights, block, power=0.5)
        result = np.empty((2, size, size))
        for gram in result:
            values *= np.sqrt(inverse_sums)
            np.matmul(values.T, values, out=gram)
        return result

    pilot_gram, left_gram = sum_matrices(grams, rows, size, progress)
    missed = weighed(missed, weights)
    eigenvalues, rotation = eigh(pilot_gram)
    return FactoredSpectrum(
        basis=basis,
        eigenvalues=eigenvalues.clip(0, 1),
        points=points,
        loadings=rotation if whitening is None else whitening @ rotation,
        left_gram=rotation.T @ left_gram @ rotation,
        hardest_rows=np.argpartition(-missed, min(_HARDEST_ROWS, rows - 1))[:_HARDEST_ROWS].copy(),
        capped=factors.capped,
        weights=weights,
    )


def _normalised(factors: KernelFactors, points: Floats, weights: Floats | None) -> KernelBasis:
    """The row sums come from the factors too, so that the pilot still reproduces a constant."""
    functions, whitening = factors.functions, factors.whitening
    sums = sum_vectors(
        lambda block: weighed(functions.values(points[block]), weights, block).sum(axis=0),
        len(points),
        functions.size,
    )
    if whitening is not None:
        sums = whitening @ (sums @ whitening)
    # A row's sum is at least its weight, so any smaller one is an error of capped factors.
    low = 1.0 if weights is None else float(np.quantile(counted(weights, weights), _LOW_WEIGHTS))
    return KernelBasis(functions, sums, least_sum=low if factors.capped else 1e-9 * low)


def kernel_gaps(kernel: Kernel, spectrum: FactoredSpectrum, solution: Solution) -> Floats:
    points, probes = spectrum.points, probe_points(spectrum, _RANDOM_PROBES)
    at_probes = kernel.against(probes)
    both = np.stack(
        [weighed(each, spectrum.weights) for each in (solution.beta, np.ones(len(points)))]
    )
    sums = sum_vectors(
        lambda rows: both[:, rows] @ at_probes(points[rows]), len(points), len(probes)
    )
    # Probes out of every row's reach have no answer to compare.
    reached = sums[1] > 0.01 * mean_weight(spectrum.weights)
    predicted = spectrum.basis.combine(probes, solution.coefficients)
    return np.asarray(sums[0, reached] / sums[1, reached] - predicted[reached])
