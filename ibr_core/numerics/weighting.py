"""Arithmetic on rows that have weights. Weights of None are all 1, and cost nothing."""

import numpy as np

from ibr_core.numerics.arrays import Floats, spread


def weighed(
    values: Floats, weights: Floats | None, rows: slice = slice(None), power: float = 1
) -> Floats:
    """`values`, which are those of `rows`, each times a power of its row's weight."""
    return values if weights is None else np.asarray((values.T * weights[rows] ** power).T)


def counted(values: Floats, weights: Floats | None) -> Floats:
    """The rows whose weight is not 0."""
    return values if weights is None else values[weights > 0]


def mean_weight(weights: Floats | None) -> float:
    """Of the rows that count."""
    return 1.0 if weights is None else float(weights[weights > 0].mean())


def moments(values: Floats, weights: Floats | None) -> tuple[Floats, Floats]:
    """Each column's mean and sample standard deviation; whole weights are repeated rows."""
    if weights is None:
        return np.asarray(values.mean(axis=0)), spread(values)
    values, weights = counted(values, weights), counted(weights, weights)
    shares, total = weights / weights.sum(), max(weights.sum(), len(weights), 2)
    mean = shares @ values
    unit = np.abs(values - mean).max(axis=0)
    variance = shares @ ((values - mean) / np.where(unit > 0, unit, 1)) ** 2
    return np.asarray(mean), np.asarray(unit * np.sqrt(variance * total / (total - 1)))
