"""Chores that may wait on the store, and so run apart from the heartbeat.

Every 10 s, and 2 s after its own job ends or a round that left work, each worker:

1. deletes the queue's ended jobs;
2. applies retention;
3. removes the left-over files of ids noted in `cleanups` over an hour ago. A note stays there after
   a crash in step 1 of a fit, a cancel, a delete or a removal that failed;
4. asks the store for the size of any artifact whose row has none.

Files that the database has no note of are never removed, so starting on an old backup or the wrong
database destroys no model.
"""

import logging
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from app.errors import UnavailableError
from app.registry import cleanups
from app.registry.database import Database
from app.registry.queue import FitQueue
from app.registry.retention import Retention, Rule
from app.registry.sizes import Sizes
from app.registry.store import Store
from app.settings import Settings

logger = logging.getLogger(__name__)

# Retention counts on this being longer than an API remembers what `latest` or an alias means.
_SHORTEST_PAUSE = 2.0
_LONGEST_PAUSE = 10.0


@contextmanager
def keeping_house(
    settings: Settings,
    database: Database,
    store: Store,
    queue: FitQueue,
    job_ended: threading.Event,
) -> Iterator[None]:
    stop = threading.Event()
    chores: dict[str, Callable[[], bool | None]] = {
        "clear ended jobs": queue.retire_ended_jobs,
        "remove expired versions": Retention(database, Rule.default(settings)).apply,
        "remove left-over files": lambda: cleanups.sweep(database, store),
        "measure stored versions": Sizes(database, store).measure,
    }

    def repeat() -> None:
        while not stop.is_set():
            unfinished = [name for name, chore in chores.items() if _has_more(name, chore)]
            if not unfinished:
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


def _has_more(name: str, chore: Callable[[], bool | None]) -> bool:
    """Do a chore, which returns True to be run again soon. Its failure stops no other."""
    try:
        return bool(chore())
    except UnavailableError:
        pass
    except Exception:
        logger.exception("Could not %s", name)
    return False
