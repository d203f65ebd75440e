"""The state of the queue and the latest fits, which is the same seen from every process."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from datetime import timedelta

import sqlalchemy as sa

from app.registry import heartbeats
from app.registry.database import Database
from app.registry.records import Status
from app.registry.schema import now, versions

RECENT = timedelta(hours=1)


@dataclass(frozen=True)
class Statistics:
    """`recent_seconds` has the run time of each recent fit, by how it ended."""

    versions: Mapping[Status, int]
    longest_wait: float
    recent_seconds: Mapping[Status, Sequence[float]]
    workers: int


def read_statistics(database: Database) -> Statistics:
    workers = len(heartbeats.living(database))
    with database.read() as connection:
        return Statistics(
            _count(connection), _longest_wait(connection), _recent_seconds(connection), workers
        )


def _count(connection: sa.Connection) -> dict[Status, int]:
    query = sa.select(versions.c.status, sa.func.count()).group_by(versions.c.status)
    found = {Status(status): count for status, count in connection.execute(query)}
    return dict.fromkeys(Status, 0) | found


def _longest_wait(connection: sa.Connection) -> float:
    oldest = connection.scalar(
        sa.select(sa.func.min(versions.c.created_at)).where(versions.c.status == Status.QUEUED)
    )
    return 0.0 if oldest is None else max(0.0, (now() - oldest).total_seconds())


def _recent_seconds(connection: sa.Connection) -> dict[Status, list[float]]:
    # An import never started, nor did a fit that was cancelled in the queue.
    query = sa.select(versions.c.status, versions.c.started_at, versions.c.finished_at).where(
        versions.c.finished_at >= now() - RECENT, versions.c.started_at.is_not(None)
    )
    seconds: dict[Status, list[float]] = {status: [] for status in Status if status.finished}
    for status, started, finished in connection.execute(query):
        seconds[Status(status)].append(max(0.0, (finished - started).total_seconds()))
    return seconds
