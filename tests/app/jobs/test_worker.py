"""Workers that are limited, stopped, killed or frozen."""

import base64
import os
import pickle
import signal
import sqlite3
from contextlib import closing

import psutil
import pytest

from tests.support.fits import SLOW, current, finished, start_slow_fit, stored_files, submit
from tests.support.service import Command, has_ended, wait_until

pytestmark = pytest.mark.slow


def test_a_fit_past_the_time_limit_fails_alone(registry, tmp_path):
    with Command(tmp_path, "worker", fit_timeout=2):
        version = finished(registry, submit(registry, "m", 5000, SLOW))
        assert (version.status, version.error.code) == ("failed", "fit_timeout")
        assert "IBR_FIT_TIMEOUT" in version.error.message
        assert finished(registry, submit(registry, "m")).status == "ready"


def test_sigterm_hands_the_fit_back_to_the_next_worker(registry, tmp_path):
    with Command(tmp_path, "worker", worker_timeout=3600) as worker:
        version = start_slow_fit(registry, "m", rows=2000)
        children = worker.descendants()
        assert worker.stop() == 0
        assert all(map(has_ended, children))
        assert current(registry, version).status == "queued"
        assert "Traceback" not in worker.log.read_text()
        worker.start()
        assert finished(registry, version).status == "ready"


def test_a_frozen_worker_loses_its_fit_and_spoils_nothing_when_it_wakes(registry, tmp_path):
    with Command(tmp_path, "worker", worker_timeout=2) as frozen:
        version = start_slow_fit(registry, "m", rows=2000)
        # A process frozen inside a write would hold SQLite's one lock against all others.
        with closing(sqlite3.connect(tmp_path / "registry.db", timeout=30)) as connection:
            connection.execute("BEGIN IMMEDIATE")
            frozen.process.send_signal(signal.SIGSTOP)
            wait_until(lambda: psutil.Process(frozen.process.pid).status() == psutil.STATUS_STOPPED)
        with Command(tmp_path, "worker"):
            ready = finished(registry, version)
        frozen.process.send_signal(signal.SIGCONT)
        assert finished(registry, submit(registry, "m")).status == "ready"
        assert (ready.status, current(registry, version)) == ("ready", ready)
        wait_until(lambda: len(stored_files(tmp_path, version)) == 1)


def test_a_frozen_fit_process_is_replaced(registry, tmp_path):
    with Command(tmp_path, "worker", worker_timeout=2) as worker:
        frozen = wait_until(lambda: worker.running("app.jobs.child"))
        frozen.suspend()
        assert finished(registry, submit(registry, "m")).status == "ready"
        assert has_ended(frozen)
    assert worker.log.read_text().count("has done nothing for 2 s") == 1


class _MakesFolder:
    def __init__(self, path):
        self.path = path

    def __reduce__(self):
        return os.mkdir, (str(self.path),)


def test_a_pickle_in_a_job_s_row_runs_no_code(registry, database, tmp_path):
    submit(registry, "m")
    inputs = {"args": (_MakesFolder(tmp_path / "made"),), "kwargs": {}}
    with database.write() as transaction:
        transaction.exec_driver_sql("UPDATE workflow_status SET serialization = 'py_pickle'")
        pickled = base64.b64encode(pickle.dumps(inputs)).decode()
        transaction.exec_driver_sql("UPDATE workflow_input SET inputs = ?", (pickled,))
    with Command(tmp_path, "worker") as worker:
        assert finished(registry, submit(registry, "m")).status == "ready"
    assert not (tmp_path / "made").exists()
    assert "A job may hold only plain values, not posix.mkdir" in worker.log.read_text()
