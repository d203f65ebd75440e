"""Connections, transactions and migrations: the one place where SQLite and PostgreSQL differ."""

import fcntl
import logging
import sqlite3
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import sqlalchemy as sa
from alembic import command
from alembic.config import Config
from alembic.util import CommandError
from dbos import DBOS
from sqlalchemy.dialects import postgresql, sqlite
from sqlalchemy.engine.interfaces import DBAPIConnection

from app.errors import UnavailableError
from app.settings import Settings

logger = logging.getLogger(__name__)

_MIGRATION_LOCK = int.from_bytes(b"ibr")
_QUEUE_LOCK = int.from_bytes(b"ibrq")
# PostgreSQL's answer to a write on a standby, as during a failover.
_READ_ONLY = "25006"
# A host that vanishes closes no connection: give up on it after about ten seconds.
_PATIENCE = {
    "connect_timeout": "5",
    "keepalives_idle": "5",
    "keepalives_interval": "2",
    "keepalives_count": "3",
    "tcp_user_timeout": "10000",
}
# A process frozen inside a transaction would otherwise hold its locks for good.
IDLE_TRANSACTION_SECONDS = 10


class DatabaseUnavailableError(UnavailableError):
    def __init__(self, detail: str) -> None:
        super().__init__("database_unavailable", detail)


class Database:
    """The database of the settings, created or brought up to date as it is opened."""

    def __init__(self, settings: Settings) -> None:
        url = _locate(settings)
        self._is_sqlite = url.get_backend_name() == "sqlite"
        self.url = url.render_as_string(hide_password=False)
        self.engine = _sqlite_engine(url) if self._is_sqlite else _postgresql_engine(url)
        self._migrate()

    def close(self) -> None:
        self.engine.dispose()

    @contextmanager
    def read(self) -> Iterator[sa.Connection]:
        with outages_reported(), self.engine.connect() as connection:
            yield connection

    @contextmanager
    def write(self) -> Iterator[sa.Connection]:
        """A transaction that commits when the block ends without an error."""
        with self.read() as connection, connection.begin():
            if self._is_sqlite:
                # SQLite waits for the write lock only if the transaction has not read yet.
                connection.exec_driver_sql("BEGIN IMMEDIATE")
            yield connection

    def lock_queue(self, transaction: sa.Connection) -> None:
        """Keep others from adding to the queue until the commit. SQLite has one writer anyway."""
        if not self._is_sqlite:
            transaction.execute(sa.select(sa.func.pg_advisory_xact_lock(_QUEUE_LOCK)))

    def upsert(self, table: sa.Table) -> sqlite.Insert | postgresql.Insert:
        """An INSERT that takes an ON CONFLICT clause."""
        return sqlite.insert(table) if self._is_sqlite else postgresql.insert(table)

    def _migrate(self) -> None:
        config = Config()
        config.set_main_option("script_location", "app.registry:migrations")
        with self._migration_lock():
            with self.write() as connection:
                config.attributes["connection"] = connection
                try:
                    command.upgrade(config, "head")
                except CommandError as error:
                    raise DatabaseUnavailableError(
                        f"The database is from a later release or another program: {error}."
                    ) from error
            DBOS.migrate(self.url)

    @contextmanager
    def _migration_lock(self) -> Iterator[None]:
        """Let processes that start together migrate one after the other."""
        if self._is_sqlite:
            path = Path(f"{self.engine.url.database}.lock")
            path.parent.mkdir(parents=True, exist_ok=True)
            with path.open("w") as lock:
                fcntl.flock(lock, fcntl.LOCK_EX)
                yield
            return
        with self.read() as connection:
            # DBOS builds indexes concurrently, which waits for every open transaction.
            connection.execution_options(isolation_level="AUTOCOMMIT")
            while not connection.scalar(sa.select(sa.func.pg_try_advisory_lock(_MIGRATION_LOCK))):
                connection.execute(sa.select(sa.func.pg_sleep(0.1)))
            try:
                yield
            finally:
                connection.execute(sa.select(sa.func.pg_advisory_unlock(_MIGRATION_LOCK)))


@contextmanager
def outages_reported() -> Iterator[None]:
    try:
        yield
    except sa.exc.SQLAlchemyError as error:
        if not _is_outage(error):
            raise
        logger.warning("The database failed: %s", getattr(error, "orig", error))
        raise DatabaseUnavailableError(
            "The database is unreachable, busy or full; the log has the cause. Try again."
        ) from error


def _is_outage(error: sa.exc.SQLAlchemyError) -> bool:
    if isinstance(error, sa.exc.OperationalError | sa.exc.InterfaceError | sa.exc.TimeoutError):
        return True
    return isinstance(error, sa.exc.DBAPIError) and (
        error.connection_invalidated or getattr(error.orig, "sqlstate", None) == _READ_ONLY
    )


def _locate(settings: Settings) -> sa.URL:
    if settings.database_url is None:
        return sa.URL.create("sqlite", database=str(settings.data_dir.resolve() / "registry.db"))
    refusal = DatabaseUnavailableError(
        "IBR_DATABASE_URL must be sqlite:///FILE or postgresql://USER:PASSWORD@HOST/DATABASE."
    )
    try:
        url = sa.make_url(settings.database_url)
    except (sa.exc.ArgumentError, ValueError):
        raise refusal from None
    if url.get_backend_name() in ("postgres", "postgresql"):
        return url.set(drivername="postgresql+psycopg", query={**_PATIENCE, **url.query})
    if url.get_backend_name() != "sqlite" or url.database in (None, "", ":memory:"):
        raise refusal
    return url


def _postgresql_engine(url: sa.URL) -> sa.Engine:
    engine = sa.create_engine(url, pool_pre_ping=True)

    @sa.event.listens_for(engine, "connect")
    def configure(connection: DBAPIConnection, _record: object) -> None:
        limit = f"SET idle_in_transaction_session_timeout = '{IDLE_TRANSACTION_SECONDS}s'"
        connection.cursor().execute(limit)
        connection.commit()

    return engine


def _sqlite_engine(url: sa.URL) -> sa.Engine:
    engine = sa.create_engine(url, connect_args={"timeout": 30})

    @sa.event.listens_for(engine, "connect")
    def configure(connection: sqlite3.Connection, _record: object) -> None:
        for pragma in ("journal_mode=WAL", "synchronous=FULL", "foreign_keys=ON"):
            connection.execute(f"PRAGMA {pragma}")

    return engine
