import csv
import io
import json
import select
from contextlib import ExitStack
from datetime import date, datetime
from http.client import HTTPConnection

import numpy as np
import polars as pl
import pytest

from app.api.answers.predictions import ROWS_AT_ONCE
from tests.app.api.calls import COLUMNS, CSV, NEW, READ_KEY, X, Y, assert_problem, bearer
from tests.app.readers.files import written, xlsx

AS_CSV = {"Accept": "text/csv"}


@pytest.fixture(scope="module")
def version(client):
    """Its table's first row has no target."""
    path, body = "/v1/models/questioned/versions", CSV.replace("\n", "\n0.5,,0.5\n", 1)
    params = {"target": "y", "smoother": "kernel", "wait": 100}
    return client.post(path, content=body, params=params).headers["Location"]


def ask(client, path, body, **params):
    content = body if isinstance(body, str | bytes) else json.dumps(body)
    response = client.post(path, content=content, params=params)
    assert response.status_code == 200, response.text
    return response.json()


def test_an_explanation_adds_up_and_numbers_rows_as_sent(client, version):
    found = ask(client, f"{version}/explain", {"X": NEW}, influential=60)
    predictions = ask(client, f"{version}/predict", {"X": NEW})["predictions"]
    assert found["predictions"] == pytest.approx(predictions)
    assert found["base"] + np.sum([*found["contributions"].values()], axis=0) == pytest.approx(
        predictions
    )
    assert set(found["influential"][0][0]) == {"row", "weight"}
    by_rows = [sum(e["weight"] * Y[e["row"] - 1] for e in each) for each in found["influential"]]
    assert by_rows == pytest.approx(predictions)
    [[first]] = ask(
        client, f"{version}/explain", "b,a\n0.5,0.5\n", influential=1, with_values=True
    )["influential"]
    assert [*first["values"].values(), first["target"]] == [
        *X[first["row"] - 1],
        Y[first["row"] - 1],
    ]


def test_explained_rows_are_bounded(client, version):
    response = client.post(f"{version}/explain", json={"X": [[0, 0]] * 501})
    assert_problem(response, 422, "too_many_rows", "IBR_MAX_EXPLAINED_ROWS")


@pytest.mark.parametrize("question", ["explain", "evaluate"])
@pytest.mark.slow
def test_a_question_has_the_errors_and_the_key_of_a_prediction(client, version, locked, question):
    assert_problem(client.post(f"{version}/{question}", content="a\n1\n"), 422, "missing_column")
    assert_problem(client.post(f"{version}/{question}", content="a,b\n1,x\n"), 422, "not_a_number")
    assert_problem(client.post(f"{version}/{question}?k=1", content=CSV), 422, "unknown_parameter")
    assert_problem(client.post(f"{version}9/{question}", content=CSV), 404, "version_not_found")
    path = f"/v1/models/homes/versions/1/{question}"
    assert_problem(locked.client.post(path, json={"X": NEW}), 401)
    assert locked.client.post(path, json={"X": NEW}, headers=bearer(READ_KEY)).is_success


def test_an_evaluation_is_the_same_in_every_form(client, version):
    path = f"{version}/evaluate"
    found = ask(client, path, CSV)
    errors = ask(client, f"{version}/predict", CSV)["predictions"] - Y
    assert (found["rows"], found["rmse"]) == (60, pytest.approx(np.sqrt(np.mean(errors**2))))
    assert [each["score"] for each in found["drift"]] == [0, 0]
    assert found["coverage"] > ask(client, path, CSV, level=0.5)["coverage"]
    assert ask(client, path, {"data": COLUMNS}) == found
    assert ask(client, path, {"X": X.tolist(), "y": Y.tolist()}) == found
    assert ask(client, path, CSV.replace("y", "seen", 1), target="seen") == found
    assert client.post(path, files={"file": CSV}).json() == found
    assert_problem(client.post(path, json={"X": NEW, "y": [1]}), 422, "length_mismatch")


def test_without_a_target_an_evaluation_is_the_drift_alone(client, version):
    found = ask(client, f"{version}/evaluate", {"X": np.add(X, [0, 5]).tolist()})
    assert found.keys() == {"model", "version", "rows", "outside", "drift", "warnings"}
    assert (found["drift"][0]["feature"], found["drift"][0]["score"]) == ("b", 1)


def test_quantiles_agree_with_the_interval(client, version):
    params = {"quantiles": "0.95,0.05,.5", "interval": "prediction"}
    found = ask(client, f"{version}/predict", {"X": NEW}, **params)
    assert list(found["quantiles"]) == ["0.95", "0.05", ".5"]
    assert found["quantiles"]["0.05"] == pytest.approx(found["lower"])
    assert found["quantiles"]["0.95"] == pytest.approx(found["upper"])
    text = client.post(f"{version}/predict?quantiles=0.5", json={"X": NEW}, headers=AS_CSV).text
    assert text.startswith("prediction,quantile_0.5,outside\n")
    for wrong in ("0", "1", "25", "half", "0.2,", "nan"):
        response = client.post(f"{version}/predict?quantiles={wrong}", json={"X": NEW})
        assert_problem(response, 422, "invalid_parameter", "between 0 and 1")


