"""Proof that a store is the service's own: it holds the mark that the database names.

A mark is written before the database names it, and the database takes one only in place of the one
that its writer saw. So of two processes that start together on different stores, one is refused.
"""

import logging
from itertools import islice

import sqlalchemy as sa

from app.errors import ConflictError
from app.registry.database import Database, DatabaseUnavailableError
from app.registry.records import UNFINISHED
from app.registry.schema import cleanups, store_identity, versions
from app.registry.store.errors import WrongStoreError
from app.registry.store.files import Store
from app.registry.store.keys import MARKS, input_key, mark_key

logger = logging.getLogger(__name__)

_FILES_TRIED = 100
_HAS_FILES = sa.or_(versions.c.artifact_key.is_not(None), versions.c.status.in_(UNFINISHED))
# A note precedes each upload.
_IS_UNUSED = sa.and_(~sa.exists().where(_HAS_FILES), ~sa.exists().select_from(cleanups))


class StoreIdentity:
    """Vouches for the store from now on.

    An API `leads`: as it starts, it moves a service that has stored nothing to its own store, so a
    first process with a wrong setting binds nobody.
    """

    def __init__(self, database: Database, store: Store, *, leads: bool = False) -> None:
        self._database = database
        self._store = store
        self._leads = leads
        self._proven: str | None = None
        store.vouch = self.require

    def require(self) -> None:
        """Raise `WrongStoreError` unless the store is, or can become, the service's."""
        service_id, mark = self._read()
        while not (mark and self._store.holds(mark)):
            refusal = self._objection(service_id, mark)
            if refusal is None:
                self._mark(service_id, mark, *([_IS_UNUSED] if mark else []))
            # Another process may have marked a store meanwhile, and gone on to change its files.
            seen, (service_id, mark) = mark, self._read()
            if refusal and mark == seen:
                raise WrongStoreError(
                    f"{self._store.location} {refusal}. To use it all the same, run ibr adopt-store"
                )
        self._proven = mark

    def adopt(self, *, accept_loss: bool) -> int:
        """Make this the service's store, and no other. Return how many files it lacks."""
        expected = self._expected_files()
        lost = sum(not self._store.holds(key) for key in expected)
        if lost and not accept_loss:
            raise ConflictError(
                "file_missing",
                f"{self._store.location} lacks the files of {lost:,} of {len(expected):,} "
                "versions. Copy them there, or give them up with --accept-loss.",
            )
        while not self._mark(*self._read()):
            pass
        return lost

    def _objection(self, service_id: str, mark: str | None) -> str | None:
        """Why a store that lacks the mark may not be given one."""
        if mark is None and (expected := self._expected_files()):
            # A database from before there were marks: its files have random names too.
            if any(map(self._store.holds, islice(expected, _FILES_TRIED))):
                return None
        elif mark is None or (self._leads and not self._proven and self._is_unused()):
            return self._other_owner(service_id)
        return self._other_owner(service_id) or (
            "is not the store that this service's database belongs with. "
            "Correct IBR_STORE_URL, mount the volume, or restore the whole store"
        )

    def _other_owner(self, service_id: str) -> str | None:
        marks = self._store.keys(MARKS)
        if marks and not any(service_id in mark for mark in marks):
            return (
                "is the store of a service with another database. "
                "Correct IBR_STORE_URL or IBR_DATABASE_URL"
            )
        return None

    def _mark(self, service_id: str, old: str | None, *conditions: sa.ColumnElement[bool]) -> bool:
        new = mark_key(service_id)
        self._store.put_unvouched(new, b"An IBR service knows its store by this file. Keep it.\n")
        change = store_identity.update().filter_by(mark=old).where(*conditions).values(mark=new)
        with self._database.write() as transaction:
            changed = transaction.execute(change).rowcount == 1
        if not changed:
            self._store.discard(new)
        elif old:
            logger.warning("The service's store is now %s, and no other", self._store.location)
        return changed

    def _read(self) -> tuple[str, str | None]:
        try:
            with self._database.read() as connection:
                row = connection.execute(store_identity.select()).one()
        except DatabaseUnavailableError:
            # A fit goes on through an outage of the database.
            if self._proven and self._store.holds(self._proven):
                return "", self._proven
            raise
        return row.service_id, row.mark

    def _is_unused(self) -> bool:
        with self._database.read() as connection:
            return bool(connection.scalar(sa.select(_IS_UNUSED)))

    def _expected_files(self) -> list[str]:
        """One for each version that has any, newest first."""
        query = sa.select(versions.c.id, versions.c.artifact_key).where(_HAS_FILES)
        with self._database.read() as connection:
            rows = connection.execute(query.order_by(versions.c.created_at.desc())).all()
        return [row.artifact_key or input_key(row.id) for row in rows]
