"""KServe's and MLflow's own clients against a real service: `make test-clients`."""

import asyncio
import os

# MLflow reads these when it is imported.
os.environ.update(MLFLOW_DISABLE_TELEMETRY="true", DO_NOT_TRACK="true")

import httpx
import numpy as np
import pandas as pd
import pytest
from kserve import InferenceRESTClient, InferInput, InferRequest, RESTConfig
from kserve.protocol.infer_type import RequestedOutput
from kserve.utils.numpy_codec import from_np_dtype
from mlflow.pyfunc.scoring_server.client import ScoringServerClient

from tests.support import service

FULL_KEY, READ_KEY = "full-key-for-tests", "read-key-for-tests"
NUMBERS = pd.DataFrame({"a": [3.0, 8.0, 40.0], "b": [5.0, 1.0, 2.0]})
MIXED = pd.DataFrame(
    {
        "a": [3.5, np.nan, 7.0],
        "b": [5, 1, 2],
        "kind": ["château", "barn", "flat"],
        "new": [True, False, True],
        "sold": ["2024-03-02", "2024-03-20", "2024-03-11"],
    }
)


def serve(folder, **settings):
    rows = np.arange(60)
    data = pd.DataFrame(
        {
            "a": rows * 7 % 11,
            "b": rows * 5 % 7,
            "kind": np.array(["flat", "château", "barn"])[rows % 3],
            "new": rows % 2 == 0,
            "sold": [f"2024-03-{1 + row % 28:02}" for row in rows],
        }
    )
    data["y"] = np.sin(data.a / 2) + data.b + rows % 3 + rows % 2
    service.IBR = os.environ["SERVICE_PROGRAM"]
    with service.Service(folder, **settings) as running:
        running.client.headers["Authorization"] = f"Bearer {FULL_KEY}"
        for name, table in (("numbers", data[["a", "b", "y"]]), ("mixed", data)):
            url = f"/v1/models/{name}/versions?target=y&smoother=kernel&wait=100"
            assert running.client.post(url, content=table.to_csv(index=False)).status_code == 201
        yield running


@pytest.fixture(scope="module")
def server(tmp_path_factory):
    yield from serve(tmp_path_factory.mktemp("open"))


@pytest.fixture(scope="module")
def locked(tmp_path_factory):
    yield from serve(tmp_path_factory.mktemp("locked"), api_keys=FULL_KEY, read_keys=READ_KEY)


def expected(server, name, frame, **params):
    url = f"/v1/models/{name}/predict"
    return server.client.post(url, content=frame.to_csv(index=False), params=params).json()


def assert_same(found, wanted):
    np.testing.assert_allclose(found, wanted, rtol=1e-9)


def kserve(server, call, *arguments, auth=None, **options):
    async def ask():
        async with InferenceRESTClient(RESTConfig(protocol="v2", auth=auth)) as client:
            return await getattr(client, call)(server.url, *arguments, **options)

    return asyncio.run(ask())


def tensor(name, values, binary=False):
    array = np.asarray(values)
    made = InferInput(name, list(array.shape), from_np_dtype(array.dtype))
    made.set_data_from_numpy(array, binary_data=binary)
    return made


def infer(server, name, inputs, headers=None, auth=None, **members):
    request = InferRequest(name, inputs, **members)
    return kserve(server, "infer", request, name, headers=headers, auth=auth)


def output(response, name="prediction"):
    return response.get_output_by_name(name).as_numpy()


@pytest.mark.parametrize("binary", [False, True])
@pytest.mark.parametrize("dtype", ["float32", "float64", "int8", "int32", "int64", "uint16", "O"])
def test_kserve_sends_a_matrix(server, dtype, binary):
    response = infer(server, "numbers", [tensor("input-0", NUMBERS.to_numpy(dtype), binary)])
    assert_same(output(response), expected(server, "numbers", NUMBERS)["predictions"])
    assert output(response, "outside").tolist() == [False, False, True]
    assert response.model_name == "numbers"


@pytest.mark.parametrize("binary", [[False] * 5, [True] * 5, [True, False, True, False, True]])
@pytest.mark.parametrize("shape", [(-1,), (-1, 1)])
def test_kserve_sends_a_tensor_for_each_column(server, binary, shape):
    inputs = [
        tensor(name, MIXED[name].to_numpy().reshape(shape), is_binary)
        for name, is_binary in zip(MIXED, binary, strict=True)
    ]
    response = infer(server, "mixed", inputs, parameters={"content_type": "pd"}, request_id="r-1")
    assert_same(output(response), expected(server, "mixed", MIXED)["predictions"])
    assert response.id == "r-1"


@pytest.mark.parametrize("binary", [False, True])
def test_kserve_chooses_outputs(server, binary):
    asked = [RequestedOutput("upper", {"binary_data": binary}), RequestedOutput("lower")]
    inputs = [InferInput("X", [3, 2], "FP64", data=NUMBERS.to_numpy().tolist())]
    response = infer(server, "numbers", inputs, request_outputs=asked, parameters={"level": 0.5})
    wanted = expected(server, "numbers", NUMBERS, interval="prediction", level=0.5)
    assert [each.name for each in response.outputs] == ["upper", "lower"]
    for name in ("upper", "lower"):
        assert_same(output(response, name), wanted[name])


