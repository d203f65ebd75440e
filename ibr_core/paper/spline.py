"""Thin-plate and Duchon pilots: (E + λ/W)c + Ta = y with T'c = 0, W being the rows' weights."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import combinations_with_replacement
from typing import Any

import numpy as np
from scipy.linalg import qr

from ibr_core.errors import FitError, OptionError
from ibr_core.numerics.arrays import Floats, Ints, sample_rows
from ibr_core.numerics.blocks import map_rows
from ibr_core.numerics.progress import Progress, silent
from ibr_core.numerics.weighting import counted, moments
from ibr_core.options import FitOptions
from ibr_core.paper.bandwidth import solve_decreasing
from ibr_core.paper.lowrank.knots import decompose_on_knots
from ibr_core.paper.scaling import Scaling
from ibr_core.paper.spline_basis import SplineBasis, SplineForm, polynomials
from ibr_core.solvers.dense import decompose_penalised
from ibr_core.solvers.lowrank.accuracy import penalised_gaps
from ibr_core.solvers.lowrank.factored import FactoredSpectrum
from ibr_core.solvers.pilot import Coordinates, Pilot
from ibr_core.solvers.plan import Plan
from ibr_core.solvers.spectrum import Solution, Spectrum

DEFAULT_DF = 1.5
_ROWS_TO_RANK_MONOMIALS = 50_000


@dataclass(frozen=True, eq=False)
class SplinePilot(Pilot):
    coordinates: Coordinates
    form: SplineForm
    monomials: Ints
    """(M0, order - 1): the columns that each one multiplies, with -1 for none."""
    df: float
    penalty: float | None
    """λ, when it is given rather than found from `df`."""

    def decompose(
        self,
        points: Floats,
        plan: Plan,
        weights: Floats | None = None,
        y: Floats | None = None,
        progress: Progress = silent,
        scored: bool = True,
    ) -> Spectrum:
        if plan.solver != "dense":
            return decompose_on_knots(
                self.form,
                self.monomials,
                self.df,
                self.find_penalty,
                points,
                plan,
                progress,
                weights,
            )
        matrix = map_rows(lambda block: self.form.radial(block, points), points, len(points))
        basis = SplineBasis(self.form, points, self.monomials)
        return decompose_penalised(
            matrix, self._polynomials(points), basis, self.find_penalty, weights
        )

    def approximation_gaps(self, spectrum: FactoredSpectrum, solution: Solution) -> Floats:
        return penalised_gaps(self.form.radial, self._polynomials, spectrum, solution)

    def describe(self, spectrum: Spectrum, names: Sequence[str]) -> dict[str, Any]:
        return {"bandwidth": [spectrum.penalty], "order": self.form.order, "power": self.form.power}

    def for_fold(self, points: Floats, spectrum: Spectrum) -> Pilot:
        if len(points) <= len(self.monomials):
            raise OptionError(
                "too_few_rows",
                f"A fold trains on {len(points)} rows, and this spline needs more than M0 = "
                f"{len(self.monomials)}. Change 'folds' or 'cv_scheme', or use criterion=loo.",
            )
        monomials = independent_monomials(points, self.form)
        return replace(self, monomials=monomials, penalty=spectrum.penalty)

    def _polynomials(self, points: Floats) -> Floats:
        return polynomials(points, self.monomials)

    def find_penalty(self, eigenvalues: Floats) -> float:
        """λ, from the eigenvalues of E projected off the polynomials."""
        if self.penalty is not None:
            return self.penalty
        null_dimension = len(self.monomials)
        positive = eigenvalues[eigenvalues > 0]
        wanted = (self.df - 1) * null_dimension
        if wanted >= len(positive):
            raise FitError(
                "df_unreachable",
                f"This spline's trace cannot reach df × M0 = {self.df:g} × {null_dimension}: it "
                f"stays below {null_dimension + len(positive)}, the number of distinct rows or "
                f"the rank, so 'df' must be below {1 + len(positive) / null_dimension:.4g}. "
                "Lower it, or use smoother=kernel.",
            )
        log_penalty = solve_decreasing(
            lambda log: float((positive / (positive + np.exp(log))).sum()) - wanted,
            float(np.log(positive.sum() / wanted)),
        )
        return float(np.exp(log_penalty))


def spline_form(options: FitOptions, rows: int, columns: int) -> SplineForm:
    thin_plate = options.smoother == "tps"
    order = options.order or (columns // 2 + 1 if thin_plate else 2)
    default_power = 0.0 if thin_plate else (columns - 1) / 2
    form = SplineForm(order, default_power if options.power is None else options.power, columns)
    if abs(form.power) >= columns / 2:
        raise OptionError(
            "invalid_option",
            f"With {columns} columns, 'power' must lie strictly between {-columns / 2:g} and "
            f"{columns / 2:g}; got {form.power:g}.",
        )
    if form.exponent <= 0:
        raise OptionError(
            "invalid_option",
            f"With {columns} columns, 'order' must be above {columns / 2 - form.power:g} for the "
            f"spline to be continuous; got {order}.",
        )
    if rows <= form.null_dimension:
        others = "smoother=duchon or smoother=kernel" if thin_plate else "smoother=kernel"
        raise FitError(
            "too_few_rows",
            f"A spline of order {order} on {columns} columns has M0 = {form.null_dimension} "
            f"polynomial terms and needs more rows than that, but there are {rows}. "
            f"Use {others}.",
        )
    return form


def spline_pilot(
    X: Floats, used: Ints, options: FitOptions, weights: Floats | None = None
) -> SplinePilot:
    scaling = Scaling(used, *moments(X[:, used], weights))
    X = counted(X, weights)
    form = spline_form(options, len(X), len(used))
    assert not isinstance(options.df, list)
    assert not isinstance(options.bandwidth, list)
    monomials = independent_monomials(scaling.apply(X), form)
    return SplinePilot(scaling, form, monomials, options.df or DEFAULT_DF, options.bandwidth)


def independent_monomials(points: Floats, form: SplineForm) -> Ints:
    """The monomials, less those that the data cannot tell apart: x² is x on a 0/1 column."""
    factors = combinations_with_replacement(range(-1, form.columns), form.order - 1)
    monomials = np.array(list(factors), dtype=np.int64).reshape(form.null_dimension, -1)
    # The extremes are added so that a rare value of a column is in the sample.
    rows = sample_rows(len(points), _ROWS_TO_RANK_MONOMIALS)
    rows = np.union1d(rows, [points.argmin(axis=0), points.argmax(axis=0)])
    design = polynomials(points[rows], monomials)
    design /= np.maximum(np.linalg.norm(design, axis=0), 1e-300)
    # A constant and linear terms are preferred to the higher ones that equal them.
    design *= 0.5 ** (monomials >= 0).sum(axis=1)
    triangle, pivots = qr(np.linalg.qr(design, mode="r"), mode="r", pivoting=True)
    rank = int((np.abs(np.diag(triangle)) > 1e-11).sum())
    return np.asarray(monomials[np.sort(pivots[:rank])])
