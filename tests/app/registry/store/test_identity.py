"""A process works only on the service's own store."""

import re
import shutil
from contextlib import closing
from pathlib import Path
from uuid import uuid4

import pytest
import sqlalchemy as sa
from typer.testing import CliRunner

from app.cli import cli
from app.registry.schema import store_identity, versions
from app.registry.store import StoreUnavailableError, WrongStoreError, open_store
from app.registry.store.identity import StoreIdentity
from tests.app.api.calls import assert_problem
from tests.support.fits import current, finished, submit
from tests.support.service import ROOT, Command, Service, wait_until
from tests.support.storage import Storage

NOT_OURS, THEIRS = "not the store that this service", "a service with another database"


@pytest.fixture
def elsewhere(storage, request):
    """The same database, with an empty store."""
    url = request.getfixturevalue("s3").new_store() if storage.urls else storage.data_dir / "other"
    return Storage(storage.data_dir, **storage.urls | {"store_url": str(url)})


def as_worker(database, storage):
    return StoreIdentity(database, open_store(storage.settings()))


def assert_refused(action, reason=NOT_OURS):
    with pytest.raises(WrongStoreError, match=reason):
        action()


@pytest.mark.both_backends
def test_another_store_is_refused_and_left_untouched(registry, database, elsewhere):
    submit(registry, "m")
    assert_refused(elsewhere.registry)
    assert_refused(as_worker(database, elsewhere).require)
    assert open_store(elsewhere.settings()).keys("service/marks") == []
    assert not (elsewhere.data_dir / "other").exists()
    registry.check_store()


def test_the_store_of_another_service_is_refused(registry, tmp_path):
    assert_refused(Storage(tmp_path / "new", store_url=str(tmp_path / "store")).registry, THEIRS)


@pytest.mark.both_backends
def test_a_wrong_first_process_does_not_bind_a_new_service(database, storage, elsewhere):
    first = as_worker(database, elsewhere)
    first.require()
    with closing(storage.registry()) as registry:
        assert_refused(first.require)
        registry.check_store()


@pytest.mark.parametrize("same_store", [True, False])
def test_of_two_that_start_together_one_marks_the_store(
    database, storage, elsewhere, same_store, monkeypatch
):
    store = open_store(storage.settings())
    slow, quick = (
        StoreIdentity(database, store),
        as_worker(database, [elsewhere, storage][same_store]),
    )
    put = store.put_unvouched
    monkeypatch.setattr(store, "put_unvouched", lambda *file: (put(*file), quick.require()))
    slow.require() if same_store else assert_refused(slow.require)
    quick.require()
    assert len(store.keys("service/marks")) == same_store


def test_a_released_database_knows_its_store_by_its_files(storage, elsewhere):
    shutil.copytree(ROOT / "tests/formats/database-0001", storage.data_dir, dirs_exist_ok=True)
    assert_refused(elsewhere.registry)
    storage.registry().close()
    assert_refused(elsewhere.registry)


def test_a_backup_from_before_the_mark_opens_on_the_marked_store(registry, storage, database):
    submit(registry, "m")
    with database.write() as transaction:
        transaction.execute(store_identity.update().values(service_id="migrated-again", mark=None))
    with closing(storage.registry()) as restored:
        restored.check_store()


@pytest.mark.slow
def test_an_api_starts_while_the_store_is_down_and_proves_it_later(s3, tmp_path):
    storage = Storage(tmp_path, store_url=s3.new_store())
    s3.stop()
    try:
        registry = storage.registry()
        with pytest.raises(StoreUnavailableError, match="Connection refused"):
            registry.check_store()
    finally:
        s3.start()
    with closing(registry):
        assert submit(registry, "m").status == "queued"


def test_an_api_whose_volume_is_gone_takes_nothing_and_calls_nothing_lost(registry, tmp_path):
    (tmp_path / "file").write_bytes(b"model")
    version = registry.import_artifact("m", tmp_path / "file", summary={})
    (tmp_path / "store").rename(tmp_path / "unmounted")
    assert_refused(registry.check_store)
    assert_refused(lambda: submit(registry, "m"))
    assert_refused(registry.artifact_file(version).__enter__)
    assert list((tmp_path / "store").iterdir()) == []


