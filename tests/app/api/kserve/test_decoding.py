import json
import struct

import numpy as np
import pytest

from tests.app.api.calls import NEW, predict

HEADER = "Inference-Header-Content-Length"
FLAT = [0.2, 0.7, 0.5, 0.1]


def tensor(shape, data=None, *, name="X", datatype="FP64", size=None):
    content = {"data": data} if size is None else {"parameters": {"binary_data_size": size}}
    return {"name": name, "shape": shape, "datatype": datatype, **content}


@pytest.fixture
def infer(client, name):
    def send(*inputs, raw=b"", length=None, **members):
        text = json.dumps({"inputs": inputs, **members}).encode()
        headers = {HEADER: length or str(len(text))} if raw or length else {}
        return client.post(f"/v2/models/{name}/infer", content=text + raw, headers=headers)

    return send


def predictions(response):
    assert response.status_code == 200, response.text
    return response.json()["outputs"][0]["data"]


def assert_error(response, mention, status=422):
    assert response.status_code == status, response.text
    assert list(response.json()) == ["error"]
    assert mention in response.json()["error"]


@pytest.mark.parametrize(
    "inputs",
    [
        [tensor([2, 2], FLAT)],
        [tensor([2.0, 2.0], FLAT)],
        [tensor([2, 2], NEW, name="a")],
        [tensor([2], [0.7, 0.1], name="b"), tensor([2, 1], [[0.2], [0.5]], name="a")],
        [tensor([2], [0.2, 0.5], name="a"), tensor([2, 1], [0.7, 0.1], name="B")],
    ],
)
def test_every_layout_gives_the_same(infer, client, trained, inputs):
    assert predictions(infer(*inputs)) == predict(client, trained)["predictions"]


@pytest.mark.parametrize("binary", [False, True])
def test_what_clients_add_is_ignored_at_every_level(infer, binary):
    added = {"contents": None, "parameters": {"content_type": "np"}}
    sent = tensor([2, 2], FLAT) | added
    if binary:
        sent |= {"data": None, "parameters": {"binary_data_size": 32, "content_type": "np"}}
    response = infer(
        sent,
        raw=struct.pack("<4d", *FLAT) if binary else b"",
        id="r-1",
        model_name="another",
        model_version="7",
        from_grpc=False,
        parameters={"content_type": "pd", "headers": {}, "priority": 1, "sequence_id": 0},
        outputs=[{"name": "prediction", "datatype": "FP64", **added}],
    )
    assert predictions(response) == predictions(infer(tensor([2, 2], FLAT)))
    assert "parameters" not in response.json()


@pytest.mark.parametrize(
    ("members", "remedy"),
    [
        ({"parameters": {"intervall": "prediction"}}, "Did you mean 'interval'?"),
        ({"parameters": {"interval": "prediction", "levle": 0.5}}, "Did you mean 'level'?"),
        ({"parameters": {"binary_data": True}}, "Put it in an output's parameters."),
        ({"outputs": [{"name": "lower", "parameters": {"level": 0.5}}]}, "request's parameters."),
    ],
)
def test_a_mistyped_parameter_draws_a_warning(infer, members, remedy):
    warning = infer(tensor([2, 2], FLAT), **members).json()["parameters"]["warnings"]
    assert warning.startswith("ignored_parameter: ")
    assert warning.endswith(remedy)


def test_a_vector_is_one_row(infer):
    assert predictions(infer(tensor([2], NEW[0]))) == predictions(infer(tensor([1, 2], NEW[0])))


def test_scalars_are_one_row(infer):
    expected = predictions(infer(tensor([1, 2], NEW[0])))
    a, b = NEW[0]
    assert predictions(infer(tensor([], [a], name="a"), tensor([], b, name="b"))) == expected
    binary = tensor([], name="a", size=8)
    assert (
        predictions(infer(binary, tensor([1], [b], name="b"), raw=struct.pack("<d", a))) == expected
    )
    assert_error(infer(tensor([], [a])), "a row of 2 values")
    assert_error(infer(tensor([], [a, b], name="a"), tensor([], [b], name="b")), "more than 1")


def test_bfloat16_is_read(infer):
    response = infer(tensor([1, 2], datatype="BF16", size=4), raw=b"\x00\x3f\x80\x3e")
    assert predictions(response) == predictions(infer(tensor([1, 2], [0.5, 0.25])))