def test_kserve_reads_a_long_binary_answer_from_a_version(server):
    inputs = [tensor("X", np.tile(NUMBERS, (6000, 1)), binary=True)]
    response = infer(server, "numbers/versions/1", inputs, parameters={"binary_data_output": True})
    assert_same(output(response), expected(server, "numbers", NUMBERS)["predictions"] * 6000)


def test_kserve_shows_warnings_and_errors(server):
    response = infer(server, "numbers", [tensor("X", NUMBERS)], parameters={"intervall": "x"})
    assert "Did you mean 'interval'?" in response.parameters["warnings"]
    with pytest.raises(httpx.HTTPStatusError, match="no column 'b'"):
        infer(server, "numbers", [tensor("a", [1.0])])


def test_kserve_asks_what_is_ready(server):
    assert kserve(server, "is_server_live") is True
    assert kserve(server, "is_server_ready") is True
    assert kserve(server, "is_model_ready", "numbers") is True
    assert kserve(server, "is_model_ready", "absent") is False


@pytest.mark.parametrize("binary", [False, True])
def test_kserve_with_keys(locked, binary):
    def auth(request):
        request.headers["Authorization"] = f"Bearer {READ_KEY}"
        return request

    inputs, wanted = [tensor("X", NUMBERS, binary)], expected(locked, "numbers", NUMBERS)
    assert kserve(locked, "is_server_live") is kserve(locked, "is_server_ready") is True
    assert kserve(locked, "is_model_ready", "numbers") is False
    with pytest.raises(httpx.HTTPStatusError, match=r"needs a key.*401"):
        infer(locked, "numbers", inputs)
    for key in ({"auth": auth}, {"headers": {"Authorization": f"Bearer {READ_KEY}"}}):
        assert kserve(locked, "is_model_ready", "numbers", **key) is True
        assert_same(output(infer(locked, "numbers", inputs, **key)), wanted["predictions"])


def mlflow(server, name, host="127.0.0.1"):
    return ScoringServerClient(host, f"{server.client.base_url.port}/v1/models/{name}")


def test_mlflow_asks_what_is_ready(server):
    client = mlflow(server, "numbers")
    client.ping()
    client.wait_server_ready(timeout=30)
    assert client.get_version() == server.client.get("/v2").json()["version"]
    with pytest.raises(RuntimeError, match="404"):
        mlflow(server, "absent").wait_server_ready(timeout=0)


@pytest.mark.parametrize(
    ("name", "data"),
    [
        ("numbers", NUMBERS[["b", "a"]]),
        ("numbers", pd.DataFrame(NUMBERS.to_numpy())),
        ("numbers", NUMBERS.to_numpy()),
        ("numbers", {"features": NUMBERS.to_numpy("float32")}),
        ("mixed", MIXED),
        ("mixed", MIXED.convert_dtypes().astype({"kind": "category", "sold": "datetime64[ns]"})),
        ("mixed", MIXED.to_numpy()),
        ("mixed", MIXED.to_dict("records")),
        ("mixed", {name: MIXED[name].to_numpy() for name in MIXED}),
        ("mixed", {name: MIXED[[name]].to_numpy() for name in MIXED}),
    ],
)
def test_mlflow_invokes(server, name, data):
    answer = mlflow(server, name).invoke(data)
    wanted = expected(server, name, NUMBERS if name == "numbers" else MIXED)["predictions"]
    assert_same(answer.get_predictions()[0], wanted)
    assert_same(answer.get_predictions("ndarray"), wanted)


def test_mlflow_sends_a_missing_date(server):
    frame = MIXED.assign(sold=pd.to_datetime(["2024-03-02", None, "2024-03-11"]))
    answer = mlflow(server, "mixed").invoke(frame)
    assert_same(answer["predictions"], expected(server, "mixed", frame)["predictions"])


def test_mlflow_sends_params(server):
    client, params = mlflow(server, "numbers"), {"interval": "confidence", "level": 0.8}
    answer = client.invoke(NUMBERS, params=params)
    assert_same(answer["upper"], expected(server, "numbers", NUMBERS, **params)["upper"])
    with pytest.raises(Exception, match=r"422.*params\.intervall"):
        client.invoke(NUMBERS, params={"intervall": "confidence"})


@pytest.mark.parametrize("in_url", [True, False])
def test_mlflow_sends_a_key_as_a_password(locked, in_url, tmp_path, monkeypatch):
    monkeypatch.setenv("NETRC", str(netrc := tmp_path / "netrc"))
    with pytest.raises(Exception, match="401"):
        mlflow(locked, "numbers").ping()
    if not in_url:
        netrc.write_text(f"machine 127.0.0.1 login mlflow password {READ_KEY}\n")
    client = mlflow(locked, "numbers", f"mlflow:{READ_KEY}@127.0.0.1" if in_url else "127.0.0.1")
    client.ping()
    assert client.get_version()
    wanted = expected(locked, "numbers", NUMBERS)["predictions"]
    assert_same(client.invoke(NUMBERS)["predictions"], wanted)
