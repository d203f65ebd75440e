"""A large fit, whose parts are jobs for any worker."""

import pickle
import re
import shutil
import sys
import time
from contextlib import closing

import pytest

import ibr_core
from app.fit_input import FitInput
from app.jobs.messages import Task
from app.jobs.replay import Replay, Suspension
from app.jobs.runner import MAX_ATTEMPTS, _build
from app.registry.artifacts import checksum
from app.registry.queue import FitQueue
from app.registry.schema import steps, versions
from app.registry.steps import PartAttempt, StepFile
from ibr_core.dataset.appending import StoredRows
from ibr_core.hosting import hosted_by
from tests.support.fits import current, finished, sines, submit
from tests.support.service import Command, wait_until

pytestmark = pytest.mark.slow

ROWS, OPTIONS = 610, {"solver": "local", "rank": 20}
AFTER_A_PART = "app.registry.steps:PartAttempt.finish"


@pytest.fixture(scope="module")
def expected():
    X, y = sines(ROWS)
    return ibr_core.fit(X, y, **OPTIONS).predict(X)


def worker(storage, **others):
    settings = storage.urls | {"shared_fit_rows": 100} | others
    return Command(storage.data_dir, "worker", **settings)


def left_waiting(storage, registry):
    """A fit of which one part is done and one is not, and whose worker has died."""
    version = submit(registry, "large", ROWS, OPTIONS)
    with worker(storage, kill_after=AFTER_A_PART) as first:
        first.process.wait(90)
    assert current(registry, version).status == "running"
    return version, first


def parts_begun(*workers):
    logs = "".join(each.log.read_text() for each in workers)
    return sorted(re.findall(r"Part (\d) of step (\d)", logs))


def assert_right(storage, registry, version, expected):
    ready = finished(registry, version)
    assert ready.status == "ready", ready.error
    with registry.artifact_file(ready) as path:
        assert ibr_core.load(path).predict(sines(ROWS)[0]) == pytest.approx(expected, abs=1e-9)
    wait_until(lambda: storage.files(ready) == [ready.artifact_key])
    return ready


def change(storage, statement):
    with closing(storage.database()) as database, database.write() as transaction:
        transaction.execute(statement)


def clone(storage, registry, version, name):
    """Another fit that waits at the same point."""
    copy = submit(registry, name, ROWS, OPTIONS)
    store = storage.data_dir / "store"
    shutil.copytree(store / version.id, store / copy.id, dirs_exist_ok=True)
    database = storage.database()
    with closing(database), closing(FitQueue(database)) as queue, database.write() as transaction:
        waiting = {"status": "running", "seconds": 1}
        transaction.execute(versions.update().filter_by(id=copy.id).values(waiting))
        for row in transaction.execute(steps.select().filter_by(version_id=version.id)).all():
            key = row.file_key and row.file_key.replace(version.id, copy.id)
            own = row._asdict() | {"version_id": copy.id, "file_key": key}
            transaction.execute(steps.insert().values(own))
            if key is None:
                queue.enqueue_part(transaction, copy.id, row.turn, row.step, row.part)
    return copy


@pytest.mark.both_backends
def test_a_dead_worker_costs_no_finished_part_and_a_small_fit_runs_between(
    storage, registry, expected
):
    version, first = left_waiting(storage, registry)
    waiting = current(registry, version)
    small, fractions = submit(registry, "small"), [waiting.progress.fraction]
    with worker(storage) as second:
        while not (now := current(registry, version)).status.finished:
            assert now.status == "running"
            fractions.append(now.progress.fraction)
            time.sleep(0.02)
        ready = assert_right(storage, registry, version, expected)
    assert fractions == sorted(fractions)
    assert ready.started_at == waiting.started_at
    log = second.log.read_text()
    assert log.index(f"Fit {small.id} starts") < log.index("Part 1 of")
    begun = parts_begun(first, second)
    assert len(begun) == len(set(begun)) == 4


