"""One real worker, which must still fit after each thing that goes wrong."""

import os
from contextlib import closing

import numpy as np
import pytest

import ibr_core
from app.generation import GENERATION
from app.jobs.runner import MAX_ATTEMPTS
from app.notice import Notice
from app.registry import Registry
from app.settings import Settings
from tests.support.fits import (
    await_computing,
    current,
    finished,
    sines,
    start_slow_fit,
    stored_files,
    submit,
)
from tests.support.service import Command, has_ended, wait_until

CHILD = "app.jobs.child"


@pytest.fixture(scope="module")
def worker(tmp_path_factory):
    with Command(tmp_path_factory.mktemp("worker"), "worker") as running:
        yield running


@pytest.fixture(scope="module")
def registry(worker):
    with closing(Registry(Settings(data_dir=worker.data_dir))) as opened:
        yield opened


def load(registry, version):
    with registry.artifact_file(version) as path:
        return ibr_core.load(path)


def test_a_fit_leaves_the_library_s_model_and_nothing_else(worker, registry):
    note = Notice("read", "From the reader.")
    version = finished(registry, submit(registry, "plain", metadata={"a": 1}, warnings=[note]))
    assert (version.status, version.progress.fraction, version.warnings[0]) == ("ready", 1, note)
    model = load(registry, version)
    assert model.metadata == {"a": 1}
    added = {"table_schema": None, "generation": GENERATION}
    assert version.summary == model.summary.model_dump(mode="json") | added
    np.testing.assert_allclose(model.fitted, ibr_core.fit(*sines(50), smoother="kernel").fitted)
    wait_until(lambda: len(stored_files(worker.data_dir, version)) == 1)


def test_the_child_is_kept_warm_at_a_low_priority(worker, registry):
    finished(registry, submit(registry, "warm"))
    child = worker.running(CHILD)
    finished(registry, submit(registry, "warm"))
    assert worker.running(CHILD) == child
    assert child.nice() == min(os.nice(0) + 10, 19)


def test_a_refusal_by_the_estimator_fails_the_version(worker, registry):
    options = {"smoother": "tps"}
    with pytest.raises(ibr_core.IBRError) as expected:
        ibr_core.fit(*sines(3), feature_names=["a", "b"], **options)
    version = finished(registry, submit(registry, "refused", rows=3, options=options))
    assert version.error == Notice(expected.value.code, str(expected.value))
    wait_until(lambda: not stored_files(worker.data_dir, version))


def test_a_refit_keeps_the_warnings_about_its_data_and_has_its_own_about_the_fit(registry):
    note, options = Notice("read", "From the reader."), {"smoother": "kernel", "max_iterations": 2}
    source = finished(registry, submit(registry, "warned", options=options, warnings=[note]))
    refit = finished(registry, registry.submit_refit(source, options={"iterations": 7}))
    own = [Notice(each.code, each.message) for each in load(registry, refit).warnings]
    assert list(refit.warnings) == [note, *own] != list(source.warnings)


@pytest.mark.slow
def test_a_queued_refit_outlives_its_source(registry):
    source = finished(registry, submit(registry, "source", metadata={"a": 1}))
    y = 2 * sines(50)[1]
    expected = load(registry, source).refit(y=y, iterations=7)
    blocker = start_slow_fit(registry, "blocker")
    refit = registry.submit_refit(source, options={"iterations": 7}, y=y)
    registry.delete_version("source", source.number)
    registry.cancel("blocker", blocker.number)
    model = load(registry, finished(registry, refit))
    assert (model.iterations, model.metadata, refit.refit_of) == (7, {"a": 1}, source.number)
    np.testing.assert_allclose(model.fitted, expected.fitted)


@pytest.mark.parametrize("action", ["cancel", "delete_version"])
@pytest.mark.slow
def test_stopping_a_running_fit_kills_its_process(worker, registry, action):
    version = start_slow_fit(registry, action)
    child = worker.running(CHILD)
    getattr(registry, action)(version.model, version.number)
    wait_until(lambda: has_ended(child))
    assert finished(registry, submit(registry, "next")).status == "ready"
    assert stored_files(worker.data_dir, version) == []


@pytest.mark.slow
def test_a_fit_whose_process_is_killed_runs_again(worker, registry):
    version = start_slow_fit(registry, "killed", rows=2000)
    child = worker.running(CHILD)
    child.kill()
    assert finished(registry, version).status == "ready"
    assert worker.running(CHILD) != child


@pytest.mark.slow
def test_a_fit_that_always_dies_fails_and_the_queue_moves_on(worker, registry):
    version = start_slow_fit(registry, "doomed")
    for _ in range(MAX_ATTEMPTS):
        await_computing(registry, version)
        started_at = current(registry, version).started_at
        worker.running(CHILD).kill()
        wait_until(lambda before=started_at: current(registry, version).started_at != before)
    assert finished(registry, version).error.code == "fit_crashed"
    assert finished(registry, submit(registry, "next")).status == "ready"
