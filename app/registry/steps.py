"""A large fit between its jobs: the steps that it has done, and the parts that it waits for.

A fit that waits is `running` with no attempt. Its last part to finish queues it again.
"""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, Self
from uuid import uuid4

import sqlalchemy as sa

from app.notice import Notice
from app.registry.attempts import Attempt
from app.registry.database import Database
from app.registry.queue import FitQueue
from app.registry.records import Progress, Status
from app.registry.schema import IS_WAITING, WHOLE, steps, versions
from app.registry.states import entering

# How many steps are to come is not known, so each step's parts fill this share of what is left.
_SHARE_OF_A_STEP = 0.45


@dataclass(frozen=True)
class StepFile:
    key: str
    sha256: str


def finished_steps(database: Database, version_id: str, build: str) -> dict[int, list[StepFile]]:
    """Each step's results. Those of another build of the code are forgotten."""
    query = steps.select().filter_by(version_id=version_id).order_by(steps.c.step, steps.c.part)
    with database.read() as connection:
        rows = connection.execute(query).all()
    if any(row.build != build or row.file_key is None for row in rows):
        forget(database, version_id)
        return {}
    # Where a step has parts, its own file only lists their tasks.
    divided = {row.step for row in rows if row.part != WHOLE}
    found: dict[int, list[StepFile]] = {}
    for row in rows:
        if row.part != WHOLE or row.step not in divided:
            found.setdefault(row.step, []).append(StepFile(row.file_key, row.file_sha256))
    return found


def forget(database: Database, version_id: str) -> None:
    with database.write() as transaction:
        transaction.execute(steps.delete().filter_by(version_id=version_id))


def suspend(
    attempt: Attempt,
    queue: FitQueue,
    files: Mapping[int, StepFile],
    parts: int,
    turn: int,
    build: str,
    seconds: float,
) -> bool:
    """Record the new steps and queue the last one's parts, in place of the attempt's claim."""
    version_id, last = attempt.version_id, max(files)
    common = {"version_id": version_id, "turn": turn, "build": build, "attempts": 0}
    with attempt.database.write() as transaction:
        if (fraction := attempt.release(transaction, seconds)) is None:
            return False
        for step, file in files.items():
            stored = {"file_key": file.key, "file_sha256": file.sha256}
            transaction.execute(
                steps.insert().values(**common, **stored, step=step, part=WHOLE, share=0)
            )
        share = _SHARE_OF_A_STEP * (1 - fraction) / parts
        for part in range(parts):
            transaction.execute(steps.insert().values(**common, step=last, part=part, share=share))
            queue.enqueue_part(transaction, version_id, turn, last, part)
    return True


@dataclass(frozen=True)
class PartAttempt:
    """A worker's claim on one part. As with an `Attempt`, only the newest can write."""

    database: Database
    queue: FitQueue
    id: str
    version_id: str
    step: int
    part: int
    number: int
    seconds: float
    build: str
    tasks: StepFile

    @classmethod
    def claim(
        cls, database: Database, queue: FitQueue, version_id: str, turn: int, step: int, part: int
    ) -> Self | None:
        """None if the part is done, or its fit no longer waits for it."""
        own, attempt_id = {"version_id": version_id, "turn": turn, "step": step}, uuid4().hex
        claim = steps.update().filter_by(**own, part=part, file_key=None)
        claim = claim.values(attempt_id=attempt_id, attempts=steps.c.attempts + 1)
        with database.write() as transaction:
            if (seconds := _lock_waiting(transaction, version_id)) is None:
                return None
            if (row := transaction.execute(claim.returning(steps)).first()) is None:
                return None
            whole = transaction.execute(steps.select().filter_by(**own, part=WHOLE)).one()
        tasks = StepFile(whole.file_key, whole.file_sha256)
        counts = step, part, row.attempts
        return cls(database, queue, attempt_id, version_id, *counts, seconds, row.build, tasks)

    def is_current(self) -> bool:
        query = sa.select(steps.c.part).join(versions).where(self._own, IS_WAITING)
        with self.database.read() as connection:
            return connection.scalar(query) is not None

    def report(self, progress: Progress) -> bool:
        """A part counts toward the progress only once it is done."""
        return self.is_current()

    def finish(self, file: StepFile, seconds: float) -> bool:
        with self.database.write() as transaction:
            if (row := self._held(transaction)) is None:
                return False
            # A write is sent again when the answer to its commit was lost.
            if row.file_key is None:
                done = steps.update().where(self._own)
                transaction.execute(done.values(file_key=file.key, file_sha256=file.sha256))
                fraction, spent = versions.c.fraction + row.share, versions.c.seconds + seconds
                self._update(transaction, {"fraction": fraction, "seconds": spent})
                self.queue.resume_if_due(transaction, self.version_id)
        return True

    def fail(self, error: Notice) -> bool:
        with self.database.write() as transaction:
            if held := self._held(transaction) is not None:
                self._update(transaction, entering(Status.FAILED, error=vars(error)))
        return held

    def start_over(self) -> None:
        """For a fit whose stored steps are of no use: it runs again from the top, in one job."""
        with self.database.write() as transaction:
            if (row := self._held(transaction)) is not None:
                transaction.execute(steps.delete().filter_by(version_id=self.version_id))
                self.queue.enqueue(transaction, self.version_id, row.turn + 1)

    def hand_back(self) -> bool:
        released = steps.update().where(self._own).values(attempts=self.number - 1, attempt_id=None)
        with self.database.write() as transaction:
            return transaction.execute(released).rowcount == 1

    @property
    def _own(self) -> sa.ColumnElement[bool]:
        return sa.and_(steps.c.version_id == self.version_id, steps.c.attempt_id == self.id)

    def _held(self, transaction: sa.Connection) -> sa.Row[Any] | None:
        if _lock_waiting(transaction, self.version_id) is None:
            return None
        return transaction.execute(steps.select().where(self._own)).first()

    def _update(self, transaction: sa.Connection, columns: dict[str, Any]) -> None:
        transaction.execute(versions.update().filter_by(id=self.version_id).values(columns))


def _lock_waiting(transaction: sa.Connection, version_id: str) -> float | None:
    """The seconds that a waiting fit has had. The lock lets only one part be the last."""
    query = sa.select(versions.c.seconds).where(versions.c.id == version_id, IS_WAITING)
    seconds: float | None = transaction.scalar(query.with_for_update())
    return seconds
