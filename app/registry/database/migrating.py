"""Brings the registry's tables and the job queue's up to date, one process at a time."""

import fcntl
import logging
import time
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import psycopg
import sqlalchemy as sa
from alembic import command
from alembic.config import Config
from alembic.script import ScriptDirectory
from alembic.util import CommandError
from dbos import DBOS

from app.registry.database import checks
from app.registry.database.failures import DatabaseUnavailableError
from app.registry.schema import metadata

VERSION_TABLE = "ibr_alembic_version"

# Not the key of the first release, which could leave its lock behind in a pooler's session.
_LOCK = int.from_bytes(b"ibrm")
# The first release kept its revision under Alembic's default name, which any program may use.
_SHARED_TABLE = sa.Table("alembic_version", sa.MetaData(), sa.Column("version_num", sa.String))
_FIRST_REVISION = "0001"
_OUR_COLUMNS = {
    "models": {"name", "last_number"},
    "versions": {"refit_of", "artifact_sha256", "attempt_id", "data_warnings"},
    "cleanups": {"version_id", "noted_at", "begun"},
}


def migrate_sqlite(engine: sa.Engine) -> None:
    path = Path(f"{engine.url.database}.lock")
    path.parent.mkdir(parents=True, exist_ok=True)
    with path.open("w") as lock:
        fcntl.flock(lock, fcntl.LOCK_EX)
        with engine.begin() as transaction:
            transaction.exec_driver_sql("BEGIN IMMEDIATE")
            _migrate_registry(transaction)
        _migrate_queue(engine)


def migrate_postgresql(engine: sa.Engine) -> None:
    """Holds one connection, and DBOS up to two more."""
    with engine.connect() as connection:
        try:
            with _locked_transaction(connection):
                if sa.inspect(connection).has_table(VERSION_TABLE):
                    checks.require_use(connection, [VERSION_TABLE, *metadata.tables])
                _migrate_registry(connection)
            with _locked_transaction(connection):
                # This transaction only holds the lock, for as long as DBOS needs.
                connection.exec_driver_sql("SET LOCAL idle_in_transaction_session_timeout = 0")
                _migrate_queue(engine)
        except sa.exc.ProgrammingError as error:
            denials = psycopg.errors.InsufficientPrivilege, psycopg.errors.InvalidSchemaName
            # No grant lets a role alter a table that it does not own.
            if isinstance(error.orig, denials) and "must be owner" not in str(error.orig):
                checks.require_create(connection)
            raise


@contextmanager
def _locked_transaction(connection: sa.Connection) -> Iterator[None]:
    """The lock is the transaction's, because behind a pooler the session may not be ours.

    DBOS builds indexes concurrently, which waits for every snapshot. So none is kept: the lock is
    never waited for in the server, and is asked for without parameters, at READ COMMITTED.
    """
    while True:
        with connection.begin():
            connection.exec_driver_sql("SET TRANSACTION ISOLATION LEVEL READ COMMITTED")
            if connection.exec_driver_sql(f"SELECT pg_try_advisory_xact_lock({_LOCK})").scalar():
                yield
                return
        time.sleep(0.1)


def _migrate_registry(transaction: sa.Connection) -> None:
    config = Config(attributes={"connection": transaction, "version_table": VERSION_TABLE})
    config.set_main_option("script_location", "app.registry:migrations")
    _move_revision(transaction, config)
    try:
        command.upgrade(config, "head")
    except CommandError as error:
        raise DatabaseUnavailableError(f"The database is from a later release: {error}.") from error


def _move_revision(transaction: sa.Connection, config: Config) -> None:
    """Move the revision of an earlier release to our own table. Another program's stays."""
    inspector = sa.inspect(transaction)
    if inspector.has_table(VERSION_TABLE) or not all(
        inspector.has_table(table)
        and columns <= {column["name"] for column in inspector.get_columns(table)}
        for table, columns in _OUR_COLUMNS.items()
    ):
        return
    has_shared = inspector.has_table(_SHARED_TABLE.name)
    found = transaction.scalars(_SHARED_TABLE.select()).all() if has_shared else []
    known = {script.revision for script in ScriptDirectory.from_config(config).walk_revisions()}
    # The earlier release ran only where that table held its revision alone.
    is_ours = len(found) == 1 and found[0] in known
    command.stamp(config, found[0] if is_ours else _FIRST_REVISION)
    if is_ours:
        _SHARED_TABLE.drop(transaction)


def _migrate_queue(engine: sa.Engine) -> None:
    logging.getLogger("dbos").addFilter(_matters)
    DBOS.migrate(engine.url.render_as_string(hide_password=False))


def _matters(record: logging.LogRecord) -> bool:
    """DBOS asks the database `postgres`, which may be closed to us, whether ours exists."""
    return not record.getMessage().startswith("Could not connect to postgres database")
