import asyncio
import inspect
import subprocess
import sys

import httpx
import numpy as np
import pytest

import ibr_client
import ibr_core
from ibr_client import AsyncClient, Client
from ibr_client.operations import registry
from tests.support.fits import QUICK, SLOW, sines

X, Y = sines(50)


def test_importing_loads_no_server_code_and_no_frames():
    code = "import sys, ibr_client; print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", code], text=True).split()
    assert not {"app", "ibr_core", "numpy", "pandas", "polars", "fastapi"} & set(loaded)


def test_both_clients_have_the_same_documented_methods():
    names = {name for name in vars(Client) if not name.startswith("_")}
    assert names == {name for name in vars(AsyncClient) if not name.startswith("_")}
    assert all(inspect.iscoroutinefunction(getattr(AsyncClient, name)) for name in names)
    assert list(inspect.signature(Client.cancel).parameters) == ["self", "name", "version"]


def test_predictions_are_those_of_the_library(client, fitted, artifact):
    answer = client.predict(fitted, X, interval="prediction", level=0.8)
    local = ibr_core.fit(X, Y, **QUICK)
    np.testing.assert_allclose(answer.predictions, local.predict(X), atol=1e-9)
    np.testing.assert_allclose([answer.lower, answer.upper], local.interval(X, level=0.8))
    assert ibr_core.load(artifact).iterations == local.iterations


def test_reports_and_probes(client, fitted):
    assert client.criterion_path(fitted).chosen == client.get_version(fitted).summary.iterations
    assert len(client.diagnostics(fitted, max_rows=7).residuals) == 7
    assert {effect.feature for effect in client.effects(fitted)} == {"a", "b"}
    client.check_alive()
    client.check_ready()
    assert "ibr_requests_total" in client.metrics()


def test_rows_are_appended_from_a_table_or_a_file(client, name, artifact, tmp_path):
    rows = client.import_model(name, artifact).summary.rows
    second = client.append(name, {"b": [0.5], "a": [0.25]}, [1.0])
    assert (second.status, second.appended_to, second.summary.rows) == ("ready", 1, rows + 1)
    (tmp_path / "new.csv").write_text("a,b,seen\n0,1,2\n1,0,2\n")
    third = client.append(name, tmp_path / "new.csv", version=1, target="seen")
    assert (third.version, third.appended_to, third.summary.rows) == (3, 1, rows + 2)


def test_a_models_life(client, name, fitted, artifact, monkeypatch):
    monkeypatch.setattr(registry, "_PAGE_ITEMS", 1)
    client.import_model(name, artifact)
    second = client.refit(name, y=2 * Y, iterations=7)
    assert (second.version, second.refit_of, second.summary.iterations) == (2, 1, 7)
    assert client.set_alias(name, "live", "latest").version == 2
    assert [each.aliases for each in client.list_versions(name)] == [["live"], []]
    assert {name, fitted} <= {each.name for each in client.list_models()}
    client.delete_alias(name, "live")
    assert client.get_model(name).aliases == {}
    client.delete_model(name)
    with pytest.raises(ibr_client.NotFoundError) as caught:
        client.get_model(name)
    assert (caught.value.status, caught.value.code) == (404, "model_not_found")
    assert name in caught.value.detail
    assert caught.value.request_id


def test_a_wait_can_time_out_and_a_fit_be_cancelled(client, name):
    client.fit(name, *sines(4000), wait=False, **SLOW)
    seen = []
    with pytest.raises(ibr_client.WaitTimeoutError):
        client.wait(name, 1, timeout=0, on_progress=seen.append)
    assert [each.finished for each in seen] == [False]
    assert client.cancel(name, 1).status == "cancelled"
    with pytest.raises(ibr_client.FitError, match="fit_cancelled") as caught:
        client.wait(name, 1)
    assert (caught.value.model, caught.value.version) == (name, 1)
    with pytest.raises(ibr_client.ConflictError):
        client.predict(name, X, version=1)


