"""Which version a number, an alias or `latest` means, without a query for each prediction."""

import asyncio
import time

from anyio import to_thread

from app.registry import Registry, Status, Version

# How long a change made through another process may go unseen.
FRESH_SECONDS = 1.0


class References:
    def __init__(self, registry: Registry) -> None:
        self._registry = registry
        self._known: dict[tuple[str, str], tuple[asyncio.Task[Version], float]] = {}

    async def resolve(self, name: str, reference: str) -> Version:
        """All who ask while a query is under way share its answer."""
        now, entry = time.monotonic(), self._known.get((name, reference))
        if entry is None or now >= entry[1]:
            query = asyncio.create_task(self._query(name, reference))
            entry = self._known[name, reference] = query, now + FRESH_SECONDS
        query = entry[0]
        # A caller that gives up must not cancel the query for the others.
        return query.result() if query.done() else await asyncio.shield(query)

    def forget(self) -> None:
        self._known.clear()

    async def _query(self, name: str, reference: str) -> Version:
        version = None
        try:
            version = await to_thread.run_sync(self._registry.get_version, name, reference)
            return version
        finally:
            if version is None or version.status != Status.READY:
                self._known.pop((name, reference), None)
