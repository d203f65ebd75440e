"""Runs a task in the fit process for as long as its claim holds, and outlasts outages."""

import logging
import threading
import time
from collections.abc import Callable
from contextlib import suppress
from typing import Protocol, TypeVar

from app.jobs.messages import Failed, Outcome, PartTask, Step, Task
from app.notice import Notice
from app.processes.warm import ProcessDiedError, WarmProcess
from app.registry import Progress
from app.registry.database import DatabaseUnavailableError
from app.registry.store import StoreUnavailableError
from app.settings import Settings

logger = logging.getLogger(__name__)

Result = TypeVar("Result")

_CHECK_INTERVAL = 0.1
_STARTUP_ALLOWANCE = 60.0


class Stopping(BaseException):
    """Leaves the job pending for another worker: DBOS would record an `Exception` as its end."""


class ClaimLostError(Exception):
    pass


class Claim(Protocol):
    """On a fit, or on one of its parts."""

    @property
    def version_id(self) -> str: ...

    @property
    def number(self) -> int: ...

    @property
    def seconds(self) -> float:
        """What the fit's earlier jobs took."""

    def is_current(self) -> bool: ...

    def report(self, progress: Progress) -> bool: ...

    def fail(self, error: Notice) -> bool: ...

    def hand_back(self) -> bool: ...


class Supervisor:
    def __init__(self, settings: Settings) -> None:
        self.process = WarmProcess[Task | PartTask, Step | Outcome]("app.jobs.child")
        self.stopping = threading.Event()
        self._settings = settings

    def compute(self, claim: Claim, task: Task | PartTask) -> tuple[Outcome, float]:
        """The outcome, and the seconds that it took."""
        try:
            self.process.send(task)
            return self._follow(claim)
        except TimeoutError:
            self.process.replace()
            message = (
                f"The fit passed its limit of {self._settings.fit_timeout:g} s. "
                "Use fewer rows, or raise IBR_FIT_TIMEOUT."
            )
            return Failed("fit_timeout", message), self._settings.fit_timeout
        except Exception:
            self.process.replace()
            raise

    def outwait_store(self, claim: Claim, action: Callable[[], Result]) -> Result:
        """Repeat an action through a short outage of the store, which should not cost a fit."""
        deadline = time.monotonic() + self._settings.worker_timeout
        while time.monotonic() < deadline:
            with suppress(StoreUnavailableError):
                return action()
            self.stopping.wait(1)
            self._check_in(claim, None)
        return action()

    def insist(self, action: Callable[[], Result]) -> Result:
        """Repeat an action until the database answers."""
        while True:
            with suppress(DatabaseUnavailableError):
                return action()
            if self.stopping.wait(1):
                raise Stopping

    def _follow(self, claim: Claim) -> tuple[Outcome, float]:
        """Wait for the outcome, passing progress on at most once a `_CHECK_INTERVAL`."""
        started = unreported = None
        # Counted, not timed: a pause of the whole machine is no fault of the fit process.
        idle_checks = 0
        allowed = self._settings.fit_timeout - claim.seconds
        next_check = time.monotonic() + _CHECK_INTERVAL
        deadline = time.monotonic() + _STARTUP_ALLOWANCE + allowed
        while time.monotonic() < deadline:
            message = self.process.receive(max(0.0, next_check - time.monotonic()))
            if isinstance(message, Step):
                unreported = message
                if started is None:
                    # A new process's imports do not count against the fit.
                    started = time.monotonic()
                    deadline = started + allowed
            elif message is not None:
                return message, 0.0 if started is None else time.monotonic() - started
            if time.monotonic() >= next_check:
                self._check_in(claim, unreported)
                idle_checks = 0 if self.process.has_worked() else idle_checks + 1
                self._give_up_if_frozen(claim, idle_checks * _CHECK_INTERVAL)
                unreported, next_check = None, time.monotonic() + _CHECK_INTERVAL
        raise TimeoutError

    def _give_up_if_frozen(self, claim: Claim, idle_seconds: float) -> None:
        if idle_seconds > self._settings.worker_timeout:
            logger.warning(
                "The process of fit %s has done nothing for %g s, and is killed",
                claim.version_id,
                self._settings.worker_timeout,
            )
            raise ProcessDiedError

    def _check_in(self, claim: Claim, step: Step | None) -> None:
        if self.stopping.is_set():
            raise Stopping
        # The fit goes on through an outage of the database.
        with suppress(DatabaseUnavailableError):
            progress = step and Progress(step.stage, step.fraction)
            if not (claim.report(progress) if progress else claim.is_current()):
                raise ClaimLostError
