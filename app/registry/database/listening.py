"""Hears of new jobs as they are committed, so that an idle worker need not keep asking."""

import sqlite3
import threading
from collections.abc import Callable, Iterator
from typing import Any, cast

import psycopg
import sqlalchemy as sa

CHANNEL = "ibr_jobs"

_SQLITE_PAUSE = 0.02
_POOLER_PAUSE = 0.25
_STOP_CHECK = 0.2


def postgresql_news(connection: sa.Connection, stop: threading.Event) -> Iterator[None]:
    connection.exec_driver_sql(f"LISTEN {CHANNEL}")
    connection.commit()
    # For the jobs that came while nobody listened.
    yield
    driver = cast(psycopg.Connection[Any], connection.connection.driver_connection)
    while not stop.is_set():
        for _ in driver.notifies(timeout=_STOP_CHECK):
            yield


def polled_news(has_waiting_job: Callable[[], bool], stop: threading.Event) -> Iterator[None]:
    """For a pooler that shares sessions: it would pass a notification to another client."""
    while not stop.wait(_POOLER_PAUSE):
        if has_waiting_job():
            yield


def sqlite_news(connection: sa.Connection, stop: threading.Event) -> Iterator[None]:
    """SQLite sends nothing, but counts commits in shared memory, where a look costs little."""
    waiting = "SELECT 1 FROM workflow_status WHERE status = 'ENQUEUED' LIMIT 1"
    driver, seen = cast(sqlite3.Connection, connection.connection.driver_connection), None
    while not stop.wait(_SQLITE_PAUSE):
        if (version := driver.execute("PRAGMA data_version").fetchall()) != seen:
            seen = version
            if driver.execute(waiting).fetchall():
                yield
