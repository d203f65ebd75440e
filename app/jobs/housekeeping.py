"""Chores that may wait on the store, and so run apart from the heartbeat."""

import logging
import threading
from collections.abc import Iterator
from contextlib import contextmanager

from app.registry import cleanups
from app.registry.database import Database, DatabaseUnavailableError
from app.registry.queue import FitQueue
from app.registry.store import Store

logger = logging.getLogger(__name__)

_SHORTEST_PAUSE = 2.0
_LONGEST_PAUSE = 10.0


@contextmanager
def keeping_house(
    database: Database, store: Store, queue: FitQueue, job_ended: threading.Event
) -> Iterator[None]:
    stop = threading.Event()

    def repeat() -> None:
        while not stop.is_set():
            try:
                queue.retire_ended_jobs()
                cleanups.sweep(database, store)
            except DatabaseUnavailableError:
                pass
            except Exception:
                logger.exception("Could not clear ended jobs and left-over files")
            job_ended.wait(_LONGEST_PAUSE - _SHORTEST_PAUSE)
            job_ended.clear()
            # Also gives DBOS the time to record that end.
            stop.wait(_SHORTEST_PAUSE)

    # Each chore can be cut short at any point, so an exit does not wait for it.
    threading.Thread(target=repeat, name="housekeeping", daemon=True).start()
    try:
        yield
    finally:
        stop.set()
