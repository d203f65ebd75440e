"""The memory that one fit plans for, where its container has less than the usual budget."""

from collections.abc import Callable, Collection

import ibr_core
from app.memory.shares import FitMemory


def choose_budget(memory: FitMemory, solvers: Callable[[int], Collection[str]]) -> int:
    """`solvers` gives those that the fit would use within a budget, or raises its refusal."""
    if memory.planned == memory.most:
        return memory.most
    # The local solver's estimate has room to spare, and what would replace it is less accurate.
    if "local" in solvers(memory.most):
        return memory.most
    try:
        solvers(memory.planned)
    except ibr_core.FitError:
        # It cannot shrink that far, and may yet fit in: only what surely cannot is refused.
        return memory.most
    return memory.planned
