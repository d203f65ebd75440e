"""Decides when a worker looks in the queue: at once on news of a job, and seldom otherwise.

An idle worker:

- looks in the queue: on news of a job and when its own job ends, then at doubling pauses for about
  a second; otherwise every 5 s.
- has news on PostgreSQL: by `NOTIFY`, sent with the job's commit. A lost listener connects again
  after 1 s, and that counts as news.
- has news through a pooler in transaction mode: when a query, four times a second, finds a job
  waiting.
- has news on SQLite: when `PRAGMA data_version`, read every 20 ms, has changed and a job is
  waiting.
- beats, and looks for lost jobs: every second while any worker has a job, otherwise every 3 s; at
  least four times in `IBR_WORKER_TIMEOUT`.

DBOS adds two polls a second. Its sweeps for delays, deadlines and schedules are stopped, as no job
has any. No connection is pinged: one that the server has closed is known by its socket, and
replaced.
"""

import logging
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from app.registry.database import Database, DatabaseUnavailableError

logger = logging.getLogger(__name__)

# Finds a job whose news was lost.
SLOW_POLL = 5.0
# One look can miss: another worker holds the queue's lock, or DBOS has yet to record a job's end.
_FIRST_PAUSE = 0.005
_LAST_PAUSE = 1.0
_RECONNECT_PAUSE = 1.0


class Lookout:
    def __init__(self, database: Database) -> None:
        self.job_ended = threading.Event()
        self._database = database
        self._news = threading.Event()
        self._stop = threading.Event()
        self._is_busy = False

    @contextmanager
    def watching(self, look: Callable[[], None]) -> Iterator[None]:
        pacer = threading.Thread(target=self._pace, args=(look,), name="lookout")
        pacer.start()
        # An exit does not wait for it, as it may be connecting to a host that has vanished.
        threading.Thread(target=self._listen, name="listener", daemon=True).start()
        try:
            yield
        finally:
            self._stop.set()
            self._news.set()
            pacer.join()

    @contextmanager
    def busy(self) -> Iterator[None]:
        """Around a job: the worker has no room for another until it ends."""
        self._is_busy = True
        try:
            yield
        finally:
            self._is_busy = False
            self._news.set()
            self.job_ended.set()

    def _pace(self, look: Callable[[], None]) -> None:
        pause = SLOW_POLL
        while not self._stop.is_set():
            if not self._is_busy:
                look()
            if self._news.wait(pause):
                self._news.clear()
                pause = _FIRST_PAUSE
            else:
                pause = 2 * pause if 2 * pause < _LAST_PAUSE else SLOW_POLL

    def _listen(self) -> None:
        while not self._stop.is_set():
            try:
                for _ in self._database.news_of_jobs(self._stop):
                    self._news.set()
            except DatabaseUnavailableError:
                pass
            except Exception:
                logger.exception("Could not listen for jobs")
            self._stop.wait(_RECONNECT_PAUSE)