IDS = ["007", 2**62 + 1, 1.5, None, True, " NA ", {"a": [1]}]
TYPED = {
    "id": [2**62 + 1, 3],
    "day": [date(2024, 1, 31), None],
    "at": [datetime(2024, 1, 31, 8)] * 2,
}


@pytest.mark.parametrize(
    ("body", "kept"),
    [
        ('id,a,b\n007,1,1\n,1,1\nNA,1,1\n"1,50",1,1\n', {"id": ["007", "", "NA", "1,50"]}),
        ({"data": [{"id": each, "a": 1, "b": 1} for each in IDS]}, {"id": IDS}),
        ({"data": [{"id": "\ud800", "a": 1, "b": 1}]}, {"id": ["\ud800"]}),
        ({"X": NEW}, {"b": [0.7, 0.1]}),
        (
            written(pl.DataFrame(TYPED | {"a": [1, 1], "b": [1, 1]}), "write_parquet"),
            {"id": TYPED["id"], "day": ["2024-01-31", None], "at": ["2024-01-31T08:00:00"] * 2},
        ),
        (
            xlsx([["id", "code", "day", "a", "b"], [7, "007", date(2024, 1, 31), 1, 1]]),
            {"id": [7], "code": ["007"], "day": ["2024-01-31"]},
        ),
    ],
    ids=["csv", "records", "surrogate", "rows", "parquet", "xlsx"],
)
def test_kept_columns_come_back_as_they_were_sent(client, version, body, kept):
    found = ask(client, f"{version}/predict", body, keep=list(kept))["kept"]
    assert repr(found) == repr(kept)


@pytest.mark.parametrize("first", [0, 2**62])
def test_a_long_table_keeps_its_keys(client, version, first):
    ids = list(range(first, first + ROWS_AT_ONCE + 5))
    body = {"data": {"id": ids, "a": [0.5] * len(ids), "b": [0.5] * len(ids)}}
    assert repr(ask(client, f"{version}/predict", body, keep="id")["kept"]["id"]) == repr(ids)
    text = client.post(f"{version}/predict?keep=id", json=body, headers=AS_CSV).text
    assert pl.read_csv(text.encode())["id"].to_list() == ids


@pytest.mark.parametrize("as_json", [False, True])
def test_in_csv_text_stays_text_and_numbers_stay_numbers(client, version, as_json):
    live = ["=1+1", "+SUM(A1)", "-2+3", "@cmd", "\t=1", "-A1"]
    plain = ["-5", "+3.5", "-1,200.50", "-1e-3", "-5%", "-", "007", "a=b", 'x,"y"\nz', ""]
    count = len(live + plain)
    data = {"=id": live + plain, "prediction": [-1] * count, "a": [1] * count, "b": [1] * count}
    body = json.dumps({"data": data}) if as_json else pl.DataFrame(data).write_csv()
    text = client.post(f"{version}/predict?keep=*", content=body, headers=AS_CSV).text
    header, *rows = csv.reader(io.StringIO(text))
    assert header == ["'=id", "prediction_sent", "a", "b", "prediction", "outside"]
    assert [row[0] for row in rows] == [f"'{each}" for each in live] + plain
    assert {row[1] for row in rows} == {"-1"}


def test_a_column_to_keep_must_be_there(client, version):
    assert list(ask(client, f"{version}/predict", CSV, keep="y,a")["kept"]) == ["y", "a"]
    assert_problem(client.post(f"{version}/predict?keep=id", content=CSV), 422, "missing_column")


def test_held_out_diagnostics_are_behind_cv_rmse(client, version):
    found = client.get(f"{version}/diagnostics?held_out=true").json()
    assert found["rows"] == list(range(1, 61))
    rmse = np.sqrt(np.mean(np.square(found["residuals"])))
    assert rmse == pytest.approx(client.get(version).json()["summary"]["cv_rmse"])


@pytest.mark.slow
def test_long_explanations_hold_up_no_other_request(client, model):
    table = np.random.default_rng(0).random((500, 40))
    body = {"X": table.tolist(), "y": table.sum(axis=1).tolist()}
    made = client.post(f"{model}/versions?smoother=duchon&wait=100", json=body)
    path, rows = made.headers["Location"], json.dumps({"X": body["X"]})
    with ExitStack() as stack:
        senders = [HTTPConnection(client.base_url.host, client.base_url.port) for _ in range(8)]
        for sender in senders:
            stack.callback(sender.close)
            sender.request("POST", f"{path}/explain", rows)
        assert len(ask(client, f"{path}/predict", rows)["predictions"]) == 500
        assert ask(client, f"{path}/evaluate", rows)["rows"] == 500
        assert select.select([sender.sock for sender in senders], [], [], 0)[0] == []
    assert not ask(client, f"{path}/explain", {"X": body["X"][:1]})["exact"]
