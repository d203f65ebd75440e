"""The memory that an object really holds, with all that it has derived and kept."""

import gc
import sys
from types import BuiltinFunctionType, FunctionType, ModuleType

import numpy as np

# The allocators round each block up, and keep a header beside the larger ones.
_BYTES_A_BLOCK = 16
_SHARED = type, ModuleType, BuiltinFunctionType


def held_bytes(value: object) -> int:
    """Classes, modules and a function's globals belong to the process, and do not count."""
    seen, waiting, total = {id(value): value}, [value], 0
    while waiting:
        total += sys.getsizeof(each := waiting.pop()) + _BYTES_A_BLOCK
        if isinstance(each, np.ndarray):
            inner: list[object] = [each.base]
        else:
            inner = [each.__closure__] if isinstance(each, FunctionType) else gc.get_referents(each)
        for one in inner:
            if id(one) not in seen and not isinstance(one, _SHARED):
                seen[id(one)] = one
                waiting.append(one)
    return total
