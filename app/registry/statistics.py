"""The state of the queue and the latest fits, which is the same seen from every process."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from datetime import datetime, timedelta

import sqlalchemy as sa

from app.registry import heartbeats
from app.registry.database import Database
from app.registry.queue import FitQueue
from app.registry.records import Status
from app.registry.schema import now, versions

RECENT = timedelta(hours=1)


@dataclass(frozen=True)
class Statistics:
    """`waits` has the age in seconds of each fit, or part of one, that waits for a worker.

    `recent_seconds` has the run time of each recent fit, by how it ended. `stored_bytes` has the
    size of the artifacts of each model, by its name.
    """

    versions: Mapping[Status, int]
    waits: Sequence[float]
    recent_seconds: Mapping[Status, Sequence[float]]
    workers: int
    stored_bytes: Mapping[str, int]


def read_statistics(database: Database, queue: FitQueue) -> Statistics:
    workers = heartbeats.living(database)
    jobs = queue.waiting_jobs(workers)
    with database.read() as connection:
        return Statistics(
            _count(connection),
            _waits(connection, jobs),
            _recent_seconds(connection),
            len(workers),
            _stored_bytes(connection),
        )


def _stored_bytes(connection: sa.Connection) -> dict[str, int]:
    query = sa.select(versions.c.model, sa.func.sum(versions.c.size_bytes))
    return {name: int(size or 0) for name, size in connection.execute(query.group_by("model"))}


def _count(connection: sa.Connection) -> dict[Status, int]:
    query = sa.select(versions.c.status, sa.func.count()).group_by(versions.c.status)
    found = {Status(status): count for status, count in connection.execute(query)}
    return dict.fromkeys(Status, 0) | found


def _waits(connection: sa.Connection, jobs: Sequence[tuple[str, datetime]]) -> list[float]:
    queued = connection.scalars(sa.select(versions.c.created_at).filter_by(status=Status.QUEUED))
    since = list(queued)
    # A fit is `running` while its parts wait, and after its worker has died.
    running = set(connection.scalars(sa.select(versions.c.id).filter_by(status=Status.RUNNING)))
    since += [queued_at for version_id, queued_at in jobs if version_id in running]
    return [max(0.0, (now() - moment).total_seconds()) for moment in since]


def _recent_seconds(connection: sa.Connection) -> dict[Status, list[float]]:
    # An import never started, nor did a fit that was cancelled in the queue.
    query = sa.select(versions.c.status, versions.c.started_at, versions.c.finished_at).where(
        versions.c.finished_at >= now() - RECENT, versions.c.started_at.is_not(None)
    )
    seconds: dict[Status, list[float]] = {status: [] for status in Status if status.finished}
    for status, started, finished in connection.execute(query):
        seconds[Status(status)].append(max(0.0, (finished - started).total_seconds()))
    return seconds
