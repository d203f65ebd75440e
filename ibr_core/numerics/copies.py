"""Rows that repeat one observation. Holding one out while its copy trains would prove nothing."""

import numpy as np

from ibr_core.numerics.arrays import Floats, Ints

# With fewer distinct rows the design itself is discrete, and repeats are real observations.
_FEWEST_DISTINCT_ROWS = 30


def copy_groups(X: Floats, y: Floats) -> Ints:
    """For each row, the number of its first copy. Equal rows are copies if their y all agree."""
    rows = np.arange(len(y))
    if len(np.unique(y)) == len(y):
        return rows
    # Each row as a 64-bit hash. Adding zero turns -0.0 into 0.0, so equal rows have equal bits.
    mixed = np.ascontiguousarray(X + 0.0).view(np.uint64)
    odd = np.random.default_rng(0).integers(2**64, size=X.shape[1], dtype=np.uint64) | 1
    keys = (mixed ^ (mixed >> 31)) @ odd
    _, first, site = np.unique(keys, return_index=True, return_inverse=True)
    if len(first) < _FEWEST_DISTINCT_ROWS:
        return rows
    disagrees = np.bincount(site, y != y[first][site]) > 0
    return np.where(disagrees[site], rows, first[site])
