"""A spline's radial functions and monomials."""

from dataclasses import dataclass
from math import comb

import numpy as np
from scipy.spatial.distance import cdist

from ibr_core.numerics.arrays import Floats, Ints
from ibr_core.solvers.evaluator import CentredBasis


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
class SplineBasis(CentredBasis):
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
