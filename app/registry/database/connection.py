"""The open database, and its transactions."""

import threading
from collections.abc import Iterator
from contextlib import contextmanager

import sqlalchemy as sa
from sqlalchemy.dialects import postgresql, sqlite

from app.registry.database import checks, listening, migrating
from app.registry.database.engines import limit_idle_transactions, open_engine
from app.registry.database.failures import outages_reported, refusals_reported
from app.settings import Settings

_QUEUE_LOCK = int.from_bytes(b"ibrq")


class Database:
    """The database of the settings, created or brought up to date as it is opened."""

    def __init__(self, settings: Settings) -> None:
        self.engine = open_engine(settings)
        self.url = self.engine.url.render_as_string(hide_password=False)
        self._is_sqlite = self.engine.name == "sqlite"
        self._shares_sessions = False
        # DBOS's table of jobs, for the little that its client cannot do.
        self.jobs = sa.table(
            "workflow_status",
            *map(sa.column, ("name", "status", "application_version")),
            schema=None if self._is_sqlite else "dbos",
        )
        try:
            with refusals_reported():
                if self._is_sqlite:
                    migrating.migrate_sqlite(self.engine)
                else:
                    self._shares_sessions = checks.shares_sessions(self.engine)
                    limit_idle_transactions(self.engine, self._shares_sessions)
                    migrating.migrate_postgresql(self.engine)
        except BaseException:
            self.close()
            raise

    @property
    def queue_engine(self) -> sa.Engine | None:
        """The pool for DBOS to share, so that one bound holds. On SQLite it sets up its own."""
        return None if self._is_sqlite else self.engine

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

    def announce_job(self, transaction: sa.Connection) -> None:
        """Tell every worker, at the commit. On SQLite they see the commit itself."""
        if not self._is_sqlite:
            transaction.exec_driver_sql(f"NOTIFY {listening.CHANNEL}")

    def news_of_jobs(self, stop: threading.Event) -> Iterator[None]:
        """Yield whenever a job may be waiting, until `stop` is set. May hold a connection."""
        if self._shares_sessions:
            yield from listening.polled_news(self._has_waiting_job, stop)
            return
        news = listening.sqlite_news if self._is_sqlite else listening.postgresql_news
        with self.read() as connection:
            try:
                yield from news(connection, stop)
            finally:
                # Back in the pool, it would go on listening.
                connection.invalidate()

    def upsert(self, table: sa.Table) -> sqlite.Insert | postgresql.Insert:
        """An INSERT that takes an ON CONFLICT clause."""
        return sqlite.insert(table) if self._is_sqlite else postgresql.insert(table)

    def _has_waiting_job(self) -> bool:
        waiting = sa.exists().where(self.jobs.c.status == "ENQUEUED")
        with self.read() as connection:
            return bool(connection.scalar(sa.select(waiting)))
