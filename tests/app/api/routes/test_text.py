"""A table with free text, over HTTP."""

from uuid import uuid4

import pytest

from tests.ibr_core.auto.test_text import listings


@pytest.fixture(scope="module")
def path(client):
    rows, y, _ = listings(150)
    path = f"/v1/models/text-{uuid4().hex}"
    body = rows.assign(price=y).to_csv(index=False)
    response = client.post(f"{path}/versions?wait=100&target=price", content=body)
    assert response.status_code == 201, response.text
    assert response.json()["summary"]["schema"]["features"][0]["type"] == "text"
    return path


def test_words_move_the_prediction_in_every_protocol(client, path):
    rows = [["damp noisy", 70], ["seaview renovated", 70]]
    low, high = client.post(f"{path}/predict", json={"X": rows}).json()["predictions"]
    assert high - low > 30
    route = path.replace("/v1/", "/v2/")
    inputs = client.get(route).json()["inputs"]
    assert [each["datatype"] for each in inputs] == ["BYTES", "FP64"]
    columns = zip(inputs, zip(*rows, strict=True), strict=True)
    tensors = [each | {"shape": [2], "data": data} for each, data in columns]
    answer = client.post(f"{route}/infer", json={"inputs": tensors}).json()
    assert answer["outputs"][0]["data"] == pytest.approx([low, high])


@pytest.mark.parametrize("body", [{"data": [{"area": 70}]}, {"X": [[70]]}])
def test_a_program_that_leaves_the_text_out_gets_a_warning(client, path, body):
    answer = client.post(f"{path}/predict", json=body).json()
    blank = client.post(f"{path}/predict", json={"X": [["", 70]]}).json()
    assert answer["predictions"] == blank["predictions"]
    assert [each["code"] for each in answer["warnings"]] == ["text_absent"]


def test_one_refusal_names_every_column_that_is_wrong(client):
    body = "day,size,y\n" + "".join(f'0{n}/02/2024,"{n},200",{n}\n' for n in range(1, 7))
    detail = client.post("/v1/models/never/versions?target=y", content=body).json()["detail"]
    assert "date_format=dmy" in detail
    assert "decimal=" in detail
