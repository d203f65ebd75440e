"""The compiled loops of this process. Without llvmlite there are none."""

import threading
from collections.abc import Callable
from functools import cache
from typing import NamedTuple

import numpy as np

from ibr_core.auto.kernel.parts import DISTANCE_PARTS

_compiling = threading.Lock()


class Loop(NamedTuple):
    run: Callable[..., None]
    lanes: int
    """How many centres it takes at a time."""


@cache
def can_compile() -> bool:
    try:
        loop(tuple(DISTANCE_PARTS), np.dtype(np.float64), True)
    except (ImportError, OSError):
        return False
    return True


def compile_loops() -> None:
    """All that a default model uses, so that no later call waits for one."""
    if can_compile():
        for dtype, sums in (np.float32, True), (np.float32, False), (np.float64, False):
            loop(tuple(DISTANCE_PARTS), np.dtype(dtype), sums)


@cache
def loop(distance_names: tuple[str, ...], dtype: np.dtype, sums: bool) -> Loop:
    # Importing llvmlite takes a tenth of a second, which the paper's pilots need not pay.
    from ibr_core.auto.kernel.fused.source import write_loop

    with _compiling:
        code = write_loop(distance_names, dtype, sums)
        return Loop(code.compile(), code.lanes)
