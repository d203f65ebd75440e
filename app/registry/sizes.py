"""Fills in the sizes of the versions that earlier releases stored, or still store."""

import sqlalchemy as sa

from app.registry.database import Database
from app.registry.schema import versions
from app.registry.store import MissingFileError, Store

_PER_ROUND = 200


class Sizes:
    def __init__(self, database: Database, store: Store) -> None:
        self._database = database
        self._store = store
        self._missing: set[str] = set()
        """A lost file is not asked for again, and holds up no other."""

    def measure(self) -> bool:
        """True if more wait for the next round."""
        unknown = sa.select(versions.c.id, versions.c.artifact_key).where(
            versions.c.artifact_key.is_not(None), versions.c.size_bytes.is_(None)
        )
        with self._database.read() as connection:
            rows = connection.execute(unknown.limit(_PER_ROUND + len(self._missing))).all()
        waiting = [row for row in rows if row.id not in self._missing]
        for version_id, key in waiting:
            try:
                size = self._store.size(key)
            except MissingFileError:
                self._missing.add(version_id)
                continue
            with self._database.write() as transaction:
                update = versions.update().filter_by(id=version_id)
                transaction.execute(update.values(size_bytes=size))
        return len(waiting) >= _PER_ROUND
