"""Takes one job to its end: a fit, as far as it can go by itself, or one part of a large fit."""

import hashlib
import logging
import math
import shutil
import sys
import tempfile
import threading
from collections.abc import Callable
from contextlib import ExitStack, suppress
from dataclasses import replace
from importlib.metadata import version
from importlib.util import find_spec
from pathlib import Path
from typing import TypeVar

from app.errors import UnavailableError
from app.jobs.messages import Failed, Fitted, PartTask, Suspended, Task
from app.jobs.supervisor import Claim, ClaimLostError, Stopping, Supervisor
from app.jobs.task_index import read_index, write_index
from app.memory.shares import FitMemory
from app.notice import Notice
from app.processes.warm import ProcessDiedError
from app.registry import cleanups, queries, steps
from app.registry.artifacts import checksum
from app.registry.attempts import Attempt
from app.registry.database import Database, DatabaseUnavailableError
from app.registry.queue import FitQueue
from app.registry.steps import PartAttempt, StepFile
from app.registry.store import (
    MisconfiguredStoreError,
    MissingFileError,
    Store,
    StoreUnavailableError,
    artifact_key,
    input_key,
    is_step_key,
    source_key,
    step_key,
)
from app.settings import Settings
from app.tracing import traced

logger = logging.getLogger(__name__)

Claimed = TypeVar("Claimed", bound=Claim)

MAX_ATTEMPTS = 3
_CRASHED = Notice(
    "fit_crashed",
    f"The process of the fit died or froze {MAX_ATTEMPTS} times, most likely for want of memory. "
    "Use fewer rows, or give the worker more memory.",
)


class _Files(ExitStack):
    """A job's scratch folder, and the files that it has fetched."""

    def __init__(self, scratch: Path) -> None:
        super().__init__()
        self.folder = Path(self.enter_context(tempfile.TemporaryDirectory(dir=scratch)))


