"""Which rows lie within given ranges."""

import numpy as np

from ibr_core.numerics.arrays import Bools, Floats

_LEAST_ORDINARY_SHARE = 0.9


def within(values: Floats, low: Floats, high: Floats) -> Bools:
    """The rows within every column's range; or all rows, if too many are not to call them wild."""
    inside = np.asarray(((low <= values) & (values <= high)).all(axis=1))
    return inside if inside.mean() >= _LEAST_ORDINARY_SHARE else np.ones(len(values), bool)
