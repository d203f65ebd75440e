"""The real client, on its defaults unless a test says otherwise."""

import numpy as np
import pytest
import tritonclient.http as triton
from gevent import monkey
from tritonclient.utils import InferenceServerException, np_to_triton_dtype

from tests.app.api.calls import NEW, train

NUMBERS = [
    *(f"{sign}int{bits}" for sign in ("", "u") for bits in (8, 16, 32, 64)),
    *(f"float{bits}" for bits in (16, 32, 64)),
]


def connect(service):
    return triton.InferenceServerClient(service.url.removeprefix("http://"))


@pytest.fixture
def server(service):
    with connect(service) as connected:
        yield connected


def tensor(name, values, dtype=None, **options):
    array = np.array(values, dtype)
    made = triton.InferInput(name, list(array.shape), np_to_triton_dtype(array.dtype))
    return made.set_data_from_numpy(array, **options)


def through_v1(client, name, body, **params):
    return client.post(f"/v1/models/{name}/predict", json=body, params=params).json()


def assert_output(result, output, expected):
    np.testing.assert_allclose(result.as_numpy(output), expected, rtol=1e-9)


def test_the_client_patches_nothing_in_this_process(server):
    assert server.is_server_live()
    assert not monkey.is_anything_patched()


def test_health_needs_no_key_and_the_rest_does(locked):
    with connect(locked) as server:
        assert server.is_server_live()
        assert server.is_server_ready()
        with pytest.raises(InferenceServerException, match=r"\[401\].*Authorization: Bearer"):
            server.get_server_metadata()


def test_metadata_lists_a_tensor_for_each_feature(server, mixed):
    assert server.get_server_metadata()["extensions"] == ["binary_tensor_data"]
    metadata = server.get_model_metadata(mixed)
    assert metadata == server.get_model_metadata(mixed, "1")
    assert metadata["versions"] == ["1"]
    types = {each["name"]: each["datatype"] for each in metadata["inputs"]}
    assert types == {"size": "FP64", "kind": "BYTES", "sold": "BYTES", "new": "BOOL"}


def test_versions_and_aliases_are_followed(server, client, model):
    name = model.rpartition("/")[2]
    assert not server.is_model_ready(name)
    train(client, model)
    client.post(f"{model}/versions/1/refit?wait=100", json={"iterations": 2})
    client.put(f"{model}/aliases/live", json={"version": 1})
    for version, number in {"": "2", "1": "1", "live": "1", "latest": "2"}.items():
        assert server.is_model_ready(name, version)
        result = server.infer(name, [tensor("X", NEW)], model_version=version, request_id="r-1")
        assert result.get_response()["model_version"] == number
        assert result.get_response()["id"] == "r-1"
    assert not server.is_model_ready(name, "3")


@pytest.mark.parametrize("binary", [True, False])
@pytest.mark.parametrize("dtype", NUMBERS)
def test_every_type_of_number_is_read(server, client, name, dtype, binary):
    rows = [[0, 1], [1, 0], [1, 3] if dtype[0] == "u" else [1, -1]]
    result = server.infer(name, [tensor("X", rows, dtype, binary_data=binary)])
    expected = through_v1(client, name, {"X": rows})
    assert_output(result, "prediction", expected["predictions"])
    assert result.as_numpy("outside").nonzero()[0].tolist() == expected["outside"]


@pytest.mark.parametrize(("binary", "copies"), [(True, 1), (False, 1), (True, 9000), (False, 9000)])
def test_columns_of_each_kind_are_matched_by_name(server, client, mixed, binary, copies):
    data = {
        "new": [True, False],
        "kind": ["château", "barn"],
        "size": [30, 60],
        "sold": ["2024-03-05", "2024-03-20"],
    }
    inputs = [
        tensor(
            key, values * copies, object if key in ("kind", "sold") else None, binary_data=binary
        )
        for key, values in data.items()
    ]
    expected = through_v1(client, mixed, {"data": data})["predictions"] * copies
    assert_output(server.infer(mixed, inputs), "prediction", expected)


def test_warnings_are_a_parameter(server, mixed):
    result = server.infer(mixed, [tensor("X", [["30", "tent", "2024-03-05", "true"]], object)])
    assert result.get_response()["parameters"]["warnings"].startswith("unseen_category: Column")


@pytest.mark.parametrize("kind", ["prediction", "confidence"])
def test_parameters_add_an_interval(server, client, name, kind):
    asked = {"interval": kind, "level": 0.5}
    result = server.infer(name, [tensor("X", NEW)], parameters=asked, priority=1, timeout=10**6)
    for bound in ("lower", "upper"):
        assert_output(result, bound, through_v1(client, name, {"X": NEW}, **asked)[bound])


def test_only_requested_outputs_come_each_in_its_form(server, client, name):
    outputs = [triton.InferRequestedOutput("upper"), triton.InferRequestedOutput("lower", False)]
    result = server.infer(
        name, [tensor("X", NEW)], outputs=outputs, request_compression_algorithm="gzip"
    )
    sent = [(each["name"], "data" in each) for each in result.get_response()["outputs"]]
    assert sent == [("upper", False), ("lower", True)]
    for bound in ("lower", "upper"):
        expected = through_v1(client, name, {"X": NEW}, interval="prediction")[bound]
        assert_output(result, bound, expected)


def test_a_refusal_reaches_the_caller(server, name):
    with pytest.raises(InferenceServerException, match=r"\[422\].*Send 'a', 'b'"):
        server.infer(name, [tensor("X", [[1.0, 2.0, 3.0]])])
