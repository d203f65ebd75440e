import json

import pandas as pd
import polars as pl
import pytest

import ibr_core
from tests.app.api.calls import ARRAYS, CSV, NEW, READ_KEY, assert_problem, bearer, predict, train
from tests.app.readers.files import written, xlsx
from tests.formats.test_tables import FOLDER
from tests.ibr_core.appending.test_rows import table, with_roles
from tests.support.service import Service

OLD, MORE = with_roles(table(40), 0), with_roles(table(12, "bc", 1), 40)
OPTIONS = {"target": "y", "smoother": "kernel", "weights": "w", "groups": "shop"}


def append(client, path, body, status=201, headers=None, **params):
    content = body if isinstance(body, str | bytes) else json.dumps(body)
    params = {"wait": 100} | params
    response = client.post(f"{path}/append", content=content, params=params, headers=headers)
    assert response.status_code == status, response.text
    return response.json()


@pytest.fixture(scope="module")
def source(client):
    body, params = OLD.to_csv(index=False), OPTIONS | {"wait": 100}
    response = client.post("/v1/models/appended/versions", content=body, params=params)
    return response.headers["Location"]


@pytest.mark.parametrize(
    "body",
    [
        MORE.to_csv(index=False, sep=";", decimal=","),
        written(pl.from_pandas(MORE), "write_parquet"),
        xlsx([list(MORE), *MORE.to_numpy().tolist()]),
        {"data": MORE.to_dict("records")},
        {"dataframe_records": MORE.to_dict("records")},
        {"data": MORE.rename(columns={"y": "seen"}).to_dict("list"), "target": "seen"},
    ],
    ids=["csv", "parquet", "xlsx", "records", "mlflow", "renamed"],
)
@pytest.mark.slow
def test_any_format_gives_the_fit_of_all_the_rows(client, source, body):
    made = append(client, source, body)
    assert (made["appended_to"], made["refit_of"], made["options"]) == (1, None, {})
    fresh = ibr_core.fit(pd.concat([OLD, MORE]), **OPTIONS).summary
    assert made["summary"]["matrix_columns"] == fresh.matrix_columns
    assert made["summary"]["cv_rmse"] == pytest.approx(fresh.cv_rmse)


@pytest.mark.parametrize(
    ("rows", "code", "mention"),
    [
        (MORE.drop(columns="y"), "missing_target", "'y'"),
        (MORE.drop(columns="shop"), "missing_column", "groups='shop'"),
        (MORE.assign(w=-1), "invalid_weights", "line 2"),
        (MORE.assign(x="far"), "not_a_number", "line 2"),
    ],
)
def test_bad_rows_are_refused_before_anything_is_queued(client, source, rows, code, mention):
    before = client.get("/v1/models/appended").json()["versions"]
    response = client.post(f"{source}/append", content=rows.to_csv(index=False))
    assert_problem(response, 422, code, mention)
    assert client.get("/v1/models/appended").json()["versions"] == before


@pytest.mark.both_backends
def test_the_result_is_a_version_like_any_other(client, model):
    train(client, model)
    body, key = "b,y,a\n0.1,,0.2\n0.3,1,0.4\n", {"Idempotency-Key": "once"}
    latest = f"{model}/versions/latest"
    made = append(client, latest, body, headers=key, target="y")
    assert [each["code"] for each in made["warnings"]][:1] == ["rows_dropped"]
    client.delete(f"{model}/versions/1")
    assert append(client, latest, body, headers=key, target="y") == made
    assert append(client, latest, CSV, 422, key, target="y")["code"] == "idempotency_key_reused"
    assert append(client, latest, {"X": NEW, "y": [1, 2]})["summary"]["rows"] == 63
    refit = client.post(f"{latest}/refit?wait=100").json()
    assert (refit["refit_of"], refit["appended_to"]) == (3, None)
    exported = client.get(f"{model}/versions/3/artifact").content
    imported = client.post(f"{model}/import", content=exported).json()
    assert imported["warnings"] == client.get(f"{model}/versions/3").json()["warnings"]
    assert predict(client, latest)["predictions"] == pytest.approx(
        predict(client, f"{model}/versions/4")["predictions"]
    )


@pytest.mark.slow
def test_a_model_of_the_release_takes_a_file(client, model):
    client.post(f"{model}/import", content=(FOLDER / "auto.npz").read_bytes())
    rows = pd.read_csv(FOLDER / "training.csv")[:9].assign(town="Newton").to_csv(index=False)
    made = append(client, f"{model}/versions/1", rows)
    assert "town=Newton" in made["summary"]["matrix_columns"]
    assert "pilot_learned_anew" in [each["code"] for each in made["warnings"]]


@pytest.mark.slow
def test_it_takes_a_full_key(locked):
    path = "/v1/models/homes/versions/1/append"
    assert_problem(locked.client.post(path, json=ARRAYS, headers=bearer(READ_KEY)), 403)


@pytest.mark.slow
def test_limits_hold_for_all_the_rows_together(tmp_path):
    X, y = ARRAYS["X"] * 10, ARRAYS["y"] * 10
    ibr_core.fit(X[:60], y[:60], smoother="tps", solver="dense").save(tmp_path / "model.npz")
    limits = {"max_rows": 620, "fit_memory": 2**20, "max_queued_fits": 1}
    with Service(tmp_path / "data", "--no-worker", **limits) as service:
        client, path = service.client, "/v1/models/m/versions/1"
        client.post("/v1/models/m/import", content=(tmp_path / "model.npz").read_bytes())
        for rows, status, code in [
            (600, 422, "too_many_rows"),
            (120, 422, "over_memory_budget"),
            (60, 202, None),
            (1, 429, "queue_full"),
        ]:
            answer = append(client, path, {"X": X[:rows], "y": y[:rows]}, status, wait=0)
            assert answer.get("code") == code
        client.post("/v1/models/m/versions/2/cancel")
        assert_problem(client.post("/v1/models/m/versions/2/append", json=ARRAYS), 409)
