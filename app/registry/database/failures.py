"""The database's errors in plain words: an outage while running, and a refusal at the start."""

import logging
import re
import sqlite3
from collections.abc import Iterator
from contextlib import contextmanager

import psycopg
import sqlalchemy as sa

from app.errors import UnavailableError

logger = logging.getLogger(__name__)

# PostgreSQL's answer to a write on a standby, as during a failover.
_READ_ONLY = "25006"
# Listening for jobs uses the driver itself.
_DRIVER_OUTAGES = psycopg.OperationalError, sqlite3.OperationalError
# A refused connection has no SQLSTATE. These are PostgreSQL's words, and PgBouncer's.
_REMEDIES = {
    "authentication failed|no password supplied": (
        "Check the user and the password in IBR_DATABASE_URL."
    ),
    'database ".*" does not exist|no such database': (
        "Create the database, or correct its name in IBR_DATABASE_URL."
    ),
    "too many (clients|connections)|connection slots|no more connections": (
        "Raise the server's limit, or lower IBR_DATABASE_CONNECTIONS in every process."
    ),
    "statement pooling mode": "Set the pooler's pool_mode to session or transaction.",
    "already exists": "Another program uses that name: give the service a database of its own.",
    "must be owner": "A migration is due: start once as the role that owns the tables.",
}


class DatabaseUnavailableError(UnavailableError):
    def __init__(self, detail: str) -> None:
        super().__init__("database_unavailable", detail)


@contextmanager
def outages_reported() -> Iterator[None]:
    try:
        yield
    except (sa.exc.SQLAlchemyError, *_DRIVER_OUTAGES) as error:
        if not _is_outage(error):
            raise
        logger.warning("The database failed: %s", getattr(error, "orig", error))
        raise DatabaseUnavailableError(
            "The database is unreachable, busy or full; the log has the cause. Try again."
        ) from error


@contextmanager
def refusals_reported() -> Iterator[None]:
    """For a process that is starting: only its operator reads this, so it names the cause."""
    try:
        yield
    except (sa.exc.DBAPIError, psycopg.Error) as error:
        message = str(getattr(error, "orig", error))
        # The server's own words follow the driver's, which repeat for each address tried.
        said = re.search(r"(?:FATAL|ERROR): +(.+)", message)
        cause = said[1] if said else message.partition("\n")[0]
        remedies = (remedy for sign, remedy in _REMEDIES.items() if re.search(sign, cause))
        raise DatabaseUnavailableError(
            f"The database cannot be used: {cause.rstrip('.')}. {next(remedies, '')}".rstrip()
        ) from error


def _is_outage(error: Exception) -> bool:
    if isinstance(error, sa.exc.OperationalError | sa.exc.InterfaceError | sa.exc.TimeoutError):
        return True
    if isinstance(error, sa.exc.DBAPIError):
        return error.connection_invalidated or getattr(error.orig, "sqlstate", None) == _READ_ONLY
    return isinstance(error, _DRIVER_OUTAGES)
