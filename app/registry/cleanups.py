"""Notes of the versions whose files may be left over, and the sweep that acts on them.

Nothing is removed merely for being unknown to the database, which may be an old backup or the
wrong one.
"""

from datetime import timedelta
from uuid import uuid4

import sqlalchemy as sa

from app.registry.database import Database
from app.registry.records import Status
from app.registry.schema import cleanups, now, steps, versions
from app.registry.store import Store, StoreUnavailableError

# Longer than any write to the store that may be under way.
GRACE = timedelta(hours=1)
_PER_SWEEP = 100


def schedule(
    database: Database, transaction: sa.Connection, version_id: str, *, at_once: bool = False
) -> None:
    """`at_once` is for a version that nobody writes to. A cancelled one keeps its earlier note."""
    noted_at = now() - GRACE if at_once else now()
    note = database.upsert(cleanups).values(version_id=version_id, noted_at=noted_at, begun=False)
    transaction.execute(note.on_conflict_do_nothing())


def hold(transaction: sa.Connection, source_id: str) -> str:
    """Keep a version from retention until `release`, or the sweep if this process dies first."""
    note = uuid4().hex
    transaction.execute(
        cleanups.insert().values(version_id=note, source_id=source_id, noted_at=now(), begun=False)
    )
    return note


def release(transaction: sa.Connection, note: str) -> None:
    transaction.execute(cleanups.delete().filter_by(version_id=note))


def call_off(transaction: sa.Connection, version_id: str) -> None:
    """Keep a new version's files, unless a sweep has begun to remove them."""
    withdrawal = cleanups.delete().filter_by(version_id=version_id, begun=False)
    if transaction.execute(withdrawal).rowcount == 0:
        raise StoreUnavailableError("storing the data took too long; send it again")


def tidy(database: Database, store: Store, version_id: str) -> bool:
    """Remove all but the artifact of a version that has ended. False if the store failed."""
    query = sa.select(versions.c.status, versions.c.artifact_key, versions.c.seconds).filter_by(
        id=version_id
    )
    with database.read() as connection:
        row = connection.execute(query).first()
    if row and not Status(row.status).finished:
        return True
    if row and row.seconds:
        with database.write() as transaction:
            transaction.execute(steps.delete().filter_by(version_id=version_id))
    return store.discard_version(version_id, keep=row.artifact_key if row else None)


def sweep(database: Database, store: Store, grace: timedelta = GRACE) -> None:
    due = sa.select(cleanups.c.version_id).where(cleanups.c.noted_at <= now() - grace)
    with database.read() as connection:
        version_ids = connection.scalars(due.limit(_PER_SWEEP)).all()
    for version_id in version_ids:
        with database.write() as transaction:
            transaction.execute(
                cleanups.update().filter_by(version_id=version_id).values(begun=True)
            )
        if tidy(database, store, version_id):
            with database.write() as transaction:
                transaction.execute(cleanups.delete().filter_by(version_id=version_id))
