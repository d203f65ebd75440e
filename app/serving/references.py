"""Which version a number, an alias or `latest` means, without a query for each prediction."""

import time

from anyio import to_thread

from app.registry import Registry, Status, Version

# How long a change made through another process may go unseen.
FRESH_SECONDS = 1.0


class References:
    def __init__(self, registry: Registry) -> None:
        self._registry = registry
        self._known: dict[tuple[str, str], tuple[Version, float]] = {}

    async def resolve(self, name: str, reference: str) -> Version:
        known, now = self._known, time.monotonic()
        if (entry := known.get((name, reference))) and now < entry[1]:
            return entry[0]
        version = await to_thread.run_sync(self._registry.get_version, name, reference)
        if version.status == Status.READY:
            known[name, reference] = version, now + FRESH_SECONDS
        return version

    def forget(self) -> None:
        # A new dict, so that a query already under way writes its old answer to the old one.
        self._known = {}
