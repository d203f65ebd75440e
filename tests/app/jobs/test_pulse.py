"""The manifests' own probe, on real workers."""

import os
import signal
import subprocess
import threading
from contextlib import closing

import psutil
import pytest

from app.jobs.pulse import Pulse
from tests.deploy.manifests import container
from tests.support.fits import current, finished, start_slow_fit, submit
from tests.support.service import Command, environment, wait_until
from tests.support.storage import Storage


def passes(path):
    command = container("worker")["livenessProbe"]["exec"]["command"]
    ended = subprocess.run(command, env=environment(pulse_file=path), capture_output=True)
    return ended.returncode == 0


def age(path):
    """As if a minute had passed without a beat."""
    then = path.stat().st_mtime - 60
    os.utime(path, (then, then))


def await_beat(path):
    age(path)
    wait_until(lambda: passes(path))


@pytest.mark.slow
def test_it_beats_through_a_fit_and_an_outage_but_not_while_frozen(postgres, migrated, tmp_path):
    pulse, url = tmp_path / "pulse", postgres.new_database(like=migrated)
    assert not passes(pulse)
    with (
        closing(Storage(tmp_path, database_url=url).registry()) as registry,
        Command(
            tmp_path, "worker", database_url=url, pulse_file=pulse, worker_timeout=600
        ) as worker,
    ):
        version = start_slow_fit(registry, "m")
        # Held still, so that the fit outlasts the test at no cost.
        worker.running("app.jobs.child").suspend()
        await_beat(pulse)
        postgres.stop()
        try:
            await_beat(pulse)
            await_beat(pulse)
        finally:
            postgres.start()
        assert current(registry, version).status == "running"

        worker.process.send_signal(signal.SIGSTOP)
        wait_until(lambda: psutil.Process(worker.process.pid).status() == psutil.STATUS_STOPPED)
        age(pulse)
        assert not passes(pulse)
        worker.process.send_signal(signal.SIGCONT)
        wait_until(lambda: passes(pulse))
        assert worker.stop() == 0
    assert not passes(pulse)
    assert "no pulse" not in worker.log.read_text()


@pytest.mark.slow
def test_it_beats_while_the_worker_waits_for_its_store(s3, tmp_path):
    pulse = tmp_path / "pulse"
    with Command(tmp_path, "worker", store_url="s3://absent/ibr", pulse_file=pulse) as worker:
        wait_until(lambda: "until the store works" in worker.log.read_text())
        await_beat(pulse)


@pytest.mark.slow
def test_a_file_that_cannot_be_written_is_named_once_and_stops_no_fit(registry, tmp_path):
    with Command(tmp_path, "worker", pulse_file=tmp_path / "absent" / "pulse") as worker:
        assert finished(registry, submit(registry, "m")).status == "ready"
    assert worker.log.read_text().count("pulse, cannot be written. No such file") == 1


def test_it_stops_when_a_needed_thread_ends(tmp_path, caplog):
    path, end = tmp_path / "pulse", threading.Event()
    threading.Thread(target=end.wait, name="needed", daemon=True).start()
    with closing(Pulse(path)) as pulse, pulse.needing(["needed"]):
        wait_until(lambda: passes(path))
        end.set()
        wait_until(lambda: "'needed' has ended" in caplog.text)
        age(path)
        assert not passes(path)
