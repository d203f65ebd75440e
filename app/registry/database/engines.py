"""From the settings to a pool of connections."""

import selectors
import sqlite3
from typing import Any

import psycopg
import sqlalchemy as sa
from sqlalchemy.dialects.postgresql.psycopg import PGDialect_psycopg

from app.registry.database.failures import DatabaseUnavailableError
from app.settings import Settings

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
# Connections beyond these are closed after use.
_KEPT_OPEN = 5


def open_engine(settings: Settings) -> sa.Engine:
    """Connects to nothing yet."""
    url = _locate(settings)
    if url.get_backend_name() == "sqlite":
        return _sqlite_engine(url)
    return _postgresql_engine(url, settings.database_connections)


def limit_idle_transactions(engine: sa.Engine, shares_sessions: bool) -> None:
    """Have PostgreSQL end a transaction whose process has frozen. Call it before connecting."""
    limit = f"idle_in_transaction_session_timeout = '{IDLE_TRANSACTION_SECONDS}s'"

    def for_session(connection: psycopg.Connection[Any], _record: object) -> None:
        connection.execute(f"SET {limit}")
        connection.commit()

    def for_transaction(connection: sa.Connection) -> None:
        connection.exec_driver_sql(f"SET LOCAL {limit}")

    if shares_sessions:
        # A session's setting would pass to other programs, and be missing from our next session.
        sa.event.listen(engine, "begin", for_transaction)
    else:
        sa.event.listen(engine, "connect", for_session)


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


def _postgresql_engine(url: sa.URL, connections: int) -> sa.Engine:
    kept = min(connections, _KEPT_OPEN)
    engine = sa.create_engine(url, pool_size=kept, max_overflow=connections - kept)

    @sa.event.listens_for(engine, "checkout")
    def replace_if_closed(connection: psycopg.Connection[Any], *_: object) -> None:
        """An idle connection has something to read once it is lost. A ping is a transaction."""
        with selectors.PollSelector() as selector:
            selector.register(connection, selectors.EVENT_READ)
            if selector.select(0):
                raise sa.exc.DisconnectionError

    return engine


@sa.event.listens_for(PGDialect_psycopg, "do_connect", named=True)
def _prepare_no_statements(cparams: dict[str, Any], **_: object) -> None:
    """For every engine of the process, as DBOS makes one of its own to migrate.

    Behind a pooler, the next session would lack them. And psycopg would drop them after each read,
    in a transaction of its own.
    """
    cparams["prepare_threshold"] = None


def _sqlite_engine(url: sa.URL) -> sa.Engine:
    engine = sa.create_engine(url, connect_args={"timeout": 30})

    @sa.event.listens_for(engine, "connect")
    def configure(connection: sqlite3.Connection, _record: object) -> None:
        for pragma in ("journal_mode=WAL", "synchronous=FULL", "foreign_keys=ON"):
            connection.execute(f"PRAGMA {pragma}")

    return engine
