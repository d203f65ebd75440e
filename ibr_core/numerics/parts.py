"""A large fit's steps, in a form that a host can spread over processes and take up again.

A fit calls `once` and `map_parts` in the same order whenever it runs on the same input. So a host
may store each call's result, stop the fit while others do its parts, and run it again from the top.
"""

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from contextvars import ContextVar
from itertools import count
from typing import Any, Protocol, TypeVar

from ibr_core.numerics.blocks import map_tasks
from ibr_core.numerics.progress import Progress

Shared = TypeVar("Shared")
Part = TypeVar("Part")
Result = TypeVar("Result")


class Host(Protocol):
    def once(self, compute: Callable[[], Result]) -> Result: ...

    def map_parts(
        self, function: Callable[[Shared, Part], Result], shared: Shared, parts: Sequence[Part]
    ) -> list[Result]:
        """`function` is a module's own, and `shared`, each part and its result can be pickled."""


class Prepared(Sequence[Part]):
    """Parts that are each made when asked for, so that they are not all in memory at once."""

    def __init__(self, prepare: Callable[[Any], Part], plans: Sequence[Any]) -> None:
        self._prepare, self._plans = prepare, plans

    def __len__(self) -> int:
        return len(self._plans)

    def __getitem__(self, at: Any) -> Any:
        return self._prepare(self._plans[at])


_host: ContextVar[Host | None] = ContextVar("host", default=None)


@contextmanager
def hosted_by(host: Host | None) -> Iterator[None]:
    """For this thread alone: what runs beside it has no order to rely on."""
    token = _host.set(host)
    try:
        yield
    finally:
        _host.reset(token)


def once(compute: Callable[[], Result]) -> Result:
    """A costly step, whose result can be pickled."""
    host = _host.get()
    with hosted_by(None):
        return host.once(compute) if host else compute()


def map_parts(
    function: Callable[[Shared, Part], Result],
    shared: Shared,
    parts: Sequence[Part],
    stage: str,
    progress: Progress,
    side_by_side: int = 1,
) -> list[Result]:
    """Without a host, so many parts at a time. One by itself uses all the cores."""
    progress(stage, 0.0)
    if host := _host.get():
        with hosted_by(None):
            return host.map_parts(function, shared, parts)
    finished = count(1)

    def run(part: Part) -> Result:
        result = function(shared, part)
        progress(stage, next(finished) / len(parts))
        return result

    return map_tasks(run, parts, side_by_side)
