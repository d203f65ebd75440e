"""Whole numbers that name things, such as stores, so that neighbouring values are not alike."""

from dataclasses import dataclass
from typing import Self

import numpy as np
import scipy

from ibr_core.auto import tuning
from ibr_core.numerics.arrays import Floats


@dataclass(frozen=True, eq=False)
class Labels:
    """The distinct values of one column in training, sorted."""

    column: int
    values: Floats

    @classmethod
    def of(cls, X: Floats, column: int) -> Self:
        return cls(column, np.unique(X[~np.isnan(X[:, column]), column]))

    def codes(self, X: Floats) -> Floats:
        """Each row's position among the values; one past them for a gap, and -1 if unseen."""
        x = X[:, self.column]
        positions = np.searchsorted(self.values, x)
        is_known = np.isnan(x) | (self.values.take(positions, mode="clip") == x)
        return np.where(is_known, positions, -1.0)


def may_be_labels(x: Floats) -> bool:
    """Whether a column holds whole numbers, of which enough recur to test `are_labels`."""
    x = x[~np.isnan(x)]
    distinct = len(np.unique(x))
    return (
        bool((x == np.rint(x)).all())
        and tuning.FEWEST_LABELS <= distinct <= len(x) - tuning.FEWEST_REPEATS
    )


def are_labels(x: Floats, errors: Floats) -> bool:
    """Whether a smooth fit's errors jump from one value of x to the next.

    An F test on the errors' ranks. With m_j the mean and n_j the count at the j-th value, the mean
    of (m_(j+1) - m_j)² / (1/n_j + 1/n_(j+1)) is compared with the variance within values.
    """
    ranks = scipy.stats.rankdata(errors[present := ~np.isnan(x)])
    _, value, counts = np.unique(x[present], return_inverse=True, return_counts=True)
    means, repeats = np.bincount(value, ranks) / counts, len(ranks) - len(counts)
    within = np.sum((ranks - means[value]) ** 2) / repeats
    between = np.mean(np.diff(means) ** 2 / (1 / counts[1:] + 1 / counts[:-1]))
    # Neighbouring differences share a mean, which leaves them two thirds of their freedom.
    return bool(
        between
        > within * scipy.stats.f.isf(tuning.LABEL_SIGNIFICANCE, 2 * len(counts) / 3, repeats)
    )
