"""The learned pilot from factors K ≈ F F', centred so that the constant goes unpenalised."""

import numpy as np

from ibr_core.auto import tuning
from ibr_core.auto.kernel.basis import LearnedBasis
from ibr_core.auto.kernel.kernel import LearnedKernel
from ibr_core.numerics.arrays import Floats
from ibr_core.numerics.eigen import eigh
from ibr_core.numerics.progress import Progress
from ibr_core.numerics.weighting import counted, mean_weight, weighed
from ibr_core.solvers.lowrank.factored import FactoredSpectrum
from ibr_core.solvers.lowrank.landmarks import candidate_rows, outermost_rows, pivoted_cholesky
from ibr_core.solvers.lowrank.streaming import basis_values, sum_matrices, times_upper
from ibr_core.solvers.plan import FIRST_TOLERANCE, Plan

_OUTERMOST_ROWS = 16


def decompose_on_landmarks(
    kernel: LearnedKernel,
    penalty: float,
    points: Floats,
    plan: Plan,
    progress: Progress,
    weights: Floats | None,
) -> FactoredSpectrum:
    """The Nyström approximation, with landmarks from a pivoted Cholesky factorisation."""
    tolerance = tuning.LANDMARK_TOLERANCE * plan.tolerance / FIRST_TOLERANCE
    most, seed, n = plan.rank, plan.seed, len(points)
    spanned = counted(points, weights)
    candidates = spanned[candidate_rows(spanned, most, seed)]
    landmarks = most if most >= n else most - 1
    diagonal = kernel.diagonal(candidates)
    residual = tolerance * penalty / mean_weight(weights)
    found = pivoted_cholesky(kernel, candidates, residual, landmarks, seed, diagonal)
    basis = LearnedBasis(kernel, candidates[found.rows])
    whitening = np.pad(found.whitening, (0, 1))
    whitening[-1, -1] = 1

    def gram(rows: slice) -> Floats:
        values = times_upper(basis_values(basis, points[rows]), whitening)
        values = weighed(values, weights, rows, power=0.5)
        return values.T @ values

    products = sum_matrices(gram, n, basis.size, progress)
    total = products[-1, -1]
    mean = products[-1, :-1] / total
    roughness, rotation = eigh(products[:-1, :-1] - total * np.outer(mean, mean))
    roughness = roughness.clip(0)
    radial = np.vstack([found.whitening, -mean]) @ rotation / np.sqrt(roughness + penalty)
    eigenvalues = np.append(1, roughness / (roughness + penalty))
    return FactoredSpectrum(
        basis=basis,
        eigenvalues=eigenvalues,
        points=points,
        loadings=np.column_stack([whitening[-1] / np.sqrt(total), radial]),
        left_gram=np.diag(eigenvalues),
        hardest_rows=outermost_rows(points, _OUTERMOST_ROWS),
        capped=not found.converged,
        penalty=penalty,
        weights=weights,
    )
