"""Takes one version from queued to its end."""

import logging
import tempfile
import threading
import time
from collections.abc import Callable
from contextlib import ExitStack, suppress
from pathlib import Path
from typing import TypeVar

from app.errors import UnavailableError
from app.jobs.messages import Failed, Fitted, Step, Task
from app.notice import Notice
from app.processes.warm import ProcessDiedError, WarmProcess
from app.registry import Progress, cleanups
from app.registry.artifacts import checksum
from app.registry.attempts import Attempt
from app.registry.database import Database, DatabaseUnavailableError
from app.registry.store import Store, StoreUnavailableError, artifact_key, input_key, source_key
from app.settings import Settings

logger = logging.getLogger(__name__)

Result = TypeVar("Result")

MAX_ATTEMPTS = 3
_CHECK_INTERVAL = 0.1
_STARTUP_ALLOWANCE = 60.0
_CRASHED = Notice(
    "fit_crashed",
    f"The process of the fit died {MAX_ATTEMPTS} times, most likely for want of memory. "
    "Use fewer rows, or give the worker more memory.",
)


class Stopping(BaseException):
    """Leaves the job pending for another worker: DBOS would record an `Exception` as its end."""


class _ClaimLostError(Exception):
    pass


class FitRunner:
    """Runs one fit at a time. Running a version again, even at the same time, is safe."""

    def __init__(self, settings: Settings, database: Database, store: Store, scratch: Path) -> None:
        self._settings = settings
        self._database = database
        self._store = store
        self._scratch = scratch
        self._process = WarmProcess[Task, Step | Fitted | Failed]("app.jobs.child")
        self._busy = threading.Lock()
        self._stopping = threading.Event()

    def run(self, version_id: str) -> None:
        with self._busy:
            while attempt := self._claim(version_id):
                try:
                    self._try(attempt)
                    break
                except ProcessDiedError:
                    logger.warning("The fit process died on attempt %d", attempt.number)
                except Stopping:
                    with suppress(DatabaseUnavailableError):
                        attempt.hand_back()
                    raise
            self._insist(lambda: self._tidy(version_id))

    def close(self) -> None:
        """Hand back the running fit, and end the fit process."""
        self._stopping.set()
        with self._busy:
            self._process.kill()

    def _claim(self, version_id: str) -> Attempt | None:
        if self._stopping.is_set():
            raise Stopping
        return self._insist(lambda: Attempt.claim(self._database, version_id))

    def _tidy(self, version_id: str) -> None:
        if not cleanups.tidy(self._database, self._store, version_id):
            with self._database.write() as transaction:
                cleanups.schedule(self._database, transaction, version_id)

    def _try(self, attempt: Attempt) -> None:
        logger.info("Fit %s starts, on attempt %d", attempt.version_id, attempt.number)
        error = _CRASHED if attempt.number > MAX_ATTEMPTS else self._fit(attempt)
        if error is not None:
            logger.info("Fit %s failed: %s", attempt.version_id, error.message)
            self._insist(lambda: attempt.fail(error))

    def _fit(self, attempt: Attempt) -> Notice | None:
        """Return why the fit failed, if it did."""
        try:
            with ExitStack() as files:
                task = self._prepare(attempt, files)
                outcome = self._compute(attempt, task)
                if isinstance(outcome, Failed):
                    return Notice(outcome.code, outcome.message)
                self._publish(attempt, task.output, outcome)
        except _ClaimLostError:
            logger.info("Fit %s was cancelled, deleted or taken over", attempt.version_id)
        except UnavailableError as error:
            return Notice(error.code, error.detail)
        except ProcessDiedError:
            raise
        except Exception as error:
            logger.exception("Fit %s could not be run", attempt.version_id)
            return Notice("internal_error", f"The worker could not run the fit: {error}")
        return None

    def _prepare(self, attempt: Attempt, files: ExitStack) -> Task:
        folder = Path(files.enter_context(tempfile.TemporaryDirectory(dir=self._scratch)))

        def fetch(key: str) -> Path:
            return self._outwait_store(
                attempt, lambda: files.enter_context(self._store.local_file(key, folder))
            )

        return Task(
            input=fetch(input_key(attempt.version_id)),
            source=fetch(source_key(attempt.version_id)) if attempt.is_refit else None,
            output=folder / "model.npz",
            options=attempt.options,
            memory_budget=int(self._settings.fit_memory),
        )

    def _compute(self, attempt: Attempt, task: Task) -> Fitted | Failed:
        try:
            self._process.send(task)
            return self._follow(attempt)
        except TimeoutError:
            self._process.replace()
            return Failed(
                "fit_timeout",
                f"The fit passed its limit of {self._settings.fit_timeout:g} s. "
                "Use fewer rows, or raise IBR_FIT_TIMEOUT.",
            )
        except Exception:
            self._process.replace()
            raise

    def _follow(self, attempt: Attempt) -> Fitted | Failed:
        """Wait for the outcome, passing progress on at most once a `_CHECK_INTERVAL`."""
        started = False
        unreported = None
        next_check = time.monotonic() + _CHECK_INTERVAL
        deadline = time.monotonic() + _STARTUP_ALLOWANCE + self._settings.fit_timeout
        while time.monotonic() < deadline:
            message = self._process.receive(max(0.0, next_check - time.monotonic()))
            if isinstance(message, Fitted | Failed):
                return message
            if message is not None:
                unreported = message
                if not started:
                    # A new process's imports do not count against the fit.
                    started, deadline = True, time.monotonic() + self._settings.fit_timeout
            if time.monotonic() >= next_check:
                self._check_in(attempt, unreported)
                unreported, next_check = None, time.monotonic() + _CHECK_INTERVAL
        raise TimeoutError

    def _check_in(self, attempt: Attempt, step: Step | None) -> None:
        if self._stopping.is_set():
            raise Stopping
        # The fit goes on through an outage of the database.
        with suppress(DatabaseUnavailableError):
            progress = step and Progress(step.stage, step.fraction)
            if not (attempt.report(progress) if progress else attempt.is_current()):
                raise _ClaimLostError

    def _publish(self, attempt: Attempt, artifact: Path, fitted: Fitted) -> None:
        key = artifact_key(attempt.version_id, attempt.id)
        sha256 = checksum(artifact)
        self._outwait_store(attempt, lambda: self._store.put(key, artifact))
        if not self._insist(lambda: attempt.publish(key, sha256, fitted.summary, fitted.warnings)):
            self._store.discard(key)

    def _outwait_store(self, attempt: Attempt, action: Callable[[], Result]) -> Result:
        """Repeat an action through a short outage of the store, which should not cost a fit."""
        deadline = time.monotonic() + self._settings.worker_timeout
        while time.monotonic() < deadline:
            with suppress(StoreUnavailableError):
                return action()
            self._stopping.wait(1)
            self._check_in(attempt, None)
        return action()

    def _insist(self, action: Callable[[], Result]) -> Result:
        """Repeat an action until the database answers."""
        while True:
            with suppress(DatabaseUnavailableError):
                return action()
            if self._stopping.wait(1):
                raise Stopping