def test_two_workers_make_the_same_model_and_its_refit_and_append(
    storage, registry, expected, tmp_path
):
    version = submit(registry, "large", ROWS, OPTIONS)
    with worker(storage), worker(storage):
        ready = assert_right(storage, registry, version, expected)
        ibr_core.fit(
            *sines(ROWS), feature_names=["a", "b"], memory_budget=2 * 2**30, **OPTIONS
        ).save(tmp_path / "own")
        assert ready.artifact_sha256 == checksum(tmp_path / "own")
        again = registry.submit_refit(ready, options={}, y=sines(ROWS)[1] + 1)
        source, (X, y) = ibr_core.load(tmp_path / "own"), sines(40)
        refitted = source.refit(y=sines(ROWS)[1] + 1).predict(sines(ROWS)[0])
        assert_right(storage, registry, again, refitted)
        rows = StoredRows(source._data, source._estimate.options).with_rows(X, y, None)
        data = FitInput(rows.X, rows.y, schema=rows.schema.model_dump(mode="json"))
        appended = source.append(X, y).predict(sines(ROWS)[0])
        assert_right(storage, registry, registry.submit_append(ready, data), appended)


def test_what_goes_wrong_between_parts(storage, registry, expected):
    """One waiting fit, copied in its database and store for each fate."""
    version, _ = left_waiting(storage, registry)
    # The part that is left waits, though no version is queued.
    assert len(registry.statistics().waits) == 1
    names = "lost", "stale", "misplaced", "dying", "late"
    fates = {name: clone(storage, registry, version, name) for name in names}
    for path in (storage.data_dir / "store" / fates["lost"].id).glob("step-*"):
        path.write_bytes(b"no pickle")
    own = {name: steps.update().filter_by(version_id=each.id) for name, each in fates.items()}
    change(storage, own["stale"].values(build="another"))
    change(storage, own["misplaced"].values(file_key="../store/" + steps.c.file_key))
    # The time that its lost steps took is not held against a fit.
    change(storage, versions.update().filter_by(id=fates["stale"].id).values(seconds=3600))
    change(storage, own["dying"].values(attempts=MAX_ATTEMPTS))
    change(storage, versions.update().filter_by(id=fates["late"].id).values(seconds=3600))
    with closing(storage.database()) as database, closing(FitQueue(database)) as queue:
        frozen, newer = (PartAttempt.claim(database, queue, version.id, 0, 2, 1) for _ in range(2))
        assert (frozen.finish(StepFile("late", "sum"), 1), newer.is_current()) == (False, True)
        registry.cancel("large", 1)
        assert not newer.is_current()
    with worker(storage) as last:
        for name in ("lost", "stale", "misplaced"):
            assert_right(storage, registry, fates[name], expected)
            _, after = last.log.read_text().split(f"Fit {fates[name].id} starts again")
            assert not re.search(f"Part .* of fit {fates[name].id}", after)
        assert finished(registry, fates["dying"]).error.code == "fit_crashed"
        assert finished(registry, fates["late"]).error.code == "fit_timeout"
        for each in (version, fates["dying"], fates["late"]):
            wait_until(lambda each=each: not storage.files(each))
    assert current(registry, version).status == "cancelled"


def test_a_patch_release_of_python_is_the_same_build(monkeypatch):
    build, (major, minor, patch, *_) = _build(1), sys.version_info
    monkeypatch.setattr(sys, "version", f"{major}.{minor}.{patch + 1}")
    monkeypatch.setattr(sys, "version_info", (major, minor, patch + 1))
    assert _build(1) == build != _build(2)
    monkeypatch.setattr(sys, "version_info", (major, minor + 1, 0))
    assert _build(1) != build


def test_a_part_fetches_its_own_rows_and_not_the_table(tmp_path):
    X, y = sines(2000)
    task = Task(tmp_path, None, tmp_path / "model", {}, 2**31, 0, {})
    with pytest.raises(Suspension) as stop, hosted_by(Replay(task)):
        ibr_core.fit(X, y, **OPTIONS)
    outcome = stop.value.outcome
    _, shared = pickle.loads(outcome.steps[max(outcome.steps)].read_bytes())
    pieces = [pickle.loads(path.read_bytes())[0] for path in outcome.parts]
    assert len(shared.evaluator.points) == 0
    assert [len(each.points) for each in pieces] == pytest.approx([1000, 1000], rel=0.5)
    assert sum(len(each.points) for each in pieces) == 2000
