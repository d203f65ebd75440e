"""Prediction asks only for the columns that the model looks at."""

import io
from uuid import uuid4

import numpy as np
import pandas as pd
import polars as pl
import pytest

import ibr_core
from ibr_core.columns.outline import Outline
from ibr_core.sklearn import IBRRegressor
from tests.app.api.calls import assert_problem

X = np.linspace(0, 3, 30)
TABLE = pl.DataFrame({"note": "ok", "x": X, "twice": 2 * X, "z": np.cos(7 * X), "y": np.sin(X)})
WHOLE, NEEDED = {"note": "ok", "x": 2, "twice": 4, "z": 0.5}, {"x": 2, "z": 0.5}


def of_the_release():
    """As it stored a table's model: fitted on the matrix, with the schema in the metadata."""
    features = [{"name": "note", "type": "category", "levels": ["ok"], "fill": 0}]
    features += [{"name": name, "type": "number", "fill": 1} for name in ("x", "twice", "z")]
    matrix = TABLE.with_columns(note=1).drop("y").to_numpy()
    names = Outline(features=features).matrix_names
    model = ibr_core.fit(matrix, TABLE["y"], feature_names=names, smoother="kernel")
    return model.with_metadata({"table_schema": {"version": 1, "features": features}})


@pytest.fixture(scope="module", params=["auto", "kernel", "release"])
def fitted(request):
    if request.param == "release":
        return of_the_release()
    return ibr_core.fit(TABLE, target="y", smoother=request.param)


@pytest.fixture(scope="module")
def name(fitted, client, tmp_path_factory):
    fitted.save(file := tmp_path_factory.mktemp("unused") / "model.npz")
    name = f"unused-{uuid4().hex}"
    assert client.post(f"/v1/models/{name}/import", content=file.read_bytes()).is_success
    return name


def test_the_service_needs_no_unused_column(client, name):
    def predict(**body):
        return client.post(f"/v1/models/{name}/predict?interval=prediction", **body)

    pl.DataFrame(NEEDED).write_parquet(parquet := io.BytesIO())
    expected = predict(json={"data": [WHOLE]}).json()
    assert (expected["outside"], expected["warnings"]) == ([], [])
    for body in [
        {"json": {"data": [NEEDED]}},
        {"json": {"dataframe_records": [NEEDED]}},
        {"json": {"X": [[0.5, 2]], "feature_names": ["z", "x"]}},
        {"json": {"X": [list(WHOLE.values())]}},
        {"json": {"X": [list(NEEDED.values())]}},
        {"content": "Z,X\n0.5,2\n"},
        {"content": parquet.getvalue()},
    ]:
        assert predict(**body).json() == expected
    assert_problem(predict(json={"data": [{"x": 2}]}), 422, "missing_column", "no column 'z';")
    assert_problem(predict(json={"X": [[1, 2, 3]]}), 422, "wrong_width", "Send 'x', 'z',")


def test_the_inference_protocol_lists_and_takes_the_needed_inputs(client, name, fitted):
    def tensor(name, shape, *data):
        return {"name": name, "datatype": "BYTES", "shape": shape, "data": list(map(str, data))}

    assert [each["name"] for each in client.get(f"/v2/models/{name}").json()["inputs"]] == [
        "x",
        "z",
    ]
    for inputs in [
        [tensor("x", [1], 2), tensor("z", [1], 0.5)],
        *([tensor("all", [1, len(row)], *row.values())] for row in (WHOLE, NEEDED)),
        *([tensor("all", [len(row)], *row.values())] for row in (WHOLE, NEEDED)),
    ]:
        answer = client.post(f"/v2/models/{name}/infer", json={"inputs": inputs}).json()
        assert answer["outputs"][0]["data"] == pytest.approx(fitted.predict(pl.DataFrame(WHOLE)))


def test_the_library_needs_no_unused_column(fitted):
    whole, needed = pd.DataFrame([WHOLE]), pd.DataFrame([NEEDED])
    assert fitted.predict(needed) == fitted.predict(whole) == fitted.predict([[1, 2, 4, 0.5]])
    for kind in "prediction", "confidence":
        assert fitted.interval(needed, kind=kind) == fitted.interval(whole, kind=kind)


def test_a_model_of_the_release_still_warns_of_an_unused_column():
    with pytest.warns(UserWarning, match="does not know"):
        of_the_release().predict(pl.DataFrame(WHOLE | {"note": "other"}))


def test_a_model_of_an_array_and_the_estimator_need_none_either():
    numbers = TABLE.drop("note", "y")
    model = ibr_core.fit(
        numbers.to_numpy(), TABLE["y"], feature_names=numbers.columns, smoother="kernel"
    )
    estimator = IBRRegressor(smoother="kernel").fit(numbers, TABLE["y"])
    for each in model, estimator:
        assert each.predict(pl.DataFrame(NEEDED)) == pytest.approx(model.predict([[2, 4, 0.5]]))
