"""Whether the database and the store work, answered promptly even while one of them hangs."""

import asyncio
import time

from app.errors import UnavailableError
from app.registry import Registry
from app.registry.database import DatabaseUnavailableError
from app.registry.store import StoreUnavailableError
from app.serving.store_calls import in_own_thread

_PATIENCE_SECONDS = 3


class Readiness:
    """One probe runs at a time, so a hang costs one thread however often it is asked about."""

    def __init__(self, registry: Registry) -> None:
        self._registry = registry
        self._probe: asyncio.Future[None] | None = None
        self._deadline = 0.0
        self._has_database_answered = False
        self._is_withdrawn = False

    def withdraw(self) -> None:
        """Be unready from now on, so that a proxy turns to other replicas."""
        self._is_withdrawn = True

    async def check(self) -> None:
        """Raise `UnavailableError` if the process is stopping, or the probe fails or is overdue."""
        if self._is_withdrawn:
            raise UnavailableError("service_stopping", "This process is stopping. Use another.")
        if self._probe is None or self._probe.done():
            self._deadline = time.monotonic() + _PATIENCE_SECONDS
            self._has_database_answered = False
            self._probe = in_own_thread(self._run_probe)
            # An overdue probe fails with nobody waiting, which asyncio would log as a bug.
            self._probe.add_done_callback(asyncio.Future.exception)
        probe = self._probe
        await asyncio.wait([probe], timeout=self._deadline - time.monotonic())
        if not probe.done():
            raise self._silence()
        probe.result()

    def _run_probe(self) -> None:
        self._registry.check_database()
        self._has_database_answered = True
        self._registry.check_store()

    def _silence(self) -> UnavailableError:
        cause = f"has not answered within {_PATIENCE_SECONDS} s"
        if self._has_database_answered:
            return StoreUnavailableError(f"it {cause}")
        return DatabaseUnavailableError(f"The database {cause}.")
