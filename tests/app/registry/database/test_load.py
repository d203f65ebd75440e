"""What a service asks of PostgreSQL, at the smallest bound on its connections."""

import time
from concurrent.futures import ThreadPoolExecutor

import pytest

from tests.app.api.calls import predict, train
from tests.support.postgres import as_new_owner, transactions
from tests.support.service import Service, wait_until

pytestmark = pytest.mark.slow

SMALLEST = 3


@pytest.fixture(scope="module")
def url(postgres):
    return postgres.new_database()


@pytest.fixture(scope="module")
def bounded(url, tmp_path_factory):
    """PostgreSQL itself refuses a connection past the API's and the worker's bounds together."""
    role = as_new_owner(url, f"CONNECTION LIMIT {2 * SMALLEST}")
    settings = {"database_url": role, "database_connections": SMALLEST}
    with Service(tmp_path_factory.mktemp("bounded"), **settings) as service:
        train(service.client, "/v1/models/cached")
        predict(service.client, "/v1/models/cached")
        yield service


def test_an_idle_service_runs_a_tenth_of_the_55_transactions_a_second_that_it_did(bounded, url):
    def is_quiet():
        start, before = time.monotonic(), transactions(url)
        time.sleep(5)
        return 0 < transactions(url) - before < 5.5 * (time.monotonic() - start)

    # A slow machine can only lower the count, but the fit's own may be reported seconds late.
    wait_until(is_quiet, 30)


def test_many_clients_at_once_neither_deadlock_nor_fail(bounded):
    client = bounded.client

    def use(turn):
        model = f"/v1/models/m{turn % 3}"
        train(client, model)
        version = predict(client, model)["version"]
        client.put(f"{model}/aliases/live", json={"version": version}).raise_for_status()
        for path in ("/readyz", "/metrics", "/v1/models", f"{model}/versions"):
            client.get(path).raise_for_status()

    with ThreadPoolExecutor(18) as pool:
        list(pool.map(use, range(18)))
    for name in ("m0", "m1", "m2"):
        assert client.get(f"/v1/models/{name}/versions/6").json()["status"] == "ready"
    log = bounded.log.read_text()
    assert '"level":"warning"' not in log
    assert '"level":"error"' not in log
