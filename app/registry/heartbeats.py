"""Which workers are alive, as far as the database knows."""

from collections.abc import Collection
from datetime import timedelta

import sqlalchemy as sa

from app.registry.database import Database
from app.registry.schema import now, workers


def beat(database: Database, worker_id: str, lifetime: float) -> None:
    moment = now()
    expiry = {"expires_at": moment + timedelta(seconds=lifetime)}
    with database.write() as transaction:
        transaction.execute(
            database.upsert(workers)
            .values(id=worker_id, **expiry)
            .on_conflict_do_update(index_elements=["id"], set_=expiry)
        )
        transaction.execute(workers.delete().where(workers.c.expires_at < moment))


def forget(database: Database, worker_ids: Collection[str]) -> None:
    with database.write() as transaction:
        transaction.execute(workers.delete().where(workers.c.id.in_(worker_ids)))


def living(database: Database) -> set[str]:
    with database.read() as connection:
        return set(connection.scalars(sa.select(workers.c.id).where(workers.c.expires_at >= now())))
