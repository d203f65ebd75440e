"""Comparing values that may have passed through single precision on their way."""

import numpy as np

from ibr_core.numerics.arrays import Floats

# Rounding must leave a column at least so many steps, or it would merge values that differ.
_FEWEST_STEPS = 10_000


def in_common_precision(old: Floats, new: Floats) -> tuple[Floats, Floats]:
    """Two samples of a column, rounded so that 0.1 equals its copy in single precision."""
    single_old, single_new = _single(old), _single(new)
    spread = np.fmax.reduce(old, initial=-np.inf) / 2 - np.fmin.reduce(old, initial=np.inf) / 2
    step = float(np.finfo(np.float32).eps) * np.fmax.reduce(np.abs(old), initial=0)
    is_too_coarse = 0 < spread < _FEWEST_STEPS * step / 2
    if is_too_coarse and not any(
        np.array_equal(*pair, equal_nan=True) for pair in ((old, single_old), (new, single_new))
    ):
        return old, new
    return single_old, single_new


def _single(values: Floats) -> Floats:
    """Only the mantissa is rounded, so that nothing overflows."""
    mantissas, exponents = np.frexp(values)
    return np.asarray(np.ldexp(mantissas.astype(np.float32).astype(np.float64), exponents))
