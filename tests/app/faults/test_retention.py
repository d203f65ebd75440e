"""Retention under kills, and against a request that is still reading its source."""

import asyncio
import signal
from contextlib import closing

import httpx
import pytest

import ibr_core
from app.main import create_app
from app.registry import Registry
from app.stored_summary import stored_summary
from tests.app.registry.test_retention import apply, left
from tests.support.fits import QUICK, sines
from tests.support.service import Command, wait_until


@pytest.fixture
def three(registry, tmp_path):
    model, path = ibr_core.fit(*sines(50), **QUICK), tmp_path / "model.npz"
    model.save(path)
    return [registry.import_artifact("m", path, summary=stored_summary(model)) for _ in range(3)]


@pytest.mark.slow
@pytest.mark.both_backends
def test_the_next_worker_finishes_a_removal_that_was_cut_short(storage, registry, three):
    settings = storage.urls | {"keep_versions": 1}
    # Within the transaction, and then after its commit.
    for point, rows in (("cleanups.schedule", [1, 2, 3]), ("retention:Retention._remove", [3])):
        kill_after = f"app.registry.{point}"
        with Command(storage.data_dir, "worker", kill_after=kill_after, **settings) as worker:
            assert worker.process.wait(90) == -signal.SIGKILL
        assert (left(registry), len(storage.files())) == (rows, 3)
    with Command(storage.data_dir, "worker", **storage.urls):
        wait_until(lambda: storage.files() == [three[2].artifact_key])


def test_a_source_outlasts_the_request_that_reads_it(
    storage, registry, database, three, monkeypatch
):
    submit = Registry.submit_refit

    def overtaken(*arguments, **keywords):
        apply(database, versions=1)
        return submit(*arguments, **keywords)

    monkeypatch.setattr(Registry, "submit_refit", overtaken)
    app = create_app(storage.settings())

    async def refit(**body):
        async with httpx.AsyncClient(transport=httpx.ASGITransport(app)) as client:
            answer = await client.post("http://localhost/v1/models/m/versions/2/refit", json=body)
        return answer.status_code

    with closing(app.state.parts.registry):
        assert asyncio.run(refit(iterations=3)) == 202
        assert left(registry) == [2, 3, 4]
        # A request that is refused lets go as well.
        assert asyncio.run(refit(y=[1])) == 422
    registry.cancel("m", 4)
    apply(database, versions=1)
    assert left(registry) == [3, 4]
