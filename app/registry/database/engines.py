"""From the settings to a pool of connections."""

import selectors
import sqlite3
from typing import Any

import psycopg
import sqlalchemy as sa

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
    # psycopg would drop its prepared statements after each read, in a transaction of its own.
    unprepared = {"prepare_threshold": None}
    engine = sa.create_engine(
        url, pool_size=kept, max_overflow=connections - kept, connect_args=unprepared
    )

    @sa.event.listens_for(engine, "connect")
    def configure(connection: psycopg.Connection[Any], _record: object) -> None:
        limit = f"SET idle_in_transaction_session_timeout = '{IDLE_TRANSACTION_SECONDS}s'"
        connection.execute(limit)
        connection.commit()

    @sa.event.listens_for(engine, "checkout")
    def replace_if_closed(connection: psycopg.Connection[Any], *_: object) -> None:
        """An idle connection has something to read once it is lost. A ping is a transaction."""
        with selectors.PollSelector() as selector:
            selector.register(connection, selectors.EVENT_READ)
            if selector.select(0):
                raise sa.exc.DisconnectionError

    return engine


def _sqlite_engine(url: sa.URL) -> sa.Engine:
    engine = sa.create_engine(url, connect_args={"timeout": 30})

    @sa.event.listens_for(engine, "connect")
    def configure(connection: sqlite3.Connection, _record: object) -> None:
        for pragma in ("journal_mode=WAL", "synchronous=FULL", "foreign_keys=ON"):
            connection.execute(f"PRAGMA {pragma}")

    return engine
