"""A cache bounded in bytes, for use from one event loop."""

import asyncio
from collections import OrderedDict
from collections.abc import Callable, Hashable, Iterator
from typing import Generic, Protocol, TypeVar

from app.serving.store_calls import with_store


class Sized(Protocol):
    @property
    def nbytes(self) -> int: ...


Key = TypeVar("Key", bound=Hashable)
Value = TypeVar("Value", bound=Sized)


class ByteCache(Generic[Key, Value]):
    """Drops the least recently used values; one larger than the whole cache is not kept."""

    def __init__(self, max_bytes: int) -> None:
        self.max_bytes = max_bytes
        self.nbytes = 0
        self.hits = 0
        self.misses = 0
        self._values: OrderedDict[Key, tuple[Value, int]] = OrderedDict()
        self._loads: dict[Key, asyncio.Task[Value]] = {}

    def peek(self, key: Key) -> Value | None:
        """The value if it is in memory."""
        if key not in self._values:
            return None
        self._values.move_to_end(key)
        return self._values[key][0]

    async def get(self, key: Key, load: Callable[[], Value]) -> Value:
        """The value, from `load` run in a thread, once for all who ask meanwhile."""
        if (value := self.peek(key)) is not None:
            self.hits += 1
            return value
        self.misses += 1
        if key not in self._loads:
            self._loads[key] = asyncio.create_task(self._load(key, load))
        # A caller that gives up must not cancel the load for the others.
        return await asyncio.shield(self._loads[key])

    def __iter__(self) -> Iterator[Key]:
        return iter(list(self._values))

    def discard(self, key: Key) -> None:
        if entry := self._values.pop(key, None):
            self.nbytes -= entry[1]

    async def _load(self, key: Key, load: Callable[[], Value]) -> Value:
        try:
            value = await with_store(load)
        finally:
            del self._loads[key]
        self._keep(key, value, value.nbytes)
        return value

    def _keep(self, key: Key, value: Value, size: int) -> None:
        if size > self.max_bytes:
            return
        self._values[key] = value, size
        self.nbytes += size
        while self.nbytes > self.max_bytes:
            self.discard(next(iter(self._values)))
