"""Spline pilots on a subset of knots: the same penalty, minimised over fewer radial functions."""

from collections.abc import Callable

import numpy as np

from ibr_core.errors import FitError
from ibr_core.numerics.arrays import Floats, Ints
from ibr_core.numerics.blocks import qr_triangle, row_blocks
from ibr_core.numerics.eigen import eigh
from ibr_core.numerics.progress import Progress
from ibr_core.numerics.weighting import counted, weighed
from ibr_core.paper.spline_basis import SplineBasis, SplineForm, polynomials
from ibr_core.solvers.lowrank.factored import FactoredSpectrum
from ibr_core.solvers.lowrank.landmarks import candidate_rows, outermost_rows, spread_rows
from ibr_core.solvers.lowrank.streaming import basis_values, sum_matrices
from ibr_core.solvers.plan import FIRST_TOLERANCE, Plan

_FIRST_KNOTS = 300
_OUTERMOST_ROWS = 16
_ROUNDING = 1e-14


def decompose_on_knots(
    form: SplineForm,
    monomials: Ints,
    df: float,
    find_penalty: Callable[[Floats], float],
    points: Floats,
    plan: Plan,
    progress: Progress,
    weights: Floats | None,
) -> FactoredSpectrum:
    """The arguments are a `SplinePilot`'s."""
    # A spline's error falls only as a power of the number of knots.
    wanted = int(_FIRST_KNOTS * (FIRST_TOLERANCE / plan.tolerance) ** 0.5)
    most, seed = plan.rank, plan.seed
    terms = len(monomials)
    if most <= df * terms and most < len(points):
        raise FitError(
            "rank_too_low",
            f"This spline's pilot has a trace of {df * terms:g} (df × M0), which a rank of "
            f"{most} cannot hold. Raise 'rank' or the memory budget, or use smoother=duchon.",
        )
    count = min(most, wanted + int(df * terms))
    spanned = counted(points, weights)
    candidates = spanned[candidate_rows(spanned, count, seed)]
    basis = SplineBasis(form, candidates[spread_rows(candidates, count)], monomials)
    trend, radial = _orthogonal_loadings(basis, points, weights)

    def gram(rows: slice) -> Floats:
        values = weighed(basis_values(basis, points[rows]) @ radial, weights, rows, power=0.5)
        return values.T @ values

    roughness, rotation = eigh(sum_matrices(gram, len(points), basis.size, progress))
    roughness = np.where(roughness > _ROUNDING * roughness.max(initial=0), roughness, 0)
    penalty = find_penalty(roughness)
    eigenvalues = np.concatenate([np.ones(terms), roughness / (roughness + penalty)])
    return FactoredSpectrum(
        basis=basis,
        eigenvalues=eigenvalues,
        points=points,
        loadings=np.hstack([trend, radial @ rotation / np.sqrt(roughness + penalty)]),
        left_gram=np.diag(eigenvalues),
        hardest_rows=outermost_rows(points, _OUTERMOST_ROWS),
        capped=len(basis.centres) == most < len(spanned),
        penalty=penalty,
        weights=weights,
    )


def _orthogonal_loadings(
    basis: SplineBasis, points: Floats, weights: Floats | None
) -> tuple[Floats, Floats]:
    """Orthonormal polynomials, and radial functions of unit penalty that are orthogonal to them."""
    knots, terms = basis.centres, len(basis.monomials)
    # The knots' coefficients must satisfy T'c = 0.
    allowed = np.linalg.qr(polynomials(knots, basis.monomials), mode="complete").Q[:, terms:]
    penalties, directions = eigh(allowed.T @ basis.form.radial(knots, knots) @ allowed)
    kept = penalties > _ROUNDING * penalties.max(initial=0)
    radial = allowed @ directions[:, kept] / np.sqrt(penalties[kept])

    blocks = (
        weighed(polynomials(points[rows], basis.monomials), weights, rows, power=0.5)
        for rows in row_blocks(len(points), 1, 2**14)
    )
    orthonormal = np.linalg.inv(qr_triangle(blocks, terms))

    def overlaps(rows: slice) -> Floats:
        values = basis_values(basis, points[rows])
        return (
            weighed(values[:, len(knots) :] @ orthonormal, weights, rows).T
            @ values[:, : len(knots)]
        )

    overlap = sum_matrices(overlaps, len(points), basis.size) @ radial
    trend = np.vstack([np.zeros((len(knots), terms)), orthonormal])
    return trend, np.vstack([radial, -orthonormal @ overlap])
