"""What a process asks PostgreSQL at the start: whether sessions are shared, and its rights."""

from contextlib import closing
from typing import Any

import psycopg
import sqlalchemy as sa

from app.registry.database.failures import DatabaseUnavailableError

# A pooler hands out the last session freed, or the next in turn. Either shows in this order.
_TURNS = (0, 0, 1, 1, 0, 1) * 4

_CREATE_GRANTS = sa.text("""
    SELECT format('GRANT CREATE ON DATABASE %I TO %I;', current_database(), current_user)
    WHERE NOT has_database_privilege(current_database(), 'CREATE') AND NOT EXISTS (
        SELECT FROM pg_namespace WHERE nspname = 'dbos'
    )
    UNION ALL
    SELECT format('GRANT USAGE, CREATE ON SCHEMA %I TO %I;', nspname, current_user)
    FROM pg_namespace WHERE nspname IN (coalesce(current_schema(), 'public'), 'dbos')
    AND NOT (has_schema_privilege(oid, 'USAGE') AND has_schema_privilege(oid, 'CREATE'))
""")
_USE_GRANTS = sa.text("""
    WITH denied AS (
        SELECT pg_class.oid, nspname FROM pg_class JOIN pg_namespace n ON n.oid = relnamespace
        WHERE relkind = 'r'
        AND (nspname = 'dbos' OR relname = ANY(:tables) AND pg_table_is_visible(pg_class.oid))
        AND NOT (has_schema_privilege(n.oid, 'USAGE') AND (
            SELECT bool_and(has_table_privilege(pg_class.oid, verb))
            FROM unnest(ARRAY['SELECT', 'INSERT', 'UPDATE', 'DELETE']) verb
        ))
    )
    SELECT format(
        'GRANT SELECT, INSERT, UPDATE, DELETE ON %s TO %I;',
        string_agg(oid::regclass::text, ', ' ORDER BY oid), current_user
    ) FROM denied WHERE nspname <> 'dbos' HAVING count(*) > 0
    UNION ALL
    SELECT format(
        'GRANT USAGE ON SCHEMA dbos TO %1$I; '
        'GRANT SELECT, INSERT, UPDATE, DELETE ON ALL TABLES IN SCHEMA dbos TO %1$I;', current_user
    ) FROM denied WHERE nspname = 'dbos' HAVING count(*) > 0
""")


def shares_sessions(engine: sa.Engine) -> bool:
    """Whether a pooler may give each transaction another session, as in transaction mode."""
    with closing(_bare_connection(engine)) as first:
        # A pooler makes up the process id that it greets a client with.
        if _session(first) == first.info.backend_pid:
            return False
        with closing(_bare_connection(engine)) as second:
            seen = {(turn, _session((first, second)[turn])) for turn in _TURNS}
    return not len(seen) == len({session for _, session in seen}) == 2


def require_use(connection: sa.Connection, tables: list[str]) -> None:
    """Refuse a role that may not read and write the tables, or those of the job queue."""
    if grants := connection.scalars(_USE_GRANTS, {"tables": tables}).all():
        raise _needing("use the service's tables", " ".join(grants))


def require_create(connection: sa.Connection) -> None:
    if grants := connection.scalars(_CREATE_GRANTS).all():
        raise _needing("create the service's tables", " ".join(grants))


def _needing(action: str, grants: str) -> DatabaseUnavailableError:
    return DatabaseUnavailableError(
        f"The database's role may not {action}. As an administrator, run in that database: {grants}"
    )


def _bare_connection(engine: sa.Engine) -> psycopg.Connection[Any]:
    """The engine's own connections begin with a transaction and a SET."""
    _, parameters = engine.dialect.create_connect_args(engine.url)
    return psycopg.connect(**parameters, autocommit=True, prepare_threshold=None)


def _session(connection: psycopg.Connection[Any]) -> int:
    return int(connection.execute("SELECT pg_backend_pid()").fetchall()[0][0])