def adopt(storage, *flags):
    settings = {"IBR_DATA_DIR": str(storage.data_dir), "IBR_STORE_URL": storage.urls["store_url"]}
    return CliRunner().invoke(cli, ["adopt-store", *flags], env=settings)


@pytest.fixture
def own_logs(monkeypatch):
    """A command that runs in this process would take over its logging."""
    monkeypatch.setattr("app.logs.configure_logs", lambda _: None)


def test_a_copy_is_accepted_and_adopting_it_retires_the_old(
    registry, elsewhere, tmp_path, own_logs
):
    submit(registry, "m")
    shutil.copytree(tmp_path / "store", tmp_path / "other")
    with closing(elsewhere.registry()) as moved:
        assert adopt(elsewhere).exit_code == 0
        moved.check_store()
    assert_refused(registry.check_store)


def test_a_lost_store_is_replaced_only_on_purpose(registry, elsewhere, own_logs):
    submit(registry, "m")
    refusal = adopt(elsewhere)
    assert (refusal.exit_code, "1 of 1 versions" in refusal.output) == (1, True)
    assert_refused(elsewhere.registry)
    assert "without their files: 1" in adopt(elsewhere, "--accept-loss").output
    with closing(elsewhere.registry()) as replaced:
        replaced.check_store()


def test_a_worker_on_the_wrong_store_exits_in_one_line(registry, tmp_path):
    version = submit(registry, "m")
    with Command(tmp_path, "worker", store_url=tmp_path / "other") as worker:
        assert worker.process.wait(90) == 1
    [line] = worker.log.read_text().splitlines()
    assert NOT_OURS in line
    assert current(registry, version) == version


@pytest.mark.slow
def test_a_service_waits_for_its_bucket_and_then_runs_the_queued_fit(registry, s3, tmp_path):
    version, bucket = submit(registry, "m"), f"late-{uuid4().hex}"
    with Service(tmp_path, store_url=f"s3://{bucket}") as service:
        assert_problem(service.client.get("/readyz"), 503, "store_unavailable", "NoSuchBucket")
        for who in ("API is not ready", "worker takes no fits"):
            cause = re.compile(f"{who}.*NoSuchBucket.*Create the bucket")
            wait_until(lambda cause=cause: cause.search(service.log.read_text()))
        assert current(registry, version) == version
        # Held, or it could see the bucket half filled, which is the wrong store.
        worker = service.running("app.worker_entry")
        worker.suspend()
        client, folder = s3.client(), tmp_path / "store"
        client.create_bucket(Bucket=bucket)
        for path in filter(Path.is_file, folder.rglob("*")):
            client.upload_file(path, bucket, str(path.relative_to(folder)))
        worker.resume()
        assert service.client.get("/readyz").status_code == 200
        assert finished(registry, version).status == "ready"
        assert service.running("app.worker_entry") == worker


@pytest.mark.slow
def test_a_store_that_changes_under_a_worker_costs_no_attempt(registry, database, tmp_path):
    store, unmounted = tmp_path / "store", tmp_path / "unmounted"
    with Command(tmp_path, "worker", worker_timeout=1) as worker:
        child = wait_until(lambda: worker.running("app.jobs.child"))
        child.suspend()
        version = submit(registry, "m")
        wait_until(lambda: "starts, on attempt 1" in worker.log.read_text())
        store.rename(unmounted)
        child.resume()
        # Once in the middle of the fit, and once before its next claim.
        wait_until(lambda: worker.log.read_text().count("goes back to the queue") >= 2)
        assert current(registry, version).status == "queued"
        shutil.rmtree(store, ignore_errors=True)
        unmounted.rename(store)
        with registry.artifact_file(finished(registry, version)), database.read() as connection:
            assert connection.scalar(sa.select(versions.c.attempts)) == 1
