"""A service of several hosts on PostgreSQL and S3, which must work on after each fault."""

import json
import shutil
import signal
import socket
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager

import psutil
import pytest

from app.jobs.runner import MAX_ATTEMPTS
from tests.app.api.calls import ARRAYS, NEW, assert_problem, predict, train
from tests.app.faults.cluster import Cluster
from tests.support.fits import SLOW, current, finished, submit
from tests.support.service import wait_until
from tests.support.storage import Storage

pytestmark = pytest.mark.slow

CACHED = "/v1/models/cached"


@pytest.fixture(scope="module")
def cluster(tmp_path_factory, postgres, s3):
    urls = {"database_url": postgres.new_database(), "store_url": s3.new_store()}
    with Cluster(Storage(tmp_path_factory.mktemp("hosts"), **urls)) as running:
        yield running


@pytest.fixture(scope="module")
def answer(cluster):
    """The prediction of a model that the first API holds in memory."""
    train(cluster.clients[0], CACHED)
    return predict(cluster.clients[0], CACHED)


@contextmanager
def outage(server, *how):
    server.stop(*how)
    try:
        yield
    finally:
        server.start()


def post(client, name, **others):
    return client.post(f"/v1/models/{name}/versions?smoother=kernel", json=ARRAYS, **others)


def assert_whole(cluster, version):
    ready = finished(cluster.registry, version)
    assert ready.status == "ready", ready.error
    wait_until(lambda: cluster.storage.files(ready) == [ready.artifact_key])
    path = f"/v1/models/{ready.model}/versions/{ready.number}"
    assert cluster.clients[1].get(f"{path}/artifact").status_code == 200
    return ready


def test_hosts_that_start_together_form_one_service(cluster, answer):
    assert predict(cluster.clients[1], CACHED) == answer
    for worker in cluster.workers:
        wait_until(lambda log=worker.log: "is ready" in log.read_text())
        assert worker.process.poll() is None


def test_replicas_agree_on_numbers_and_idempotency_keys(cluster):
    def create(turn):
        headers = {"Idempotency-Key": f"key-{turn // 2}"}
        return post(cluster.clients[turn % 2], "raced", headers=headers).json()["version"]

    with ThreadPoolExecutor(8) as pool:
        numbers = list(pool.map(create, range(8)))
    assert numbers[::2] == numbers[1::2]
    assert sorted(numbers[::2]) == [1, 2, 3, 4]
    for number in numbers[::2]:
        assert_whole(cluster, cluster.registry.get_version("raced", number))


def test_a_delete_racing_fits_and_predictions_leaves_no_files(cluster):
    one, other = cluster.clients
    for _ in range(3):
        train(one, "/v1/models/gone")
        for _ in range(3):
            post(one, "gone")
        versions = cluster.registry.list_versions("gone", limit=10).items
        with ThreadPoolExecutor(4) as pool:
            ask = other.post, "/v1/models/gone/predict"
            asked = [pool.submit(*ask, json={"X": NEW}) for _ in range(8)]
            assert one.delete("/v1/models/gone").is_success
        assert {each.result().status_code for each in asked} <= {200, 404}
        wait_until(lambda gone=versions: not any(map(cluster.storage.files, gone)))


def test_a_damaged_artifact_spoils_its_version_alone(cluster):
    client, model = cluster.clients[0], "/v1/models/damaged"
    for _ in range(2):
        train(client, model)
    content = client.get(f"{model}/versions/1/artifact").content
    cluster.storage.objects.put(
        cluster.registry.get_version("damaged", 1).artifact_key, content[:-9]
    )
    for response in (
        client.post(f"{model}/versions/1/predict", json={"X": NEW}),
        client.get(f"{model}/versions/1/artifact"),
    ):
        assert_problem(response, 409, "stored_artifact_damaged", "version 1")
    assert predict(client, model)["version"] == 2