class FitRunner:
    """Runs one job at a time. Running a job again, even at the same time, is safe."""

    def __init__(
        self,
        settings: Settings,
        database: Database,
        store: Store,
        queue: FitQueue,
        scratch: Path,
        memory: FitMemory,
    ) -> None:
        self._memory = memory
        self._settings = settings
        self._database = database
        self._store = store
        self._queue = queue
        self._scratch = scratch
        self._supervisor = Supervisor(settings)
        # The budget chooses the solver, and so the steps.
        self._build = _build(memory.most)
        self._busy = threading.Lock()

    def run(self, version_id: str, turn: int) -> None:
        self._work(
            version_id,
            lambda: Attempt.claim(self._database, version_id),
            lambda attempt, files: self._fit(attempt, turn, files),
        )

    def run_part(self, version_id: str, turn: int, step: int, part: int) -> None:
        self._work(
            version_id,
            lambda: PartAttempt.claim(self._database, self._queue, version_id, turn, step, part),
            self._part,
        )

    def close(self) -> None:
        """Hand back the running job, and end the fit process."""
        self._supervisor.stopping.set()
        with self._busy:
            self._supervisor.process.kill()

    def _work(
        self,
        version_id: str,
        claim: Callable[[], Claimed | None],
        perform: Callable[[Claimed, _Files], Failed | None],
    ) -> None:
        with self._busy, traced(self._supervisor.insist(lambda: self._traceparent(version_id))):
            # A job that ends before its version is queued again, for any worker.
            if fault := self._store_fault():
                logger.error("Fit %s goes back to the queue. %s", version_id, fault)
                self._supervisor.stopping.wait(1)
                return
            while attempt := self._claim(claim):
                try:
                    error = (
                        _CRASHED if attempt.number > MAX_ATTEMPTS else self._try(attempt, perform)
                    )
                    if error is not None:
                        self._fail(attempt, error)
                    break
                except ProcessDiedError:
                    logger.warning("The fit process died on attempt %d", attempt.number)
                except Stopping:
                    with suppress(DatabaseUnavailableError):
                        attempt.hand_back()
                    raise
            self._supervisor.insist(lambda: self._tidy(version_id))

    def _traceparent(self, version_id: str) -> str | None:
        with self._database.read() as connection:
            return queries.traceparent_of(connection, version_id)

    def _store_fault(self) -> StoreUnavailableError | None:
        try:
            self._supervisor.insist(self._store.check)
        except StoreUnavailableError as fault:
            return fault
        return None

    def _claim(self, claim: Callable[[], Claimed | None]) -> Claimed | None:
        if self._supervisor.stopping.is_set():
            raise Stopping
        return self._supervisor.insist(claim)

    def _fail(self, attempt: Claim, error: Notice) -> None:
        # Whatever the error: the fit process reads a folder's files in place.
        if isinstance(fault := self._store_fault(), MisconfiguredStoreError):
            logger.error("Fit %s goes back to the queue. %s", attempt.version_id, fault)
            self._supervisor.insist(attempt.hand_back)
            return
        logger.info("Fit %s failed: %s", attempt.version_id, error.message)
        self._supervisor.insist(lambda: attempt.fail(error))

    def _tidy(self, version_id: str) -> None:
        if not cleanups.tidy(self._database, self._store, version_id):
            with self._database.write() as transaction:
                cleanups.schedule(self._database, transaction, version_id)

    def _try(
        self, attempt: Claimed, perform: Callable[[Claimed, _Files], Failed | None]
    ) -> Notice | None:
        """Return why the job failed, if it did."""
        try:
            with _Files(self._scratch) as files:
                if failed := perform(attempt, files):
                    return Notice(failed.code, failed.message)
        except ClaimLostError:
            logger.info("Fit %s was cancelled, deleted or taken over", attempt.version_id)
        except UnavailableError as error:
            return Notice(error.code, error.detail)
        except ProcessDiedError:
            raise
        except Exception as error:
            logger.exception("Fit %s could not be run", attempt.version_id)
            return Notice("internal_error", f"The worker could not run the fit: {error}")
        return None

    def _fit(self, attempt: Attempt, turn: int, files: _Files) -> Failed | None:
        version_id, insist = attempt.version_id, self._supervisor.insist
        logger.info("Fit %s starts, on attempt %d", version_id, attempt.number)
        done, shared_rows = (
            self._finished_steps(attempt, files),
            float(self._settings.shared_fit_rows),
        )
        if attempt.seconds and not done:
            # What spoiled its steps could spoil new ones without end, so it makes no more.
            logger.warning(
                "Fit %s starts again, and will end in this one job. Its steps are lost, damaged, "
                "or from a worker with another release, Python, numpy, scipy or memory budget",
                version_id,
            )
            self._store.discard_steps(version_id)
            # The time of the lost steps does not count against IBR_FIT_TIMEOUT.
            attempt, shared_rows = replace(attempt, seconds=0.0), math.inf
        task = Task(
            input=self._fetch(attempt, input_key(version_id), files),
            source=self._fetch(attempt, source_key(version_id), files)
            if attempt.is_refit
            else None,
            output=files.folder / "model.npz",
            options=attempt.options,
            memory=self._memory,
            shared_rows=shared_rows,
            steps=done,
        )
        outcome, seconds = self._supervisor.compute(attempt, task)
        if isinstance(outcome, Suspended):
            kept = {step: self._keep(attempt, path) for step, path in outcome.steps.items()}
            tasks = [kept[max(kept)], *(self._keep(attempt, path) for path in outcome.parts)]
            write_index(index := files.folder / "index", tasks)
            kept[max(kept)] = self._keep(attempt, index)
            facts = len(outcome.parts), turn, self._build, seconds
            insist(lambda: steps.suspend(attempt, self._queue, kept, *facts))
        elif isinstance(outcome, Fitted):
            self._publish(attempt, task.output, outcome)
        return outcome if isinstance(outcome, Failed) else None

    def _part(self, attempt: PartAttempt, files: _Files) -> Failed | None:
        logger.info(
            "Part %d of step %d of fit %s starts", attempt.part, attempt.step, attempt.version_id
        )
        if (task := self._part_task(attempt, files)) is None:
            self._supervisor.insist(attempt.start_over)
            return None
        outcome, seconds = self._supervisor.compute(attempt, task)
        if isinstance(outcome, Failed):
            return outcome
        result = self._keep(attempt, task.output)
        self._supervisor.insist(lambda: attempt.finish(result, seconds))
        return None

    def _part_task(self, attempt: PartAttempt, files: _Files) -> PartTask | None:
        """None if a file is lost or damaged, or from other code."""
        if attempt.build != self._build:
            return None
        if (index := self._verified(attempt, attempt.tasks, files)) is None:
            return None
        common, *parts = read_index(index, attempt.version_id)
        shared, own = (
            self._verified(attempt, each, files) for each in (common, parts[attempt.part])
        )
        return PartTask(shared, own, files.folder / "part") if shared and own else None

    def _finished_steps(self, attempt: Attempt, files: _Files) -> dict[int, list[Path]]:
        """None of them if any is lost, as after a backup was restored."""
        insist, known = self._supervisor.insist, (self._database, attempt.version_id)
        found = {}
        for step, results in insist(lambda: steps.finished_steps(*known, self._build)).items():
            paths = (self._verified(attempt, result, files) for result in results)
            found[step] = [path for path in paths if path]
            if len(found[step]) < len(results):
                insist(lambda: steps.forget(*known))
                return {}
        return found

    def _verified(self, attempt: Claim, file: StepFile, files: _Files) -> Path | None:
        """A step's file is a pickle, so it must be the very one that a worker wrote."""
        # Otherwise, whoever can write to the database alone could name an upload as a step.
        if not is_step_key(file.key):
            return None
        with suppress(MissingFileError):
            path = self._fetch(attempt, file.key, files)
            # In a shared folder, a file could change between the check and its use.
            if not path.is_relative_to(files.folder):
                path = Path(shutil.copyfile(path, files.folder / path.name))
            return path if checksum(path) == file.sha256 else None
        return None

    def _fetch(self, attempt: Claim, key: str, files: _Files) -> Path:
        return self._supervisor.outwait_store(
            attempt, lambda: files.enter_context(self._store.local_file(key, files.folder))
        )

    def _keep(self, attempt: Claim, path: Path) -> StepFile:
        file = StepFile(step_key(attempt.version_id), checksum(path))
        self._supervisor.outwait_store(attempt, lambda: self._store.put(file.key, path))
        return file

    def _publish(self, attempt: Attempt, artifact: Path, fitted: Fitted) -> None:
        key, sha256 = artifact_key(attempt.version_id, attempt.id), checksum(artifact)
        self._supervisor.outwait_store(attempt, lambda: self._store.put(key, artifact))
        facts = artifact.stat().st_size, fitted.summary, fitted.warnings
        if not self._supervisor.insist(lambda: attempt.publish(key, sha256, *facts)):
            self._store.discard(key)


def _build(memory_budget: int) -> str:
    """A digest of the estimator's code and budget: stored steps mean nothing to any other."""
    # Python's patch releases change neither pickles nor arithmetic.
    runtime = sys.version_info[:2], version("numpy"), version("scipy"), memory_budget
    package, digest = find_spec("ibr_core"), hashlib.sha256(repr(runtime).encode())
    assert package is not None
    assert package.origin is not None
    replay = Path(__file__).with_name("replay.py")
    for path in [replay, *sorted(Path(package.origin).parent.rglob("*.py"))]:
        digest.update(path.read_bytes())
    return digest.hexdigest()
