"""Making a version: its files, its number, its row and its job."""

import tempfile
from collections.abc import Callable
from typing import Any
from uuid import uuid4

import sqlalchemy as sa

from app.errors import TooManyRequestsError
from app.fit_input import FitInput
from app.registry import cleanups, queries
from app.registry.database import Database, DatabaseUnavailableError
from app.registry.names import check_model_name
from app.registry.queue import FitQueue
from app.registry.records import Idempotency, Status, Version
from app.registry.schema import models, now, versions
from app.registry.store import (
    Store,
    StoreUnavailableError,
    input_key,
)
from app.settings import Settings
from app.tracing import traceparent


class Intake:
    def __init__(
        self, settings: Settings, database: Database, store: Store, queue: FitQueue
    ) -> None:
        self._scratch = settings.data_dir
        self._max_queued = settings.max_queued_fits
        self._database = database
        self._store = store
        self._queue = queue

    def create(
        self, name: str, store: Callable[[str], dict[str, Any]], idempotency: Idempotency | None
    ) -> Version:
        """Store a version's files and then commit its row, so that no row lacks its files."""
        check_model_name(name)
        version_id = uuid4().hex
        with self._database.write() as transaction:
            if earlier := queries.find_repeat(transaction, name, idempotency):
                return earlier
            cleanups.schedule(self._database, transaction, version_id)
        try:
            row = {"id": version_id, "data_warnings": [], "warnings": []} | store(version_id)
            version = self._insert(name, row, idempotency)
        except DatabaseUnavailableError:
            # The commit may have gone through with its answer lost: the sweep will know.
            raise
        except Exception:
            self._store.discard_version(version_id)
            raise
        if version.id != version_id:
            self._store.discard_version(version_id)
        return version

    def _insert(self, name: str, row: dict[str, Any], idempotency: Idempotency | None) -> Version:
        next_number = (
            self._database.upsert(models)
            .values(name=name, last_number=1)
            .on_conflict_do_update(
                index_elements=["name"], set_={"last_number": models.c.last_number + 1}
            )
            .returning(models.c.last_number)
        )
        row = row | {"traceparent": traceparent.get()}
        if idempotency:
            row = row | {"idempotency_key": idempotency.key, "fingerprint": idempotency.fingerprint}
        with self._database.write() as transaction:
            # Taking a number locks the model, even one that is new, until the commit.
            number = transaction.execute(next_number).scalar_one()
            if earlier := queries.find_repeat(transaction, name, idempotency):
                transaction.rollback()
                return earlier
            if row["status"] == Status.QUEUED:
                self._database.lock_queue(transaction)
                self.require_room(transaction)
            cleanups.call_off(transaction, row["id"])
            transaction.execute(
                versions.insert().values(
                    model=name, number=number, attempts=0, created_at=now(), **row
                )
            )
            if row["status"] == Status.QUEUED:
                self._queue.enqueue(transaction, row["id"])
            return queries.find_version(transaction, name, number)

    def require_room(self, connection: sa.Connection) -> None:
        if queries.count_queued(connection) >= self._max_queued:
            raise TooManyRequestsError(
                "queue_full",
                f"The queue is full, at {self._max_queued:,} waiting for a worker. "
                "Try again later, add workers, or raise IBR_MAX_QUEUED_FITS.",
            )

    def store_input(self, version_id: str, data: FitInput) -> None:
        try:
            with tempfile.TemporaryFile(dir=self._scratch) as file:
                data.write(file)
                file.seek(0)
                self._store.put(input_key(version_id), file)
        except OSError as error:
            raise StoreUnavailableError(str(error)) from error
