"""What the API may do with models, versions and aliases."""

import logging
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from dataclasses import asdict
from pathlib import Path
from typing import IO, Any

import numpy as np
import sqlalchemy as sa
from numpy.typing import NDArray

from app.errors import ConflictError, NotFoundError
from app.fit_input import APPENDS, TARGETS, FitInput
from app.notice import Notice
from app.registry import cleanups, queries, retention
from app.registry.artifacts import ModelTooNewError, checksum, require_intact, require_key
from app.registry.database import Database, DatabaseUnavailableError
from app.registry.intake import Intake
from app.registry.names import check_alias, check_model_name
from app.registry.queue import FitQueue
from app.registry.records import UNFINISHED, Idempotency, ModelEntry, Page, Status, Version
from app.registry.retention import Rule
from app.registry.schema import aliases, models, versions
from app.registry.states import entering
from app.registry.statistics import Statistics, read_statistics
from app.registry.store import (
    StoreUnavailableError,
    WrongStoreError,
    artifact_key,
    open_store,
    source_key,
)
from app.registry.store.identity import StoreIdentity
from app.settings import Settings

logger = logging.getLogger(__name__)


class Registry:
    """Blocking, and safe to share between threads. Every refusal is a `ServiceError`.

    A `reference` is a version's number, an alias or `latest`. A request repeated with the same
    `idempotency` returns the version that the first one made.
    """

    def __init__(self, settings: Settings) -> None:
        self._scratch = settings.data_dir
        self._scratch.mkdir(parents=True, exist_ok=True)
        self._default_rule = Rule.default(settings)
        self._store = open_store(settings)
        self._database = Database(settings)
        self._queue = FitQueue(self._database)
        self._intake = Intake(settings, self._database, self._store, self._queue)
        try:
            StoreIdentity(self._database, self._store, leads=True).require()
        except WrongStoreError:
            self.close()
            raise
        except StoreUnavailableError as fault:
            # Each use of the store asks for the proof again.
            logger.error("The API is not ready until the store works. %s", fault)

    def close(self) -> None:
        self._queue.close()
        self._database.close()

    def check_store(self) -> None:
        """Raise `UnavailableError` unless the store is this service's own, and takes a write."""
        self._store.check()

    def check_database(self) -> None:
        """Raise `UnavailableError` unless the database answers."""
        with self._database.read() as connection:
            connection.execute(sa.select(models.c.name).limit(1)).all()

    def statistics(self) -> Statistics:
        return read_statistics(self._database, self._queue)

    def check_queue(self, name: str, idempotency_key: str | None) -> None:
        """Refuse early a fit that would find the queue full. A repeated request needs no room."""
        check_model_name(name)
        with self._database.read() as connection:
            if not (idempotency_key and queries.knows_key(connection, name, idempotency_key)):
                self._intake.require_room(connection)

    def submit_fit(
        self,
        name: str,
        X: NDArray[np.float64],
        y: NDArray[np.float64],
        *,
        options: Mapping[str, Any],
        schema: Mapping[str, Any] | None = None,
        feature_names: Sequence[str] | None = None,
        metadata: Mapping[str, Any] | None = None,
        observations: Mapping[str, NDArray[Any] | None] | None = None,
        warnings: Sequence[Notice] = (),
        idempotency: Idempotency | None = None,
    ) -> Version:
        """Queue a fit of what `FitInput` describes. `warnings` precede the fit's own."""

        def store(version_id: str) -> dict[str, Any]:
            data = FitInput(X, y, feature_names, metadata, schema, observations or {})
            self._intake.store_input(version_id, data)
            return entering(Status.QUEUED, options=dict(options), data_warnings=_plain(warnings))

        return self._intake.create(name, store, idempotency)

    def submit_refit(
        self,
        source: Version,
        *,
        options: Mapping[str, Any],
        y: NDArray[np.float64] | None = None,
        warnings: Sequence[Notice] | None = None,
        idempotency: Idempotency | None = None,
    ) -> Version:
        """`warnings` are those about the table, if they are not the source's."""
        notes = source.data_warnings if warnings is None else warnings
        row = {"options": dict(options), "data_warnings": _plain(notes)}
        return self._submit_derived(source, FitInput(y=y), row, idempotency)

    def submit_append(
        self,
        source: Version,
        data: FitInput,
        *,
        targets: Sequence[str] = (),
        warnings: Sequence[Notice] = (),
        idempotency: Idempotency | None = None,
    ) -> Version:
        """Queue a fit of the source's rows and new ones, which `data` holds, from its pilot."""
        options = {APPENDS: True, TARGETS: list(targets)} if targets else {APPENDS: True}
        row = {"options": options, "data_warnings": _plain(warnings)}
        return self._submit_derived(source, data, row, idempotency)

    def find_repeat(self, name: str, idempotency: Idempotency | None) -> Version | None:
        """The version that this very request has made already."""
        with self._database.read() as connection:
            return queries.find_repeat(connection, name, idempotency)

    def import_artifact(
        self,
        name: str,
        path: Path,
        *,
        summary: Mapping[str, Any],
        data_warnings: Sequence[Notice] = (),
        warnings: Sequence[Notice] = (),
        idempotency: Idempotency | None = None,
    ) -> Version:
        """Copy a file that the caller has validated into a version that is ready."""

        def store(version_id: str) -> dict[str, Any]:
            key = artifact_key(version_id, "imported")
            self._store.put(key, path)
            return entering(
                Status.READY,
                options={},
                summary=dict(summary),
                artifact_key=key,
                artifact_sha256=checksum(path),
                size_bytes=path.stat().st_size,
                data_warnings=_plain(data_warnings),
                warnings=_plain(warnings),
            )

        return self._intake.create(name, store, idempotency)

    def get_model(self, name: str) -> ModelEntry:
        with self._database.read() as connection:
            return queries.find_model(connection, name)

    def list_models(
        self, *, limit: int, after: str | None = None, only: Callable[[str], bool] | None = None
    ) -> Page[ModelEntry, str]:
        """Models in the order of their names; with `only`, as if there were no others."""
        with self._database.read() as connection:
            return queries.page_models(connection, limit, after, only)

    def get_version(self, name: str, reference: int | str) -> Version:
        with self._database.read() as connection:
            return queries.find_version(connection, name, reference)

    def hold_source(self, name: str, reference: int | str) -> tuple[Version, str]:
        """A version that retention spares until `release_source` is given the token."""
        with self._changing(name) as transaction:
            version = queries.find_version(transaction, name, reference)
            return version, cleanups.hold(transaction, version.id)

    def release_source(self, token: str) -> None:
        """In an outage it is left to the sweep: the request's own answer matters more."""
        with suppress(DatabaseUnavailableError), self._database.write() as transaction:
            cleanups.release(transaction, token)

    def existing_ids(self, ids: Iterable[str]) -> set[str]:
        """Those of the versions that have not been deleted."""
        with self._database.read() as connection:
            return queries.existing_ids(connection, list(ids))

    def list_versions(
        self, name: str, *, limit: int, after: int | None = None
    ) -> Page[Version, int]:
        """A model's versions, newest first."""
        with self._database.read() as connection:
            return queries.page_versions(connection, name, limit, after)

    @contextmanager
    def artifact_file(self, version: Version) -> Iterator[Path]:
        """A ready version's artifact, verified. A file opened in the block stays readable."""
        with self._artifact_of(version) as key, self._store.local_file(key, self._scratch) as path:
            require_intact(version, path)
            yield path

    @contextmanager
    def open_artifact(self, version: Version) -> Iterator[IO[bytes]]:
        """For a reader that needs only parts of it, and verifies those itself."""
        with self._artifact_of(version) as key, self._store.open(key) as file:
            yield file

    def cancel(self, name: str, reference: int | str) -> Version:
        """Stop a fit. Cancelling it again changes nothing."""
        with self._changing(name) as transaction:
            version = queries.find_version(transaction, name, reference)
            transaction.execute(
                versions.update()
                .where(versions.c.id == version.id, versions.c.status.in_(UNFINISHED))
                .values(entering(Status.CANCELLED))
            )
            cleanups.schedule(self._database, transaction, version.id)
            version = queries.find_version(transaction, name, version.number)
        if version.status != Status.CANCELLED:
            raise ConflictError(
                "version_finished",
                f"Version {version.number} of {name!r} has already ended as {version.status}. "
                "Delete it if it is not wanted.",
            )
        self._store.discard_version(version.id)
        return version

    def delete_version(self, name: str, reference: int | str) -> Version:
        """Remove a version with its aliases and files, and stop its fit."""
        with self._changing(name) as transaction:
            version = queries.find_version(transaction, name, reference)
            transaction.execute(versions.delete().where(versions.c.id == version.id))
            retention.forget_rule_if_gone(transaction, name)
            cleanups.schedule(self._database, transaction, version.id)
        self._store.discard_version(version.id)
        return version

    def delete_model(self, name: str) -> None:
        with self._changing(name) as transaction:
            queries.find_model(transaction, name)
            deleted = transaction.scalars(
                versions.delete().where(versions.c.model == name).returning(versions.c.id)
            ).all()
            retention.forget_rule_if_gone(transaction, name)
            for version_id in deleted:
                cleanups.schedule(self._database, transaction, version_id)
        for version_id in deleted:
            if not self._store.discard_version(version_id):
                break

    def set_alias(self, name: str, alias: str, reference: int | str) -> Version:
        """Point an alias, new or not, at a version that is ready."""
        check_alias(alias)
        with self._changing(name) as transaction:
            version = queries.find_version(transaction, name, reference)
            require_key(version)
            transaction.execute(aliases.delete().filter_by(model=name, alias=alias))
            transaction.execute(
                aliases.insert().values(model=name, alias=alias, version_id=version.id)
            )
            return queries.find_version(transaction, name, version.number)

    def remove_alias(self, name: str, alias: str) -> None:
        check_alias(alias)
        with self._changing(name) as transaction:
            if alias not in queries.find_model(transaction, name).aliases:
                raise NotFoundError("alias_not_found", f"Model {name!r} has no alias {alias!r}.")
            transaction.execute(aliases.delete().filter_by(model=name, alias=alias))

    def get_retention(self, name: str) -> Rule:
        """The rule in force: the model's own, or else the default."""
        with self._database.read() as connection:
            queries.find_model(connection, name)
            return retention.rule_of(connection, name) or self._default_rule

    def set_retention(self, name: str, rule: Rule | None) -> None:
        """None puts the model under the default again. The workers do the removing."""
        with self._changing(name) as transaction:
            queries.find_model(transaction, name)
            retention.set_rule(transaction, name, rule)

    def _submit_derived(
        self, source: Version, data: FitInput, row: dict[str, Any], idempotency: Idempotency | None
    ) -> Version:
        """It has its own copy of the source, which may then be deleted."""
        # The job would be of this generation, whose workers may be unable to read the source.
        if source.is_from_later_release:
            raise ModelTooNewError(source)

        def store(version_id: str) -> dict[str, Any]:
            with self._artifact_of(source) as key:
                self._store.copy(key, source_key(version_id), self._scratch)
            self._intake.store_input(version_id, data)
            return entering(Status.QUEUED, refit_of=source.number, **row)

        return self._intake.create(source.model, store, idempotency)

    @contextmanager
    def _changing(self, name: str) -> Iterator[sa.Connection]:
        """A transaction during which no other request changes the model."""
        check_model_name(name)
        with self._database.write() as transaction:
            queries.lock_model(transaction, name)
            yield transaction

    @contextmanager
    def _artifact_of(self, version: Version) -> Iterator[str]:
        try:
            yield require_key(version)
        except Exception:
            # A read that loses a race with a delete is "not found", whatever it tripped on.
            with suppress(DatabaseUnavailableError):
                self.get_version(version.model, version.number)
            raise


def _plain(notices: Sequence[Notice]) -> list[dict[str, str]]:
    return [asdict(notice) for notice in notices]
