"""`kill -9` between any two of the writes that a fit needs."""

import os
import signal
from datetime import timedelta

import httpx
import pytest

import ibr_core
from app.registry import cleanups
from app.registry.store import open_store
from app.stored_summary import stored_summary
from tests.app.api.calls import ARRAYS, X, Y
from tests.support.fits import current, finished, submit
from tests.support.service import ROOT, Command, Service, wait_until

STORED = "app.registry.store:Store.put"
COMMITTED = "app.registry.intake:Intake._insert"
CLAIMED = "app.registry.attempts:Attempt.claim"
PUBLISHED = "app.registry.attempts:Attempt.publish"
# Python runs this as it starts: each new fit process takes the next method to die after.
DOOM = """
import pathlib, sys
if "app.jobs.child" in sys.orig_argv:
    from tests.support.crashing import kill_after
    for plan in sorted(pathlib.Path(__file__).parent.glob("*.plan"))[:1]:
        kill_after(plan.read_text())
        plan.unlink()
"""


def post_to_dying_api(storage, after):
    with (
        Service(storage.data_dir, "--no-worker", kill_after=after) as api,
        pytest.raises(httpx.TransportError),
    ):
        api.client.post("/v1/models/m/versions?smoother=kernel", json=ARRAYS)


def test_an_api_killed_before_its_commit_leaves_nothing_for_good(storage, registry, database):
    post_to_dying_api(storage, STORED)
    store = open_store(storage.settings())
    cleanups.sweep(database, store)
    assert (registry.list_models(limit=1).items, len(storage.files())) == ((), 1)
    cleanups.sweep(database, store, grace=timedelta(0))
    assert [path.name for path in (storage.data_dir / "store").iterdir()] == ["service"]


@pytest.mark.slow
def test_a_fit_survives_a_kill_after_each_later_write(storage, registry):
    post_to_dying_api(storage, COMMITTED)
    version = registry.get_version("m", 1)
    for after, status in [(CLAIMED, "running"), (STORED, "running"), (PUBLISHED, "ready")]:
        with Command(storage.data_dir, "worker", kill_after=after) as worker:
            assert worker.process.wait(90) == -signal.SIGKILL
        assert current(registry, version).status == status
    ready = current(registry, version)
    with Command(storage.data_dir, "worker"):
        wait_until(lambda: storage.files() == [ready.artifact_key])
    assert current(registry, version) == ready
    with registry.artifact_file(ready) as path:
        assert path.stat().st_size > 0


@pytest.mark.slow
def test_an_append_survives_kills_a_retry_and_the_loss_of_its_source(storage, registry, tmp_path):
    source = ibr_core.fit(X[:50], Y[:50], smoother="tps")
    source.save(tmp_path / "source")
    registry.import_artifact("m", tmp_path / "source", summary=stored_summary(source))
    post = {"url": "/v1/models/m/versions/1/append", "headers": {"Idempotency-Key": "once"}}
    post["json"] = {"X": X[50:].tolist(), "y": Y[50:].tolist()}
    with (
        Service(storage.data_dir, "--no-worker", kill_after=COMMITTED) as api,
        pytest.raises(httpx.TransportError),
    ):
        api.client.post(**post)
    registry.delete_version("m", 1)
    with Command(storage.data_dir, "worker", kill_after=STORED) as worker:
        assert worker.process.wait(90) == -signal.SIGKILL
    with Service(storage.data_dir) as service:
        made = service.client.post(**post, params={"wait": 90}).json()
        assert (made["version"], made["status"], made["appended_to"]) == (2, "ready", 1)
        ready = registry.get_version("m", 2)
        wait_until(lambda: storage.files() == [ready.artifact_key])
    with registry.artifact_file(ready) as path:
        assert ibr_core.load(path).fitted == pytest.approx(source.append(X[50:], Y[50:]).fitted)


@pytest.mark.slow
def test_a_fit_survives_its_process_dying_as_it_loads_and_saves(storage, registry, monkeypatch):
    folder = storage.data_dir
    (folder / "sitecustomize.py").write_text(DOOM)
    (folder / "1.plan").write_text("app.fit_input:FitInput.read")
    (folder / "2.plan").write_text("ibr_core:Model.save")
    monkeypatch.setenv("PYTHONPATH", f"{folder}{os.pathsep}{ROOT}")
    with Command(folder, "worker") as worker:
        ready = finished(registry, submit(registry, "m"))
        assert (ready.status, worker.log.read_text().count("fit process died")) == ("ready", 2)
        wait_until(lambda: storage.files() == [ready.artifact_key])


@pytest.mark.both_backends
@pytest.mark.slow
def test_ended_jobs_are_pruned_and_one_that_ended_early_is_replaced(storage, registry, database):
    jobs = "dbos.workflow_status" if storage.urls else "workflow_status"

    def count_jobs():
        with database.read() as connection:
            return connection.exec_driver_sql(f"SELECT count(*) FROM {jobs}").scalar()

    version = submit(registry, "m")
    # What the engine records if it is shut down between taking a job and running it.
    with database.write() as transaction:
        transaction.exec_driver_sql(f"UPDATE {jobs} SET status = 'ERROR'")
    with Command(storage.data_dir, "worker", **storage.urls):
        wait_until(lambda: count_jobs() == 0)
    assert current(registry, version).status == "ready"
