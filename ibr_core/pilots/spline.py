"""Thin-plate and Duchon pilots: (E + λ/W)c + Ta = y with T'c = 0, W being the rows' weights."""

from dataclasses import dataclass
from itertools import combinations_with_replacement
from math import comb

import numpy as np
from scipy.linalg import qr
from scipy.spatial.distance import cdist

from ibr_core.errors import FitError, OptionError
from ibr_core.numerics.arrays import Floats, Ints, sample_rows
from ibr_core.numerics.blocks import map_rows
from ibr_core.numerics.weighting import counted, moments
from ibr_core.options import FitOptions
from ibr_core.pilots.bandwidth import solve_decreasing
from ibr_core.pilots.basis import Basis
from ibr_core.pilots.coordinates import Coordinates, Scaling

DEFAULT_DF = 1.5
_ROWS_TO_RANK_MONOMIALS = 50_000


@dataclass(frozen=True)
class SplineForm:
    order: int
    power: float
    columns: int

    @property
    def exponent(self) -> float:
        """p in r^p."""
        return 2 * self.order + 2 * self.power - self.columns

    @property
    def null_dimension(self) -> int:
        """M0, the number of monomials of degree below the order."""
        return comb(self.order + self.columns - 1, self.columns)

    def radial(self, points: Floats, centres: Floats) -> Floats:
        p = self.exponent
        distance: Floats = cdist(points, centres)
        values = distance * distance * distance if p == 3 else distance**p
        if p % 2 == 0:
            values *= np.log(np.maximum(distance, 1e-300))
        return values if p // 2 % 2 else np.negative(values, out=values)


@dataclass(frozen=True, eq=False)
class SplinePilot:
    coordinates: Coordinates
    form: SplineForm
    monomials: Ints
    """(M0, order - 1): the columns that each one multiplies, with -1 for none."""
    df: float
    penalty: float | None
    """λ, when it is given rather than found from `df`."""

    def radial(self, points: Floats, centres: Floats) -> Floats:
        return self.form.radial(points, centres)

    def among(self, points: Floats) -> Floats:
        return map_rows(lambda block: self.form.radial(block, points), points, len(points))

    def basis(self, centres: Floats) -> "SplineBasis":
        return SplineBasis(self.form, centres, self.monomials)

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


@dataclass(frozen=True, eq=False)
class SplineBasis(Basis):
    """Radial functions at the centres, then the monomials."""

    form: SplineForm
    centres: Floats
    monomials: Ints

    @property
    def size(self) -> int:
        return len(self.centres) + len(self.monomials)

    def values(self, points: Floats) -> Floats:
        with np.errstate(over="ignore", invalid="ignore"):
            radial = self.form.radial(points, self.centres)
            return np.hstack([radial, polynomials(points, self.monomials)])

    def combine(self, points: Floats, coefficients: Floats) -> Floats:
        with np.errstate(over="ignore", invalid="ignore"):
            return self.values(points) @ coefficients


def polynomials(points: Floats, monomials: Ints) -> Floats:
    padded = np.column_stack([points, np.ones(len(points))])
    values = np.ones((len(points), len(monomials)))
    for factor in monomials.T:
        values *= padded[:, factor]
    return values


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
