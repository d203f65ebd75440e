"""With IBR_STOP_DELAY, an API turns unready and goes on serving until its proxy has noticed."""

import os
import signal
import socket
import sys
import threading
from collections import Counter
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing, contextmanager

import httpx
import pytest

import ibr_core
from app.cli.handshakes import ignore_handshakes
from tests.support.fits import QUICK, sines, submit
from tests.support.nginx import MISSING, Nginx, find_program
from tests.support.service import Service, wait_until
from tests.support.storage import Storage

pytestmark = pytest.mark.slow

SENDERS = 8
on_linux = pytest.mark.skipif(sys.platform != "linux", reason="needs Linux's socket filters")


def is_ready(service):
    try:
        return service.client.get("/readyz").is_success
    except httpx.TransportError:
        return False


@contextmanager
def load(url):
    """Counts the predictions' answers by upstream and status."""
    answers, counting, stop = Counter(), threading.Lock(), threading.Event()

    def send():
        with httpx.Client(base_url=url, trust_env=False, timeout=60, verify=False) as client:
            while not stop.is_set():
                answer = client.post("/v1/models/m/predict", json={"X": [[0.5, 0.5]]})
                with counting:
                    answers[f"http://{answer.headers['x-upstream']}", answer.status_code] += 1

    def count(service=None):
        with counting:
            return Counter(
                status
                for upstream, status in answers.elements()
                if service is None or upstream == service.url
            )

    with ThreadPoolExecutor(SENDERS) as threads:
        senders = [threads.submit(send) for _ in range(SENDERS)]
        try:
            yield count
        finally:
            stop.set()
            for sender in senders:
                sender.result()


def statuses_of_a_rolling_restart(folder, *, follows_readiness=True, **settings):
    """A proxy that follows readiness never tries twice here, like a Kubernetes service."""
    if find_program() is None:
        (pytest.fail if os.environ.get("CI") == "true" else pytest.skip)(MISSING)
    ibr_core.fit(*sines(50), **QUICK).save(model := folder / "model.npz")
    with (
        Service(folder, "--no-worker", **settings) as one,
        Service(folder, "--no-worker", **settings) as two,
        Nginx(folder, [one, two], retries=not follows_readiness) as nginx,
    ):
        one.client.post("/v1/models/m/import", content=model.read_bytes()).raise_for_status()
        with load(nginx.url) as count:

            def await_requests(service):
                before = count(service).total()
                wait_until(lambda: count(service).total() > before + 2 * SENDERS)

            for leaving, staying in (one, two), (two, one):
                await_requests(leaving)
                leaving.process.terminate()
                if follows_readiness:
                    wait_until(lambda leaving=leaving: not is_ready(leaving))
                    # It does so late.
                    await_requests(leaving)
                    nginx.send_to([staying])
                assert leaving.process.wait(60) == 0
                leaving.start()
                nginx.send_to([one, two])
            await_requests(two)
        return count()


def test_a_rolling_restart_behind_nginx_drops_no_request(tmp_path):
    assert set(statuses_of_a_rolling_restart(tmp_path, stop_delay=4)) == {200}


@on_linux
def test_nor_does_one_behind_an_nginx_that_is_told_nothing(tmp_path):
    statuses = statuses_of_a_rolling_restart(tmp_path, follows_readiness=False, stop_delay=2)
    assert set(statuses) == {200}


@on_linux
def test_a_closing_socket_serves_its_queue_and_lets_none_join():
    with (
        socket.create_server(("127.0.0.1", 0)) as listener,
        socket.create_connection(listener.getsockname()) as queued,
    ):
        ignore_handshakes(listener)
        with pytest.raises(TimeoutError):
            socket.create_connection(listener.getsockname(), timeout=0.2)
        queued.sendall(b"request")
        with listener.accept()[0] as accepted:
            assert accepted.recv(7) == b"request"


def test_without_the_delay_it_drops_some(tmp_path):
    assert statuses_of_a_rolling_restart(tmp_path)[502] > 0


@pytest.mark.parametrize("second", [signal.SIGTERM, signal.SIGINT])
def test_it_serves_and_closes_each_connection_until_a_second_signal(tmp_path, second):
    with Service(tmp_path, "--no-worker", stop_delay=3600) as service:
        with httpx.Client(base_url=service.url, trust_env=False) as kept:
            assert "connection" not in kept.get("/healthz").headers
            service.process.terminate()
            wait_until(lambda: not is_ready(service))
            for _ in ("on the kept connection", "on a new one"):
                answer = kept.get("/healthz")
                assert (answer.status_code, answer.headers["connection"]) == (200, "close")
        refusal = service.client.get("/readyz")
        assert (refusal.status_code, refusal.json()["code"]) == (503, "service_stopping")
        assert not service.client.get("/v2/health/ready").is_success
        service.process.send_signal(second)
        assert service.process.wait(60) == 0
    assert "Traceback" not in service.log.read_text()


def test_ctrl_c_does_not_wait(tmp_path):
    with Service(tmp_path, "--no-worker", stop_delay=3600) as service:
        service.process.send_signal(signal.SIGINT)
        assert service.process.wait(60) == 0


def test_a_wait_for_a_fit_lasts_through_the_delay_and_is_answered_as_it_ends(tmp_path):
    with closing(Storage(tmp_path).registry()) as registry:
        submit(registry, "m")
    with Service(tmp_path, "--no-worker", stop_delay=3) as service:
        service.process.terminate()
        wait_until(lambda: not is_ready(service))
        path = "/v1/models/m/versions/1"
        with pytest.raises(httpx.ReadTimeout):
            service.client.get(path, params={"wait": 600}, timeout=0.3)
        answer = service.client.get(path, params={"wait": 600})
        assert answer.json()["status"] == "queued"
        assert service.process.wait(60) == 0
