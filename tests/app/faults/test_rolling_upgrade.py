"""Real processes of the earlier releases, beside this one's."""

from contextlib import ExitStack, closing

import numpy as np
import pytest
import sqlalchemy as sa

from app.registry.store import input_key
from tests.app.api.calls import CSV, NEW, assert_problem, predict, train
from tests.support.fits import current, finished, sines, submit
from tests.support.releases import FIRST, SECOND, unpack
from tests.support.service import Command, Service, wait_until
from tests.support.storage import Storage

pytestmark = pytest.mark.slow


@pytest.fixture(scope="module")
def releases(tmp_path_factory):
    return {commit: unpack(commit, tmp_path_factory.mktemp(commit)) for commit in (FIRST, SECOND)}


@pytest.fixture
def stack():
    with ExitStack() as opened:
        yield opened


def job_statuses(database):
    with database.read() as connection:
        return sorted(connection.scalars(sa.select(database.jobs.c.status)))


def post_table(api, name):
    answer = api.client.post(f"/v1/models/{name}/versions?target=y", content=CSV)
    assert answer.status_code == 202, answer.text


@pytest.mark.parametrize(("commit", "on_postgres"), [(FIRST, False), (SECOND, True)])
def test_an_earlier_release_shares_the_queue_and_loses_no_fit(
    releases, commit, on_postgres, request, tmp_path, stack
):
    urls = (
        {"database_url": request.getfixturevalue("postgres").new_database()} if on_postgres else {}
    )
    old = urls | {"release": releases[commit]}
    old_worker = stack.enter_context(Command(tmp_path, "worker", **old))
    old_api = stack.enter_context(Service(tmp_path, "--no-worker", **old))
    wait_until(lambda: "is ready" in old_worker.log.read_text())
    storage = Storage(tmp_path, **urls)
    registry = stack.enter_context(closing(storage.registry()))
    database = stack.enter_context(closing(storage.database()))

    # A job that ends before its version does is queued again, by any worker that knows of it.
    ended = submit(registry, "new")
    with database.write() as transaction:
        transaction.execute(database.jobs.update().values(status="ERROR"))
    waiting = submit(registry, "new")
    # The old worker passes both by, to run a later fit and then clear its job away.
    train(old_api.client, "/v1/models/old")
    wait_until(lambda: not {"PENDING", "SUCCESS"} & set(job_statuses(database)))
    assert job_statuses(database) == ["ENQUEUED", "ERROR"]
    assert [current(registry, each).status for each in (ended, waiting)] == ["queued"] * 2
    assert old_worker.stop() == 0

    post_table(old_api, "old")
    new = stack.enter_context(Service(tmp_path, **urls))
    for version in (ended, waiting, registry.get_version("old", 2)):
        ready = finished(registry, version)
        assert ready.status == "ready", ready.error
        answer = predict(new.client, f"/v1/models/{ready.model}/versions/{ready.number}")
        assert answer["predictions"] == pytest.approx(np.sin(6 * np.array(NEW)).sum(1), abs=0.4)
    # The old worker recorded no size, and the old API needs none of the new columns.
    assert wait_until(lambda: registry.get_version("old", 1).size_bytes)
    # Those releases have no code of its own for a later format, but they name the remedy.
    answer = old_api.client.post("/v1/models/new/predict", json={"X": NEW})
    assert_problem(answer, 409, "stored_artifact_damaged", "Upgrade to open it.")
    assert old_api.client.get("/v1/models/new/versions").status_code == 200


def test_a_split_fit_begun_by_the_second_release_starts_again_and_ends(releases, tmp_path, stack):
    old = {"release": releases[SECOND], "shared_fit_rows": 100}
    after_a_part = "app.registry.steps:PartAttempt.finish"
    dying = stack.enter_context(Command(tmp_path, "worker", kill_after=after_a_part, **old))
    api = stack.enter_context(Service(tmp_path, "--no-worker", **old))
    X, y = sines(610)
    table = {"X": X.tolist(), "y": y.tolist()}
    api.client.post("/v1/models/large/versions?solver=local&rank=20", json=table)
    dying.process.wait(90)
    storage = Storage(tmp_path)
    registry = stack.enter_context(closing(storage.registry()))
    version = registry.get_version("large", 1)
    assert version.status == "running"

    # Its fit process is held, to show that the old steps go before the fit ends.
    worker = stack.enter_context(Command(tmp_path, "worker", shared_fit_rows=100))
    child = wait_until(lambda: worker.running("app.jobs.child"))
    child.suspend()
    wait_until(lambda: storage.files() == [input_key(version.id)])
    child.resume()
    ready = finished(registry, version)
    assert ready.status == "ready", ready.error
    assert worker.log.read_text().count("starts again") == 1
    wait_until(lambda: storage.files() == [ready.artifact_key])