@pytest.mark.parametrize("data", [FLAT, NEW])
def test_a_tensor_may_be_longer_than_a_row_of_json(infer, client, name, data):
    items = ("," + " " * 200).join([json.dumps(data)[1:-1]] * 21_000)
    body = json.dumps({"inputs": [tensor([42_000, 2], "?")]}).replace('"?"', f"[{items}]")
    assert len(body) > 4 << 20
    found = predictions(client.post(f"/v2/models/{name}/infer", content=body))
    np.testing.assert_allclose(found, predictions(infer(tensor([2, 2], NEW))) * 21_000, rtol=1e-7)


@pytest.mark.parametrize(
    ("inputs", "members", "mention"),
    [
        ([], {}, "'inputs'"),
        ([tensor([3, 2], FLAT)], {}, "needs 6 values, not 4"),
        ([tensor([1, 2], FLAT)], {}, "more than 2 values"),
        ([tensor([2, 2], [[1, 2, 3], [4]])], {}, "the row [1, 2, 3]"),
        ([tensor([1, 2], [1, [2]])], {}, "'b'"),
        ([tensor([4], FLAT)], {}, "[rows, 2]"),
        ([tensor([0, 2], [])], {}, "no data"),
        ([tensor([-1, 2], FLAT)], {}, "shape"),
        ([tensor([1, 2, 2], FLAT)], {}, "shape"),
        ([tensor([10**12, 2], FLAT)], {}, "IBR_MAX_ROWS"),
        ([tensor([1, 10**12], FLAT)], {}, "IBR_MAX_COLUMNS"),
        ([tensor([2, 2], FLAT, datatype="FP8")], {}, "FP64"),
        ([tensor([2, 2])], {}, "no list in data"),
        ([tensor([1], [1], name="a")], {}, "no column 'b'"),
        ([tensor([1], [1], name="a")] * 2, {}, "more than once"),
        ([tensor([1], [1], name="a"), tensor([2], [1, 2], name="b")], {}, "shape [1]"),
        ([tensor([2, 2], FLAT)], {"outputs": [{"name": "y"}]}, "'prediction'"),
        ([tensor([2, 2], FLAT)], {"parameters": {"level": 0.5}}, "needs interval"),
        ([tensor([2, 2], FLAT)], {"params": {"interval": "prediction"}}, "mean 'parameters'?"),
        ([tensor([2, 2], FLAT)], {"output": [{"name": "lower"}]}, "mean 'outputs'?"),
        ([tensor([2, 2], FLAT)], {"interval": "prediction"}, "the request's parameters"),
        ([tensor([2, 2], FLAT) | {"Parameters": {}}], {}, "mean 'parameters'?"),
        ([tensor([1, 2], NEW[0])], {"outputs": [{"name": "lower", "binary_data": 1}]}, "output's"),
        ([tensor([2, 2], FLAT)], {"id": "\ud800"}, "'id'"),
        ([tensor([2, 2], FLAT)], {"length": "-1"}, HEADER),
        ([tensor([2, 2], FLAT)], {"length": "9999"}, HEADER),
        ([tensor([2, 2], FLAT)], {"length": "5"}, HEADER),
        ([tensor([1, 2], size=16)], {"raw": bytes(15)}, "15 bytes follow"),
        ([tensor([1, 2], size=8)], {"raw": bytes(8)}, "takes 16 bytes"),
        ([tensor([1, 2], size=16) | {"data": [1, 2]}], {"raw": bytes(16)}, "both"),
        ([tensor([1, 2], size=16)], {"raw": struct.pack("<2d", 1, np.inf)}, "not finite"),
        ([tensor([1, 2], datatype="BYTES", size=5)], {"raw": b"\xff\xff\xff\xff1"}, "ends within"),
        ([tensor([1, 2], datatype="BYTES", size=2)], {"raw": b"\0\0"}, "ends within"),
        ([tensor([1, 2], datatype="BYTES", size=5)], {"raw": b"\1\0\0\0\xff"}, "UTF-8"),
    ],
)
def test_a_bad_request_is_told_why(infer, inputs, members, mention):
    assert_error(infer(*inputs, **members), mention)


def test_errors_of_routing_follow_the_protocol_too(client, name):
    assert_error(client.post("/v2/models/absent/infer"), "'absent'", 404)
    assert_error(client.get(f"/v2/models/{name}/infer"), "GET", 405)
    assert_error(client.post(f"/v2/models/{name}/infer"), "not valid JSON")
