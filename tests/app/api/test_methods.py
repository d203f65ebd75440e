import socket

import pytest

from tests.app.api.calls import READ_KEY, bearer, train
from tests.support.service import wait_until

UNMEASURED = ("/artifact", "/path", "/diagnostics", "/effects")


@pytest.fixture(scope="module")
def templates(locked):
    paths = locked.client.get("/openapi.json").json()["paths"]
    assert not any("head" in methods for methods in paths.values())
    pages = ["/", "/docs", "/openapi.json", "/console/main.js", "/docs/assets/swagger-ui.css"]
    return [*paths, *pages, "/unknown"]


@pytest.mark.parametrize("case", ["ready", "absent", "no key"])
def test_head_answers_as_get_does(client, locked, trained, templates, case):
    asking = locked.client if case == "no key" else client
    name = trained.rpartition("/")[2] if case == "ready" else "absent"
    for template in templates:
        path = template.format(name=name, version=1, alias="live")
        got, head = asking.get(path), asking.head(path)
        assert head.status_code == got.status_code, path
        for header in ("content-type", "content-disposition", "allow", "www-authenticate"):
            assert head.headers.get(header) == got.headers.get(header), path
        if got.is_success and path.endswith(UNMEASURED):
            assert "content-length" not in head.headers
        elif path != "/metrics":
            assert head.headers["content-length"] == got.headers["content-length"], path


@pytest.mark.parametrize("path", ["/v1/models", "/v1/models/homes/versions/1/artifact"])
def test_a_read_key_is_enough_for_head(locked, path):
    assert locked.client.head(path, headers=bearer(READ_KEY)).status_code == 200


def test_head_sends_no_body_and_is_logged_as_itself(locked):
    with socket.create_connection(("127.0.0.1", locked.client.base_url.port)) as connection:
        connection.sendall(b"HEAD /docs HTTP/1.1\r\nHost: localhost\r\nConnection: close\r\n\r\n")
        answer = connection.makefile("rb").read()
    assert answer.startswith(b"HTTP/1.1 200")
    assert answer.endswith(b"\r\n\r\n")
    wait_until(lambda: '"method":"HEAD","path":"/docs","route":"/docs"' in locked.log.read_text())


def test_head_loads_no_model(client, model):
    def misses():
        return client.get("/metrics").text.partition("\nibr_cache_misses_total ")[2].split()[0]

    train(client, model)
    before = misses()
    for report in UNMEASURED:
        assert client.head(f"{model}/versions/1{report}").status_code == 200
    assert client.head(f"{model}/versions/1/diagnostics?max_rows=0").status_code == 422
    assert misses() == before


@pytest.mark.parametrize(
    ("method", "path", "allowed"),
    [
        ("POST", "/healthz", "GET, HEAD"),
        ("POST", "/v2/health/live", "GET, HEAD"),
        ("PUT", "/v1/models/m/versions", "GET, HEAD, POST"),
        ("PUT", "/v1/models/m/versions/1/artifact", "GET, HEAD"),
        ("HEAD", "/v1/models/m/predict", "POST"),
    ],
)
def test_allow_names_head_beside_get(client, method, path, allowed):
    response = client.request(method, path)
    assert (response.status_code, response.headers["allow"]) == (405, allowed)