def test_chunks_add_up_to_one_answer(client, fitted):
    rows = X[:7].copy()
    rows[[1, 5], 0], rows[[0, 6], 1] = 9, np.nan
    whole = client.predict(fitted, rows, interval="confidence")
    chunked = client.predict(fitted, rows, interval="confidence", chunk_rows=3)
    for field in ("predictions", "lower", "upper"):
        np.testing.assert_allclose(getattr(chunked, field), getattr(whole, field))
    assert chunked.outside == whole.outside == [1, 5]
    (warning,) = chunked.warnings
    assert warning.code == "missing_imputed"
    assert "Counting row 6 as row 0" in warning.message
    rows[4, 0] = np.inf
    with pytest.raises(ibr_client.InputError, match=r"Counting row 3 as row 0: .*row 1"):
        client.predict(fitted, rows, chunk_rows=3)


def test_chunks_stay_with_one_version(client, local_service, name, artifact):
    paths = []

    class Publishing(httpx.HTTPTransport):
        def handle_request(self, request):
            paths.append(request.url.path.split("/")[-2])
            client.import_model(name, artifact)
            return super().handle_request(request)

    with Client(local_service.url, transport=Publishing()) as racing:
        assert racing.predict(name, X[:3], chunk_rows=1).version == 1
    assert paths == ["latest", "1", "1"]


@pytest.mark.parametrize("version", ["..", "", "1/..", "1?x"])
def test_a_name_cannot_lead_to_another_route(client, fitted, version):
    with pytest.raises(ibr_client.InputError, match="invalid_name"):
        client.delete_version(fitted, version)


def test_a_failed_export_leaves_the_file_as_it_was(client, name, tmp_path):
    (path := tmp_path / "model.npz").write_text("old")
    with pytest.raises(ibr_client.NotFoundError):
        client.export_model(name, path)
    assert [each.read_text() for each in tmp_path.iterdir()] == ["old"]


def test_the_key_is_sent_and_never_shown(monkeypatch):
    monkeypatch.setenv("IBR_API_KEY", "secret-key")
    monkeypatch.setenv("IBR_URL", "http://127.0.0.1:1/under")
    echo = httpx.MockTransport(
        lambda request: httpx.Response(
            200, text=f"{request.url} {request.headers['authorization']}"
        )
    )
    client = Client(transport=echo)
    assert client.metrics() == "http://127.0.0.1:1/under/metrics Bearer secret-key"
    assert "secret" not in f"{client!r} {vars(client)} {Client('http://me:secret@127.0.0.1')!r}"
    with pytest.raises(ibr_client.InputError) as caught:
        Client(api_key="secret\nkey")
    assert "secret" not in repr(caught.value)
    with pytest.raises(ibr_client.ClientError, match="unexpected_answer"):
        client.list_models()


def test_the_async_client(client, local_service, fitted, name, tmp_path):
    async def copy_and_predict():
        async with AsyncClient(local_service.url, transport=httpx.AsyncHTTPTransport()) as other:
            await other.import_model(name, await other.export_model(fitted, tmp_path / "m.npz"))
            with pytest.raises(ibr_client.InputError, match="unknown_parameter"):
                await other.fit(name, X, Y, smother="kernel")
            return await asyncio.gather(*(other.predict(name, X, chunk_rows=n) for n in (20, 50)))

    for answer in asyncio.run(copy_and_predict()):
        np.testing.assert_allclose(answer.predictions, client.predict(fitted, X).predictions)


def test_a_files_columns_are_listed_with_their_types(client):
    columns = client.list_columns(b"size;floor\n1,5;1\n2,25;2\n", categorical=["floor"])
    assert [(each.name, each.type) for each in columns] == [
        ("size", "number"),
        ("floor", "category"),
    ]


def test_a_preview_has_the_first_rows(client):
    found = client.preview(b"x,x\nsize,y\nm,\n1.5,1\n2,2\n", skip=1, header_rows=2, target="y")
    assert found.rows_as_read == [{"size m": 1.5, "y": 1}, {"size m": 2, "y": 2}]
