from contextlib import closing

import pytest
from alembic.autogenerate import compare_metadata
from alembic.migration import MigrationContext

from app.errors import UnavailableError
from app.notice import Notice
from app.registry import Progress
from app.registry.attempts import Attempt
from app.registry.database import Database
from app.registry.schema import metadata
from app.settings import Settings
from tests.support.fits import current, submit
from tests.support.postgres import run_sql
from tests.support.storage import Storage


@pytest.mark.both_backends
def test_the_migrations_build_the_declared_tables(database):
    ours = {"include_name": lambda name, kind, _: kind != "table" or name in metadata.tables}
    with database.read() as connection:
        assert compare_metadata(MigrationContext.configure(connection, opts=ours), metadata) == []


@pytest.mark.both_backends
def test_a_database_of_a_later_release_is_refused(database, storage):
    with database.write() as transaction:
        transaction.exec_driver_sql("UPDATE ibr_alembic_version SET version_num = '9999'")
    with pytest.raises(UnavailableError, match="later release"):
        storage.database()


def test_an_awkward_folder_name_holds_one_database(tmp_path):
    folder = tmp_path / "50% of? é#"
    with closing(Database(Settings(data_dir=folder))) as database, database.read() as connection:
        assert connection.exec_driver_sql("SELECT count(*) FROM workflow_status").scalar() == 0
    assert list(tmp_path.iterdir()) == [folder]


@pytest.mark.both_backends
def test_only_the_newest_attempt_can_write(registry, database):
    version = submit(registry, "m")
    stale, newest = Attempt.claim(database, version.id), Attempt.claim(database, version.id)
    assert not stale.is_current()
    assert not stale.report(Progress("late", 0.5))
    assert not stale.publish("stale", "sum", 1, {}, [])
    assert newest.publish("newest", "sum", 1, {}, [])
    assert newest.publish("newest", "sum", 1, {}, [])
    assert not stale.fail(Notice("late", "Too late."))
    assert current(registry, version).artifact_key == "newest"
    assert Attempt.claim(database, version.id) is None


@pytest.mark.both_backends
def test_a_fit_that_is_handed_back_keeps_its_attempts(registry, database):
    version = submit(registry, "m")
    assert Attempt.claim(database, version.id).hand_back()
    assert current(registry, version).status == "queued"
    assert Attempt.claim(database, version.id).number == 1


def test_a_transaction_left_open_on_postgresql_ends_as_an_outage(postgres, tmp_path, monkeypatch):
    monkeypatch.setattr("app.registry.database.engines.IDLE_TRANSACTION_SECONDS", 0.5)
    storage = Storage(tmp_path, database_url=postgres.new_database())
    with closing(storage.database()) as database:

        def freeze_while_holding_the_queue():
            with database.write() as frozen:
                database.lock_queue(frozen)
                with database.write() as other:
                    database.lock_queue(other)

        with pytest.raises(UnavailableError, match="Try again"):
            freeze_while_holding_the_queue()


def test_connections_that_the_server_has_closed_are_replaced_unnoticed(postgres, tmp_path):
    url = postgres.new_database()
    with closing(Storage(tmp_path, database_url=url).database()) as database:
        with database.read() as one, database.read() as other:
            pids = [
                each.exec_driver_sql("SELECT pg_backend_pid()").scalar() for each in (one, other)
            ]
        for pid in pids:
            assert run_sql(url, f"SELECT pg_terminate_backend({pid}, 60000)") == [(True,)]
        for _ in pids:
            with database.read() as connection:
                assert connection.exec_driver_sql("SELECT pg_backend_pid()").scalar() not in pids
