"""The seven kernels, on points already divided by their bandwidths. Each is 1 at zero."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy.spatial.distance import cdist

from ibr_core.numerics.arrays import Floats
from ibr_core.solvers.kernels import KernelRows


@dataclass(frozen=True)
class Shape:
    profile: Callable[[Floats], Floats]
    """The kernel at distances u >= 0."""
    reach: float
    """The distance beyond which it is zero, or below 1e-16."""
    product: bool = True
    positive_definite: bool = True


def _matern32(u: Floats) -> Floats:
    scaled = np.sqrt(3.0) * u
    return np.asarray((1 + scaled) * np.exp(-scaled))


SHAPES = {
    "gaussian": Shape(lambda u: np.exp(-0.5 * u * u), reach=9, product=False),
    "matern32": Shape(_matern32, reach=24, product=False),
    "exponential": Shape(lambda u: np.exp(-u), reach=37, product=False),
    "triangular": Shape(lambda u: np.maximum(1 - u, 0), reach=1),
    "epanechnikov": Shape(lambda u: np.maximum(1 - u * u, 0), reach=1, positive_definite=False),
    "quartic": Shape(lambda u: np.maximum(1 - u * u, 0) ** 2, reach=1, positive_definite=False),
    "uniform": Shape(lambda u: (u <= 1).astype(float), reach=1, positive_definite=False),
}


@dataclass(frozen=True)
class NamedKernel:
    name: str

    @property
    def positive_definite(self) -> bool:
        return SHAPES[self.name].positive_definite

    def against(self, centres: Floats) -> KernelRows:
        shape = SHAPES[self.name]
        if self.name == "gaussian":
            return _gaussian_against(centres)
        if shape.product:
            return lambda points: _product(shape, points, centres)
        return lambda points: shape.profile(cdist(points, centres))


def squared_distances_to(
    centres: Floats, factor: float = 1.0, offset: float = 0.0, largest_norm: float = 1e3
) -> KernelRows:
    """`factor` × squared distances + `offset`, by one matrix product where that is accurate.

    The product loses eps × ‖centre‖², so it is used while that norm is below `largest_norm`.
    """
    norms = np.vecdot(centres, centres)
    if norms.max() > largest_norm:
        return lambda points: np.asarray(factor * cdist(points, centres, "sqeuclidean") + offset)
    extended = np.empty((centres.shape[1] + 2, len(centres)))
    extended[:-2] = -2 * factor * centres.T
    extended[-2] = factor
    extended[-1] = factor * norms + offset

    def distances(points: Floats) -> Floats:
        rows = np.ones((len(points), len(extended)))
        rows[:, :-2] = points
        np.vecdot(points, points, out=rows[:, -2])
        return rows @ extended

    return distances


def _gaussian_against(centres: Floats) -> KernelRows:
    exponents = squared_distances_to(centres, -0.5)

    def rows(points: Floats) -> Floats:
        values = exponents(points)
        return np.exp(values, out=values)

    return rows


def _product(shape: Shape, points: Floats, centres: Floats) -> Floats:
    values = np.ones((len(points), len(centres)))
    for own, other in zip(points.T, centres.T, strict=True):
        values *= shape.profile(np.abs(own[:, None] - other))
    return values
