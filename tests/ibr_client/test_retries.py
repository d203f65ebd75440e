import asyncio
from types import SimpleNamespace

import httpx
import pytest

from app.cli.example import example_csv
from ibr_client import AsyncClient, Client, ClientError, NotFoundError, UnavailableError, drivers
from tests.support.fits import QUICK
from tests.support.proxy import Proxy
from tests.support.service import free_port


@pytest.fixture
def pauses(monkeypatch):
    taken = []
    monkeypatch.setattr(drivers, "time", SimpleNamespace(sleep=taken.append))
    return taken


@pytest.fixture
def proxy(local_service):
    with Proxy(local_service) as running:
        yield running


@pytest.fixture
def flaky(proxy, pauses):
    with Client(proxy.url, retries=3, transport=httpx.HTTPTransport()) as client:
        yield client


def test_a_fit_whose_answer_is_lost_makes_one_version(flaky, proxy, pauses, name, tmp_path):
    (path := tmp_path / "homes.csv").write_text(example_csv())
    proxy.faults = [429, "drop", 503]
    assert flaky.fit(name, path, target="price", **QUICK).summary.rows == 400
    assert flaky.get_model(name).versions == 1
    posts = [request for request in proxy.requests if request[0] == "POST"]
    assert posts == [("POST", posts[0][1], path.read_bytes())] * 4
    assert pauses[0] == pauses[2] == 3 > pauses[1]


def test_the_async_client_sends_a_file_again(client, proxy, name, artifact):
    async def upload():
        async with AsyncClient(proxy.url, transport=httpx.AsyncHTTPTransport()) as flaky:
            return await flaky.import_model(name, artifact)

    proxy.faults = ["drop"]
    assert asyncio.run(upload()).version == 1
    assert (len(proxy.requests), client.get_model(name).versions) == (2, 1)


def test_a_repeated_delete_removes_one_version(flaky, proxy, name, artifact):
    flaky.import_model(name, artifact)
    flaky.import_model(name, artifact)
    proxy.faults = ["drop"]
    flaky.delete_version(name, "latest")
    assert [each.version for each in flaky.list_versions(name)] == [1]
    with pytest.raises(NotFoundError):
        flaky.delete_version(name, 2)


def test_a_broken_download_starts_over(flaky, proxy, fitted, artifact, tmp_path):
    proxy.faults, proxy.spared = ["cut"], None
    assert flaky.export_model(fitted, tmp_path / "m.npz").read_bytes() == artifact.read_bytes()
    assert len(proxy.requests) == 2


def test_retries_end(flaky, proxy, name):
    proxy.faults = [503] * 5
    with pytest.raises(UnavailableError) as caught:
        flaky.delete_model(name)
    assert (caught.value.status, len(proxy.requests)) == (503, 4)


def test_a_service_that_is_down_is_named(pauses):
    url = f"http://127.0.0.1:{free_port()}"
    with pytest.raises(UnavailableError, match=url):
        Client(url, transport=httpx.HTTPTransport()).list_models()
    assert len(pauses) == 6
    assert pauses == sorted(pauses)


def service_that_restarts(answers):
    """Gives these answers in turn; None refuses the connection."""
    answers = iter(answers)

    def answer(request):
        if (response := next(answers)) is None:
            raise httpx.ConnectError("Connection refused")
        return response

    return httpx.MockTransport(answer)


def test_a_wait_outlasts_the_retries_and_an_old_service_that_stops(client, fitted, pauses):
    ready = client.get_version(fitted).model_dump(mode="json", by_alias=True)
    queued = httpx.Response(202, json=ready | {"status": "queued"})
    stopped = httpx.Response(500, text="Internal Server Error")
    answers = [queued, stopped, *[None] * 20, httpx.Response(200, json=ready)]
    assert Client(transport=service_that_restarts(answers)).refit(fitted).status == "ready"
    assert len(pauses) == 21
    for impatient in ({"retries": 0}, {"timeout": 1e-9}):
        with pytest.raises(ClientError):
            Client(transport=service_that_restarts(answers), **impatient).refit(fitted)
    with pytest.raises(UnavailableError):
        Client(transport=service_that_restarts(answers[2:])).wait(fitted, 1)
