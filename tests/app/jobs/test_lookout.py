"""A worker hears of each job. The slow poll is out of reach here, so it cannot hide a miss."""

import threading
from contextlib import closing

import pytest

from app.jobs.lookout import Lookout
from tests.support.jobs import assert_hears_of_a_job, enqueue
from tests.support.postgres import run_sql
from tests.support.service import wait_until
from tests.support.storage import Storage

OTHERS = "FROM pg_stat_activity WHERE datname = current_database() AND pid <> pg_backend_pid()"


@pytest.fixture(autouse=True)
def one_look_for_each_news(monkeypatch):
    monkeypatch.setattr("app.jobs.lookout.SLOW_POLL", 3600)
    monkeypatch.setattr("app.jobs.lookout._FIRST_PAUSE", 3600)


@pytest.mark.both_backends
def test_jobs_from_before_and_after_listening_began_are_news(database):
    assert_hears_of_a_job(database)


def test_a_worker_looks_again_when_its_job_ends(database):
    looked, lookout = threading.Semaphore(0), Lookout(database)
    with lookout.watching(looked.release):
        assert looked.acquire(timeout=60)
        with lookout.busy():
            pass
        assert looked.acquire(timeout=60)


@pytest.mark.slow
def test_a_lost_listener_returns_and_hears_the_next_job(postgres, tmp_path):
    url, looked = postgres.new_database(), threading.Semaphore(0)
    with closing(Storage(tmp_path, database_url=url).database()) as database:
        with Lookout(database).watching(looked.release):
            # One look as it starts, and one as it begins to listen.
            assert looked.acquire(timeout=60)
            assert looked.acquire(timeout=60)
            run_sql(url, f"SELECT pg_terminate_backend(pid) {OTHERS}")
            assert looked.acquire(timeout=60)
            enqueue(database, "next")
            assert looked.acquire(timeout=60)
        wait_until(lambda: database.engine.pool.checkedout() == 0)
