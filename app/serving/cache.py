"""A cache bounded in bytes, for use from one event loop."""

import asyncio
from collections import OrderedDict
from collections.abc import Callable, Hashable, Iterator
from dataclasses import dataclass
from typing import Generic, TypeVar

from app.serving.store_calls import with_store

Key = TypeVar("Key", bound=Hashable)
Value = TypeVar("Value")


@dataclass(slots=True)
class _Entry(Generic[Value]):
    value: Value
    size: int
    uses: int = 1
    measured_uses: int = 0


class ByteCache(Generic[Key, Value]):
    """Drops the least recently used values; one larger than the whole cache is not kept.

    A value grows as it is used, by what it derives and keeps. So a new one counts as its size times
    `growth`, until `measure_again` has seen it.
    """

    def __init__(self, max_bytes: int, measure: Callable[[Value], int], growth: float = 1) -> None:
        self.max_bytes = max_bytes
        self.nbytes = 0
        self.hits = 0
        self.misses = 0
        self._measure, self._growth = measure, growth
        self._entries: OrderedDict[Key, _Entry[Value]] = OrderedDict()
        self._loads: dict[Key, asyncio.Task[Value]] = {}

    def peek(self, key: Key) -> Value | None:
        """The value if it is in memory."""
        if (entry := self._entries.get(key)) is None:
            return None
        self._entries.move_to_end(key)
        entry.uses += 1
        return entry.value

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
        return iter(list(self._entries))

    def discard(self, key: Key) -> None:
        if entry := self._entries.pop(key, None):
            self.nbytes -= entry.size

    async def measure_again(self) -> None:
        """The values whose uses have doubled: most growth comes early, and measuring is slow."""
        for key, entry in list(self._entries.items()):
            if entry.uses >= 2 * entry.measured_uses:
                entry.measured_uses = entry.uses
                size = await asyncio.to_thread(self._measure, entry.value)
                if self._entries.get(key) is entry:
                    self.nbytes += size - entry.size
                    entry.size = size
                    self._make_room(key)

    async def _load(self, key: Key, load: Callable[[], Value]) -> Value:
        try:
            value, size = await with_store(lambda: (made := load(), self._measure(made)))
        finally:
            del self._loads[key]
        expected = min(int(self._growth * size), max(size, self.max_bytes // 2))
        self._entries[key] = _Entry(value, expected)
        self.nbytes += expected
        self._make_room(key)
        return value

    def _make_room(self, key: Key) -> None:
        if self._entries[key].size > self.max_bytes:
            self.discard(key)
        while self.nbytes > self.max_bytes:
            self.discard(next(iter(self._entries)))
