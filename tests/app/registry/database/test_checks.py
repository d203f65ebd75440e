"""What a process says when PostgreSQL, or a pooler before it, will not do."""

import os
import re
from contextlib import closing, contextmanager

import psycopg
import pytest

from app.registry.database import DatabaseUnavailableError
from app.registry.database.checks import shares_sessions
from app.registry.database.engines import open_engine
from tests.app.api.calls import predict, train
from tests.formats.record import HERE
from tests.support import pgbouncer
from tests.support.fits import current, submit
from tests.support.jobs import assert_hears_of_a_job
from tests.support.postgres import as_new_owner, as_new_role, changed, run_sql
from tests.support.service import Command, Service, free_port
from tests.support.storage import Storage

pytestmark = pytest.mark.slow


@pytest.fixture
def url(postgres):
    return postgres.new_database()


@pytest.fixture
def pooled():
    if pgbouncer.find_program() is None:
        (pytest.fail if os.environ.get("CI") == "true" else pytest.skip)(pgbouncer.MISSING)
    return pgbouncer.pooled


@pytest.fixture
def refusal(tmp_path, caplog):
    def refused(url):
        with pytest.raises(DatabaseUnavailableError) as raised:
            Storage(tmp_path, database_url=url).database()
        assert "\n" not in raised.value.detail
        assert caplog.messages == []
        return raised.value.detail

    return refused


def grants_in(line):
    return line[line.index("GRANT") :]


def assert_takes_a_fit(url, folder):
    with closing(Storage(folder, database_url=url).registry()) as registry:
        assert current(registry, submit(registry, "m")).status == "queued"


@contextmanager
def open_transactions(url, count):
    connections = [psycopg.connect(url) for _ in range(count)]
    try:
        for connection in connections:
            connection.execute("SELECT 1")
        yield
    finally:
        for connection in connections:
            connection.rollback()
            connection.close()


def test_a_plain_role_fits_through_a_pooler_in_session_mode(url, pooled, refusal, tmp_path):
    role = as_new_role(url)
    with pooled(role, pool_mode="session") as through:
        run_sql(url, grants_in(refusal(through)))
        with Service(tmp_path, database_url=through) as service:
            train(service.client, "/v1/models/pooled")
            assert predict(service.client, "/v1/models/pooled")["version"] == 1
            assert service.stop() == 0
    assert '"warning"' not in service.log.read_text()


@pytest.mark.parametrize("round_robin", [0, 1])
@pytest.mark.parametrize("sessions", [0, 2, 3])
def test_a_pooler_that_shares_sessions_is_recognised(url, pooled, tmp_path, sessions, round_robin):
    with pooled(url, pool_mode="transaction", server_round_robin=round_robin) as through:
        with open_transactions(through, sessions):
            pass
        assert shares_sessions(open_engine(Storage(tmp_path, database_url=through).settings()))


def test_a_service_starts_and_fits_through_a_pooler_in_transaction_mode(url, pooled, tmp_path):
    """Each transaction gets another session, and two processes race to migrate."""
    options = {"pool_mode": "transaction", "server_round_robin": 1, "default_pool_size": 3}
    with pooled(url, **options) as through:
        with open_transactions(through, 3):
            pass
        with (
            Command(tmp_path, "worker", database_url=through) as worker,
            Service(tmp_path, "--no-worker", database_url=through) as api,
        ):
            for number in (1, 2, 3):
                train(api.client, "/v1/models/pooled")
                assert predict(api.client, "/v1/models/pooled")["version"] == number
            assert (api.stop(), worker.stop()) == (0, 0)
        for _ in range(3):
            assert run_sql(through, "SHOW idle_in_transaction_session_timeout") != [("10s",)]
        with closing(Storage(tmp_path, database_url=through).database()) as database:
            with database.read() as connection:
                limit = connection.exec_driver_sql("SHOW idle_in_transaction_session_timeout")
                assert limit.scalar() == "10s"
            assert_hears_of_a_job(database)
    assert not re.search('"level":"(warning|error)"', api.log.read_text() + worker.log.read_text())


def test_a_pooler_in_statement_mode_is_refused_in_one_line(url, pooled, tmp_path):
    with (
        pooled(url, pool_mode="statement") as through,
        Command(tmp_path, "worker", database_url=through) as worker,
    ):
        assert worker.process.wait(90) == 1
    (line,) = worker.log.read_text().splitlines()
    assert line.endswith("Set the pooler's pool_mode to session or transaction.")


@pytest.mark.parametrize(
    "setup", ["REVOKE ALL ON SCHEMA public FROM PUBLIC", "GRANT CREATE ON SCHEMA public TO PUBLIC"]
)
def test_a_role_without_create_is_given_the_grant_that_cures_it(url, refusal, tmp_path, setup):
    run_sql(url, setup)
    role = as_new_role(url)
    grants = grants_in(refusal(role))
    run_sql(url, grants)
    assert_takes_a_fit(role, tmp_path)
    run_sql(url, grants.replace("USAGE, ", "").replace("GRANT", "REVOKE").replace(" TO ", " FROM "))
    assert_takes_a_fit(role, tmp_path)


def test_a_role_needs_no_create_on_a_database_that_another_has_migrated(url, refusal, tmp_path):
    Storage(tmp_path, database_url=url).database().close()
    role = as_new_role(url)
    grants = grants_in(refusal(role))
    assert "CREATE" not in grants
    run_sql(url, grants)
    assert_takes_a_fit(role, tmp_path)


def test_a_role_that_only_runs_is_told_of_a_migration_and_needs_no_grant_after_it(
    url, refusal, tmp_path
):
    run_sql(url, (HERE / "postgres-0003" / "registry.sql").read_text())
    role = as_new_role(url)
    run_sql(url, grants_in(refusal(role)))
    assert "start once as the role that owns the tables" in refusal(role)
    Storage(tmp_path, database_url=url).database().close()
    Storage(tmp_path, database_url=role).database().close()


def test_a_refused_connection_names_its_cause(url, refusal):
    line = refusal(changed(url, password="mistyped"))
    assert 'password authentication failed for user "ibr". Check the user and the password' in line
    assert "mistyped" not in line
    assert '"absent" does not exist. Create the' in refusal(changed(url, database="absent"))
    assert "Connection refused" in refusal(changed(url, port=free_port()))


def test_the_pooler_s_own_refusals_name_their_cause(url, pooled, refusal):
    with pooled(url, pool_mode="session", max_client_conn=2) as through:
        assert "Check the user and the password" in refusal(changed(through, password="mistyped"))
        assert "Create the database" in refusal(changed(through, database="absent"))
        with open_transactions(through, 2):
            assert "IBR_DATABASE_CONNECTIONS" in refusal(through)


@pytest.mark.parametrize("limit", [0, 1])
def test_too_many_connections_are_named_wherever_they_run_out(url, refusal, limit):
    line = refusal(as_new_owner(url, f"CONNECTION LIMIT {limit}"))
    assert "too many connections" in line
    assert "IBR_DATABASE_CONNECTIONS" in line
