"""Whether two of a model's parts hold the same values, as they do after a file or a pickle."""

from dataclasses import fields, is_dataclass

import numpy as np


def are_same(one: object, other: object) -> bool:
    if one is other:
        return True
    if type(one) is not type(other):
        return False
    if isinstance(one, np.ndarray) and isinstance(other, np.ndarray):
        return np.array_equal(one, other, equal_nan=one.dtype.kind == "f")
    if is_dataclass(one):
        return all(are_same(getattr(one, at.name), getattr(other, at.name)) for at in fields(one))
    if isinstance(one, tuple | list) and isinstance(other, tuple | list):
        return len(one) == len(other) and all(map(are_same, one, other))
    return bool(one == other)
