"""The memory that a model's parts hold."""

from dataclasses import fields, is_dataclass

import numpy as np
from pydantic import BaseModel

_BYTES_PER_SMALL_OBJECT = 64


def footprint(value: object) -> int:
    return _bytes(value, set())


def _bytes(value: object, seen: set[int]) -> int:
    if id(value) in seen:
        return 0
    seen.add(id(value))
    if isinstance(value, np.ndarray):
        return value.nbytes
    if is_dataclass(value):
        return sum(_bytes(getattr(value, field.name), seen) for field in fields(value))
    if isinstance(value, BaseModel):
        return sum(_bytes(getattr(value, name), seen) for name in type(value).model_fields)
    if isinstance(value, dict):
        return sum(_bytes(key, seen) + _bytes(item, seen) for key, item in value.items())
    if isinstance(value, list | tuple):
        return sum(_bytes(item, seen) for item in value)
    return _BYTES_PER_SMALL_OBJECT + (len(value) if isinstance(value, str) else 0)
