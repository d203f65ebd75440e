"""Which version a number, an alias or `latest` means, without a query for each prediction."""

import asyncio
import time

from anyio import to_thread

from app.errors import UnavailableError
from app.registry import Registry, Status, Version

# How long a change made through another process may go unseen.
FRESH_SECONDS = 1.0
_MOST_REMEMBERED = 4096

Key = tuple[str, str]


class References:
    """While the database is down, a reference means what it last meant."""

    def __init__(self, registry: Registry) -> None:
        self._registry = registry
        self._known: dict[Key, tuple[asyncio.Task[Version], float]] = {}
        self._last: dict[Key, Version] = {}
        self._unconfirmed: set[Key] = set()

    async def resolve(self, name: str, reference: str) -> Version:
        """All who ask while a query is under way share its answer."""
        key = name, reference
        now, entry = time.monotonic(), self._known.get(key)
        if entry is None or (now >= entry[1] and entry[0].done()):
            entry = self._known[key] = asyncio.create_task(self._query(key)), now + FRESH_SECONDS
        query = entry[0]
        if query.done():
            return query.result()
        if key in self._unconfirmed:
            # The query may hang until it times out; later callers get what it finds.
            return self._last[key]
        # A caller that gives up must not cancel the query for the others.
        return await asyncio.shield(query)

    def forget(self) -> None:
        self._known.clear()
        self._unconfirmed.clear()

    async def _query(self, key: Key) -> Version:
        version = None
        try:
            version = await to_thread.run_sync(self._registry.get_version, *key)
            self._unconfirmed.discard(key)
        except UnavailableError:
            if (version := self._last.get(key)) is None:
                raise
            self._unconfirmed.add(key)
        finally:
            self._remember(key, version)
        return version

    def _remember(self, key: Key, version: Version | None) -> None:
        if version is None or version.status != Status.READY:
            self._drop(key)
            return
        # Put last, as the most recently used.
        self._last.pop(key, None)
        self._last[key] = version
        if len(self._last) > _MOST_REMEMBERED:
            self._drop(next(iter(self._last)))

    def _drop(self, key: Key) -> None:
        self._known.pop(key, None)
        self._last.pop(key, None)
        self._unconfirmed.discard(key)
