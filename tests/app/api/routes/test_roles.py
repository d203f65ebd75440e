"""Weights, groups and times reach the queued fit from every kind of body."""

import io
from uuid import uuid4

import numpy as np
import polars as pl
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import ibr_core
from tests.app.api.calls import X, Y, assert_problem

ROWS = np.arange(len(Y))
FRAME = pl.DataFrame(
    {
        "id": ROWS + 1,
        "a": X[:, 0],
        "w": 1 + ROWS % 3,
        "shop": 9 - ROWS % 7,
        "day": [f"1970-01-{1 + row // 2:02}" for row in ROWS],
        "y": Y,
    }
)
OPTIONS = {"smoother": "kernel", "iterations": 9, "weights": "w", "groups": "shop", "time": "day"}


def body(kind):
    if kind == "arrays":
        table = FRAME.drop("y")
        document = {"X": table.rows(), "feature_names": table.columns, "y": Y.tolist()}
        return {"json": document | {"options": OPTIONS}, "params": {"wait": 100}}
    params = OPTIONS | {"wait": 100, "target": "y"}
    if kind == "records":
        return {"json": {"data": FRAME.to_dicts()}, "params": params}
    if kind == "form":
        return {"files": {"file": FRAME.write_csv().encode()}, "data": params}
    getattr(FRAME, f"write_{kind}")(file := io.BytesIO())
    return {"content": file.getvalue(), "params": params}


@pytest.mark.parametrize("kind", ["form", "parquet", "excel", "records", "arrays"])
def test_every_body(client, kind, tmp_path):
    model = f"/v1/models/roles-{uuid4().hex}"
    response = client.post(f"{model}/versions", **body(kind))
    assert response.status_code == 201, response.text
    assert response.json()["summary"]["features"] == ["a", "day"]
    assert response.json()["warnings"][0]["code"] == "identifier_column"
    (tmp_path / "model.npz").write_bytes(client.get(f"{model}/versions/1/artifact").content)
    observed = ibr_core.load(tmp_path / "model.npz")._decomposition.observations
    assert_array_equal(observed.weights, FRAME["w"])
    assert_array_equal(observed.groups, ROWS % 7)
    assert_array_equal(observed.time, ROWS // 2)
    expected = ibr_core.fit(FRAME, target="y", **OPTIONS).predict(FRAME)
    for rows in ({"data": FRAME["a", "day"].to_dicts()}, {"X": FRAME.drop("y").rows()}):
        assert_allclose(client.post(f"{model}/predict", json=rows).json()["predictions"], expected)


def test_a_bad_weight_is_refused_by_its_line(client):
    path = "/v1/models/refused/versions?target=y&weights=w"
    response = client.post(path, content="x,w,y\n1,1,2\n2,-1,3\n3,1,5\n")
    assert_problem(response, 422, "invalid_weights", "line 3")


def test_a_survey_shows_a_counter(client):
    first, *others = client.post("/v1/columns", content=FRAME.write_csv()).json()["columns"]
    assert first["type"] is None
    assert "numbers the rows" in first["reason"]
    assert all(column["type"] for column in others)
