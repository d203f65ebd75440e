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

_INTERVAL = 2.0


@contextmanager
def keeping_house(database: Database, store: Store, queue: FitQueue) -> Iterator[None]:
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
            stop.wait(_INTERVAL)

    # Each chore can be cut short at any point, so an exit does not wait for it.
    threading.Thread(target=repeat, name="housekeeping", daemon=True).start()
    try:
        yield
    finally:
        stop.set()
