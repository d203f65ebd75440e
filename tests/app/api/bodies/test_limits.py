import gzip
import io
import socket
import sys
import zipfile
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np
import polars as pl
import pytest

import ibr_core
from tests.app.api.calls import ARRAYS, NEW, assert_problem
from tests.app.readers.files import written
from tests.support.service import Service

pytestmark = pytest.mark.slow

LIMIT = 128 << 20
QUEUE = 3
MEGABYTE = b" " * (1 << 20)
READY = "/v1/models/ready"
ROUTES = [
    ("POST", f"{READY}/versions"),
    ("POST", f"{READY}/versions/1/refit"),
    ("POST", f"{READY}/versions/1/append"),
    ("POST", f"{READY}/predict"),
    ("POST", f"{READY}/versions/1/predict"),
    ("POST", f"{READY}/import"),
    ("PUT", f"{READY}/aliases/live"),
]


def artifact(folder, rows=20, columns=2):
    X = np.random.default_rng(0).uniform(size=(rows, columns))
    ibr_core.fit(X, np.sin(X.sum(axis=1)), smoother="kernel").save(folder / "saved.npz")
    return (folder / "saved.npz").read_bytes()


@pytest.fixture(scope="module")
def limited(tmp_path_factory):
    """It has no worker, so fits stay queued."""
    folder = tmp_path_factory.mktemp("limited")
    limits = {"max_body_size": LIMIT, "max_rows": 100, "max_columns": 4, "fit_memory": "64MiB"}
    with Service(folder, "--no-worker", cold=True, max_queued_fits=QUEUE, **limits) as running:
        running.client.post(f"{READY}/import", content=artifact(folder)).raise_for_status()
        yield running


@pytest.fixture(scope="module")
def bomb():
    return gzip.compress(MEGABYTE * 8) * 500


@pytest.fixture
def queueing(limited, model):
    yield lambda **request: limited.client.post(
        f"{model}/versions?smoother=kernel", json=ARRAYS, **request
    )
    limited.client.delete(model)


def status_before_the_body(service, method, path, length, content_type="text/csv"):
    head = (
        f"{method} {path} HTTP/1.1\r\nHost: localhost\r\nExpect: 100-continue\r\n"
        f"Content-Type: {content_type}\r\nContent-Length: {length}\r\n\r\n"
    )
    with socket.create_connection(("127.0.0.1", service.client.base_url.port), 60) as connection:
        connection.sendall(head.encode())
        return int(connection.recv(100).split()[1])


def peak_memory(service):
    status = Path(f"/proc/{service.process.pid}/status").read_text()
    return int(status.partition("VmHWM:")[2].split()[0]) << 10


@pytest.mark.skipif(sys.platform != "linux", reason="reads the peak memory from /proc")
def test_a_body_past_the_limit_is_never_in_memory(limited, bomb):
    before = peak_memory(limited)
    endless = (MEGABYTE for _ in range(LIMIT // len(MEGABYTE) + 1))
    for request in ({"content": endless}, {"content": bomb}, {"files": {"file": bomb}}):
        response = limited.client.post(f"{READY}/predict", **request)
        assert_problem(response, 413, "body_too_large", "IBR_MAX_BODY_SIZE")
    assert peak_memory(limited) - before < LIMIT / 2
    assert not list(limited.data_dir.glob("upload-*"))


@pytest.mark.skipif(sys.platform != "linux", reason="reads the peak memory from /proc")
def test_a_packed_table_past_the_limit_is_never_in_memory(limited):
    text = pl.DataFrame({"a": pl.Series(["x" * (2 << 20)]).gather([0] * 100)})
    before = peak_memory(limited)
    response = limited.client.post(f"{READY}/predict", content=written(text, "write_parquet"))
    assert_problem(response, 422, "table_too_large", "IBR_MAX_BODY_SIZE")
    assert peak_memory(limited) - before < LIMIT / 2


@pytest.mark.parametrize(("method", "path"), ROUTES)
def test_every_route_limits_its_body(limited, bomb, method, path):
    assert status_before_the_body(limited, method, path, LIMIT) == 100
    assert status_before_the_body(limited, method, path, LIMIT + 1) == 413
    assert_problem(limited.client.request(method, path, content=bomb), 413, mention="unpacks")


def test_the_queue_holds_its_length_under_concurrent_requests(limited, queueing, model):
    with ThreadPoolExecutor(12) as pool:
        responses = list(pool.map(lambda _: queueing(), range(12)))
    refused = [response for response in responses if response.status_code != 202]
    assert len(refused) == 12 - QUEUE
    for response in refused:
        assert_problem(response, 429, "queue_full", "IBR_MAX_QUEUED_FITS")
        assert int(response.headers["retry-after"]) > 0
    assert len(list(limited.data_dir.glob("store/*/input.npz"))) == QUEUE
    limited.client.post(f"{model}/versions/1/cancel")
    assert queueing().json()["version"] == QUEUE + 1


def test_a_full_queue_refuses_only_new_fits_and_before_their_bodies(limited, queueing, tmp_path):
    made = [queueing(headers={"Idempotency-Key": f"key-{n}"}).json() for n in range(QUEUE)]
    for method, path in ROUTES[:2]:
        for content_type in ("text/csv", "multipart/form-data; boundary=B"):
            assert status_before_the_body(limited, method, path, LIMIT, content_type) == 429
    assert queueing(headers={"Idempotency-Key": "key-0"}).json() == made[0]
    assert queueing(headers={"Idempotency-Key": "new"}).status_code == 429
    assert limited.client.post(f"{READY}/predict", json={"X": NEW}).status_code == 200
    assert limited.client.post(f"{READY}/import", content=artifact(tmp_path)).status_code == 201


@pytest.mark.parametrize(("what", "count"), [("rows", 101), ("columns", 5)])
def test_an_import_has_the_limits_of_a_table(limited, model, tmp_path, what, count):
    response = limited.client.post(f"{model}/import", content=artifact(tmp_path, **{what: count}))
    assert_problem(response, 422, f"too_many_{what}", f"IBR_MAX_{what.upper()}")


@pytest.mark.parametrize(
    ("files", "content", "status", "mention"),
    [(65, MEGABYTE, 413, "IBR_FIT_MEMORY"), (10_100, b"", 422, "10,000 files")],
    ids=["size", "entries"],
)
def test_an_archive_is_measured_before_it_is_read(limited, model, files, content, status, mention):
    packed = io.BytesIO()
    with zipfile.ZipFile(packed, "w", zipfile.ZIP_DEFLATED) as archive:
        for number in range(files):
            archive.writestr(f"{number}.npy", content)
    response = limited.client.post(f"{model}/import", content=packed.getvalue())
    assert_problem(response, status, mention=mention)


@pytest.mark.parametrize(("method", "path"), [each for each in ROUTES if "import" not in each[1]])
def test_every_route_limits_the_depth_of_json(limited, method, path):
    response = limited.client.request(method, path, content='{"X":' + "[" * 40 + "]" * 40 + "}")
    assert_problem(response, 422, "json_too_deep", "IBR_MAX_JSON_DEPTH")
