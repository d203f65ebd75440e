"""A store that accepts connections and never answers."""

import signal
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from urllib.parse import urlsplit

import pytest

from tests.app.api.calls import assert_problem
from tests.support.proxy import SlowLink
from tests.support.s3 import only_endpoint
from tests.support.service import Service, wait_until

pytestmark = pytest.mark.slow

FORMATS = Path(__file__).parents[2] / "formats" / "models-2"
MODEL, ROWS = (FORMATS / "dense.npz").read_bytes(), (FORMATS / "rows.csv").read_bytes()
# Each kind that needs the store, and together more than any pool has threads.
HELD_UP = [
    ("POST", "cold/predict", ROWS),
    ("GET", "cold/versions/1/effects", None),
    ("DELETE", "deleted", None),
    *[("GET", "cold/versions/1/artifact", None)] * 45,
    *[("POST", "imported/import", MODEL)] * 12,
    *[("POST", "fitted/versions?target=price&smoother=kernel&features=size", ROWS)] * 12,
    *[("POST", "cold/versions/1/refit", b"{}")] * 12,
]


def test_it_holds_up_only_the_requests_that_need_it(s3, tmp_path):
    store = s3.new_store()
    with (
        SlowLink(urlsplit(s3.endpoint).port) as link,
        only_endpoint(link.url),
        ThreadPoolExecutor(len(HELD_UP)) as threads,
        Service(tmp_path, "--no-worker", store_url=store) as service,
    ):
        client = service.client
        for name in ("cached", "cold", "deleted"):
            client.post(f"/v1/models/{name}/import", content=MODEL).raise_for_status()
        before = client.post("/v1/models/cached/predict", content=ROWS).json()
        assert client.get("/readyz").is_success

        def send(method, path, body):
            return client.request(method, f"/v1/models/{path}", content=body)

        # The link carries nothing while it waits for its turn.
        with link.turn:
            held = [threads.submit(send, *each) for each in HELD_UP]
            assert_problem(client.get("/readyz"), 503, "store_unavailable", "has not answered")
            assert client.get("/v2/health/ready").status_code == 503
            assert client.post("/v1/models/cached/predict", content=ROWS).json() == before
            for path in ("/v1/models", "/v2/models/cached", "/metrics"):
                assert client.get(path).is_success
            assert not any(each.done() for each in held)

            # Ctrl-C during the drain cancels the requests, as its end would in ten seconds.
            service.process.terminate()
            wait_until(lambda: not service.answers())
            service.process.send_signal(signal.SIGINT)
            assert service.process.wait(20) == 0
            for each in held:
                assert_problem(each.result(), 503, "service_stopping")
