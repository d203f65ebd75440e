"""The Gaussian kernel as a short sum of products, with no matrix to factor.

In one column exp(-(u - v)²/2) = Σ t_j(u) t_j(v), with t_j(u) = exp(-u²/2) u^j / √j!. Turned to
the column's principal axes these terms fall off very fast when the bandwidth is wide, and the whole
kernel is the sum of their products across columns, of which only the heavy ones are kept.
"""

from dataclasses import dataclass

import numpy as np
from scipy.special import gammainc

from ibr_core.numerics.arrays import Floats, Ints

# In bandwidths from the centre. Beyond it a column needs so many terms that landmarks are cheaper.
_WIDEST_COLUMN = 5.0
_ORDER_STATISTICS = 32
_GRID_POINTS = 48
# A series this short costs next to nothing, so it is made finer than asked.
_SHORT_SERIES = 160
_FINER = 4
_MOST_TERMS = 100


@dataclass(frozen=True, eq=False)
class Series:
    centre: Floats
    axes: Floats
    """(d, axes, terms): each column's principal axes in its terms t_j."""
    parents: tuple[Ints, ...]
    """Column by column: which of the products so far each new product extends."""
    factors: tuple[Ints, ...]
    """And the axis by which it is multiplied."""

    compact = False

    @property
    def centres(self) -> Floats:
        return self.centre[None]

    @property
    def size(self) -> int:
        return len(self.factors[-1])

    def values(self, points: Floats) -> Floats:
        along = self.axes @ _terms((points - self.centre).T, self.axes.shape[2])
        products = along[0][self.factors[0]]
        for column in range(1, len(along)):
            products = products[self.parents[column]]
            products *= along[column][self.factors[column]]
        return np.asarray(products.T)


def gaussian_series(points: Floats, tolerance: float, most: int) -> Series | None:
    """The products that weigh at least `tolerance`, or None if there are more than `most`."""
    ranks = np.linspace(0, len(points) - 1, _ORDER_STATISTICS).round().astype(int)
    sample = np.array([np.sort(column)[ranks] for column in points.T])
    # Quantiles show where the weight lies; an even grid answers for the rows between them.
    sample = np.hstack([np.linspace(sample[:, 0], sample[:, -1], _GRID_POINTS).T, sample])
    centre = (sample[:, 0] + sample[:, -1]) / 2
    sample -= centre[:, None]
    if (widest := np.abs(sample).max()) > _WIDEST_COLUMN:
        return None
    # The squared terms are Poisson probabilities, so this is the weight of those left off.
    count = 2 + int((gammainc(np.arange(1, _MOST_TERMS), widest**2) > 1e-4 * tolerance).sum())
    terms = _terms(sample, count)
    row_sums = (terms * terms.sum(axis=2, keepdims=True)).sum(axis=1)
    axes, lengths, _ = np.linalg.svd(terms / np.sqrt(row_sums[:, None]), full_matrices=False)

    weights = (lengths / lengths[:, :1]) ** 2
    finer = _products(weights, tolerance / _FINER, min(most, _SHORT_SERIES))
    if (products := finer or _products(weights, tolerance, most)) is None:
        return None
    parents, factors = zip(*products, strict=True)
    used = 1 + max(factor.max() for factor in factors)
    return Series(centre, axes.mT[:, :used].copy(), parents, factors)


def _products(weights: Floats, least: float, most: int) -> list[tuple[Ints, Ints]] | None:
    """Each column's parents and factors, from the weights of its axes."""
    so_far, levels = np.ones(1), []
    for column_weights in weights:
        extended = np.outer(so_far, column_weights)
        parent, factor = np.nonzero(extended >= least)
        if len(parent) > most:
            return None
        so_far = extended[parent, factor]
        levels.append((parent, factor))
    return levels


def _terms(u: Floats, count: int) -> Floats:
    """(d, count, n) from (d, n)."""
    u = np.ascontiguousarray(u)
    terms = np.empty((count, *u.shape))
    np.exp(-0.5 * u * u, out=terms[0])
    np.multiply(u, np.arange(1, count)[:, None, None] ** -0.5, out=terms[1:])
    for degree in range(1, count):
        terms[degree] *= terms[degree - 1]
    return terms.swapaxes(0, 1)
