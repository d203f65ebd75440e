"""A worker's claim on a version. Only the newest claim on an unfinished version can write."""

from collections.abc import Mapping, Sequence
from dataclasses import asdict, dataclass
from typing import Any, Self
from uuid import uuid4

import sqlalchemy as sa

from app.notice import Notice
from app.registry.database import Database
from app.registry.records import UNFINISHED, Progress, Status
from app.registry.schema import HAS_PARTS_TO_DO, versions
from app.registry.states import entering


@dataclass(frozen=True)
class Attempt:
    """Each write returns False if the version was cancelled, deleted or claimed again."""

    database: Database
    id: str
    version_id: str
    number: int
    options: Mapping[str, Any]
    is_refit: bool
    seconds: float
    """What the fit's earlier jobs took."""
    resumed_at: float
    """The fraction that they had done."""

    @classmethod
    def claim(cls, database: Database, version_id: str) -> Self | None:
        """Take the version from whoever had it, or return None if it has ended or must wait."""
        attempt_id = uuid4().hex
        running = entering(Status.RUNNING, attempt_id=attempt_id, attempts=versions.c.attempts + 1)
        # To its users, a fit that goes on after its parts has never stopped.
        goes_on = sa.and_(versions.c.seconds > 0, versions.c.status == Status.RUNNING)
        for name in ("stage", "fraction", "started_at"):
            column = versions.c[name]
            running[name] = sa.case((goes_on, column), else_=sa.literal(running[name], column.type))
        with database.write() as transaction:
            row = transaction.execute(
                versions.update()
                .where(versions.c.id == version_id, versions.c.status.in_(UNFINISHED))
                .where(~HAS_PARTS_TO_DO)
                .values(running)
                .returning(versions)
            ).first()
        if row is None:
            return None
        is_refit = row.refit_of is not None
        return cls(
            database,
            attempt_id,
            version_id,
            row.attempts,
            row.options,
            is_refit,
            row.seconds,
            row.fraction,
        )

    def is_current(self) -> bool:
        with self.database.read() as connection:
            return bool(connection.scalar(sa.select(sa.exists().where(self._owns(Status.RUNNING)))))

    def report(self, progress: Progress) -> bool:
        if progress.fraction < self.resumed_at:
            return self.is_current()
        return self._write(asdict(progress))

    def publish(
        self,
        key: str,
        sha256: str,
        size: int,
        summary: Mapping[str, Any],
        warnings: Sequence[Mapping[str, str]],
    ) -> bool:
        ready = entering(
            Status.READY,
            artifact_key=key,
            artifact_sha256=sha256,
            size_bytes=size,
            summary=summary,
            warnings=warnings,
        )
        return self._write(ready, Status.READY)

    def fail(self, error: Notice) -> bool:
        return self._write(entering(Status.FAILED, error=asdict(error)), Status.FAILED)

    def hand_back(self) -> bool:
        """Give up the claim, without counting it against the fit."""
        if self.seconds:
            return self._write({"attempt_id": None, "attempts": self.number - 1})
        return self._write(entering(Status.QUEUED, attempts=self.number - 1))

    def release(self, transaction: sa.Connection, seconds: float) -> float | None:
        """Let the fit wait for its parts. The fraction that is done; None if the claim is lost."""
        spent = versions.c.seconds + seconds
        update = versions.update().where(self._owns(Status.RUNNING))
        update = update.values(attempt_id=None, attempts=self.number - 1, seconds=spent)
        fraction: float | None = transaction.scalar(update.returning(versions.c.fraction))
        return fraction

    def _write(self, columns: dict[str, Any], *repeatable: Status) -> bool:
        """`repeatable` lets a write be sent again when the answer to its commit was lost."""
        update = versions.update().where(self._owns(Status.RUNNING, *repeatable)).values(columns)
        with self.database.write() as transaction:
            return transaction.execute(update).rowcount == 1

    def _owns(self, *statuses: Status) -> sa.ColumnElement[bool]:
        return sa.and_(
            versions.c.id == self.version_id,
            versions.c.attempt_id == self.id,
            versions.c.status.in_(statuses),
        )