def test_a_crash_of_the_database_stops_neither_predictions_nor_a_fit(cluster, postgres, answer):
    client = cluster.clients[0]
    version, child = cluster.hold_fit("outlasting")
    with outage(postgres, "immediate"):
        child.resume()
        assert_problem(client.get("/readyz"), 503, "database_unavailable")
        assert_problem(post(client, "refused"), 503, "database_unavailable")
        assert predict(client, CACHED) == answer
        # The artifact is stored, and waits for the database to be published.
        wait_until(lambda: len(cluster.storage.files(version)) == 2)
        assert predict(client, CACHED) == answer
    assert client.get("/readyz").status_code == 200
    assert_whole(cluster, version)
    train(client, "/v1/models/afterwards")


def test_an_unreachable_store_is_named_and_cached_models_are_served(cluster, s3, answer):
    client = cluster.clients[0]
    version, child = cluster.hold_fit("unpublished")
    with outage(s3):
        child.resume()
        assert_problem(client.get("/readyz"), 503, "store_unavailable")
        assert_problem(post(client, "refused"), 503, "store_unavailable")
        assert predict(client, CACHED) == answer
        failed = finished(cluster.registry, version)
    assert (failed.status, failed.error.code) == ("failed", "store_unavailable")
    assert client.get("/readyz").status_code == 200
    assert_problem(client.get("/v1/models/refused"), 404)


def test_a_fit_waits_out_a_short_outage_of_the_store(cluster, s3):
    version, child = cluster.hold_fit("patient")
    log = cluster.busy_worker().log
    failures = log.read_text().count("store failed")
    with outage(s3):
        child.resume()
        wait_until(lambda: log.read_text().count("store failed") > failures)
    assert_whole(cluster, version)


@pytest.mark.skipif(not psutil.LINUX, reason="only Linux can limit a running process")
def test_a_disk_that_takes_no_more_fails_the_fit_with_the_cause(cluster):
    version, child = cluster.hold_fit("full")
    child.rlimit(psutil.RLIMIT_FSIZE, (1000, 1000))
    child.resume()
    error = finished(cluster.registry, version).error
    child.kill()
    assert (error.code, "File too large" in error.message) == ("store_unavailable", True)
    wait_until(lambda: not cluster.storage.files(version))


def test_a_frozen_worker_is_replaced_and_spoils_nothing_when_it_wakes(cluster):
    version, child = cluster.hold_fit("frozen")
    frozen = cluster.busy_worker()
    frozen.process.send_signal(signal.SIGSTOP)
    child.resume()
    ready = finished(cluster.registry, version)
    frozen.process.send_signal(signal.SIGCONT)
    wait_until(lambda: not any(frozen.data_dir.glob("workers/*/*/*")))
    assert assert_whole(cluster, version) == ready


def test_a_worker_that_never_returns_has_its_fit_finished_by_another(cluster):
    version, _ = cluster.hold_fit("orphaned")
    lost = cluster.busy_worker()
    lost.kill()
    shutil.rmtree(lost.data_dir)
    assert_whole(cluster, version)


def test_a_fit_that_kills_every_worker_fails_and_the_queue_moves_on(cluster):
    version, started_at = submit(cluster.registry, "poison", 4000, SLOW), None
    for _ in range(MAX_ATTEMPTS):
        cluster.revive_workers()
        wait_until(lambda at=started_at: current(cluster.registry, version).started_at != at)
        started_at = current(cluster.registry, version).started_at
        victim = cluster.busy_worker()
        victim.kill()
        shutil.rmtree(victim.data_dir)
    assert finished(cluster.registry, version).error.code == "fit_crashed"
    assert_whole(cluster, submit(cluster.registry, "next"))


def test_sigterm_lets_a_request_under_way_finish(cluster):
    api, body = cluster.apis[0], json.dumps(ARRAYS).encode()
    address = api.client.base_url.host, api.client.base_url.port
    head = (
        "POST /v1/models/drained/versions?smoother=kernel HTTP/1.1\r\n"
        f"Host: {address[0]}\r\nContent-Length: {len(body)}\r\nExpect: 100-continue\r\n\r\n"
    )
    with socket.create_connection(address, timeout=60) as connection:
        connection.sendall(head.encode())
        assert connection.recv(1000).startswith(b"HTTP/1.1 100")
        api.process.terminate()
        wait_until(lambda: not api.answers())
        connection.sendall(body)
        assert connection.recv(1000).startswith(b"HTTP/1.1 202")
    assert api.process.wait(60) == 0
    assert_whole(cluster, cluster.registry.get_version("drained", 1))
