"""Work on rows in blocks, on the cores that the process really has."""

import threading
from collections.abc import Callable, Iterable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import AbstractContextManager, contextmanager
from functools import cache
from typing import Any, TypeVar

import joblib
import numpy as np
from threadpoolctl import ThreadpoolController

from ibr_core.numerics.arrays import Floats

Item = TypeVar("Item")
Result = TypeVar("Result")

# 1 MB of doubles: it stays in cache, yet threads seldom meet at the interpreter's lock.
CACHE_CELLS = 2**17
# Less work than this does not repay starting threads.
_PARALLEL_CELLS = 2**21
_MOST_OPERATIONS_ON_ONE_THREAD = 600**3

_thread = threading.local()
_limit_lock = threading.Lock()
_limits: list[int] = []
_unlimited: list[int] = []


@cache
def cores() -> int:
    """The usable cores: joblib reads the affinity mask and the container's CPU quota."""
    return int(joblib.cpu_count())


def row_blocks(rows: int, width: int, cells: int = CACHE_CELLS) -> list[slice]:
    step = max(8, cells // max(width, 1))
    return [slice(start, min(start + step, rows)) for start in range(0, rows, step)]


def map_rows(
    function: Callable[[Floats], Floats], rows: Floats, width: int, cells: int = CACHE_CELLS
) -> Floats:
    """`function(rows)` block by block, where one row costs `width` cells of memory."""
    if len(rows) * width <= cells:
        return function(rows)
    first, *blocks = row_blocks(len(rows), width, cells)
    head = function(rows[first])
    result = np.empty((len(rows), *head.shape[1:]))
    result[first] = head

    def fill(share: Sequence[slice]) -> None:
        for block in share:
            result[block] = function(rows[block])

    map_shares(fill, blocks, len(rows) * width)
    return result


def qr_triangle(blocks: Iterable[Floats], columns: int) -> Floats:
    """R of the QR of the blocks stacked, holding one block at a time."""
    triangle: Floats = np.empty((0, columns))
    for block in blocks:
        triangle = np.asarray(np.linalg.qr(np.vstack([triangle, block]), mode="r"))
    return triangle


def map_shares(
    function: Callable[[Sequence[Item]], Result], items: Sequence[Item], cells: int
) -> list[Result]:
    """Deal the items out, a share a core, and return each share's result."""
    workers = min(cores(), len(items)) if cells >= _PARALLEL_CELLS else 1
    if workers <= 1 or _is_worker():
        return [function(items)]
    # joblib polls for results every 10 ms, too slow for work of this size.
    with blas_threads(1), ThreadPoolExecutor(workers) as pool:
        return list(
            pool.map(_as_worker(function), [items[start::workers] for start in range(workers)])
        )


def map_tasks(
    function: Callable[[Item], Result], items: Sequence[Item], side_by_side: int
) -> list[Result]:
    """Run long tasks, such as folds, at most `side_by_side` at once with one BLAS thread each."""
    workers = min(cores(), side_by_side, len(items))
    if workers <= 1 or _is_worker():
        return [function(item) for item in items]
    with blas_threads(1):
        parallel = joblib.Parallel(n_jobs=workers, backend="threading")
        return list(parallel(joblib.delayed(_as_worker(function))(item) for item in items))


@contextmanager
def task_pool(side_by_side: int) -> Iterator[Callable[..., list[Any]]]:
    """A `map` for many rounds of short tasks, which could not repay starting threads each time."""
    workers = min(cores(), side_by_side)
    with blas_threads(1):
        if workers <= 1 or _is_worker():
            yield lambda function, items: list(map(function, items))
            return
        with ThreadPoolExecutor(workers) as pool:
            yield lambda function, items: list(pool.map(_as_worker(function), items))


def _is_worker() -> bool:
    """A second level of threads would only compete with the first."""
    return getattr(_thread, "is_worker", False)


def _as_worker(function: Callable[[Item], Result]) -> Callable[[Item], Result]:
    def work(item: Item) -> Result:
        _thread.is_worker = True
        return function(item)

    return work


@cache
def _blas_libraries() -> list[Any]:
    return list(ThreadpoolController().select(user_api="blas").lib_controllers)


def blas_threads_for(operations: int) -> AbstractContextManager[None]:
    """One thread for little work: waking others gains nothing, and on a busy machine each wait for
    them can cost a whole time slice."""
    return blas_threads(1 if operations <= _MOST_OPERATIONS_ON_ONE_THREAD else cores())


@contextmanager
def blas_threads(most: int) -> Iterator[None]:
    """Limit BLAS within the block. The limit is the whole process's, so the strictest one holds."""
    _change_limits(lambda: _limits.append(most))
    try:
        yield
    finally:
        _change_limits(lambda: _limits.remove(most))


def _change_limits(change: Callable[[], None]) -> None:
    with _limit_lock:
        if not _limits:
            _unlimited[:] = [library.num_threads for library in _blas_libraries()]
        change()
        for library, unlimited in zip(_blas_libraries(), _unlimited, strict=True):
            if library.num_threads != (threads := min([unlimited, *_limits])):
                library.set_num_threads(threads)
