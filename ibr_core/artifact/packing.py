"""Storing a large array in half its bytes, where that loses nothing."""

from math import isqrt
from typing import Literal, TypeAlias

import numpy as np

Packing: TypeAlias = Literal["single", "upper", "symmetric"]

_FEWEST_NUMBERS = 2**14


def packed(array: np.ndarray) -> tuple[np.ndarray, Packing | None]:
    if array.dtype != np.float64 or array.size < _FEWEST_NUMBERS:
        return array, None
    with np.errstate(over="ignore"):
        if np.array_equal(single := array.astype(np.float32), array):
            return single, "single"
    if array.shape == (len(array),) * 2:
        is_upper = ~np.tri(len(array), k=-1, dtype=bool)
        # Each comes back in one order in memory, on which the last bits of products depend.
        if array.flags.c_contiguous and np.array_equal(array, array.T):
            return array[is_upper], "symmetric"
        if array.flags.f_contiguous and not array[~is_upper].any():
            return array[is_upper], "upper"
    return array, None


def unpacked(stored: np.ndarray, packing: Packing | None) -> np.ndarray:
    if packing is None:
        return stored
    if packing == "single" and stored.dtype == np.float32:
        return stored.astype(np.float64)
    if packing not in ("upper", "symmetric"):
        raise ValueError(f"{stored.dtype} cannot be packed as {packing!r}")
    array = np.zeros((isqrt(2 * len(stored)),) * 2, order="F" if packing == "upper" else "C")
    is_upper = ~np.tri(len(array), k=-1, dtype=bool)
    array[is_upper] = stored
    if packing == "symmetric":
        array.T[is_upper] = stored
    return array
