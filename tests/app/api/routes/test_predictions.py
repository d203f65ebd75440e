import asyncio

import httpx
import numpy as np
import polars as pl
import pytest
from fastapi import Depends, FastAPI, HTTPException

from app.api.answers.predictions import prefers_csv
from app.api.routes import predictions
from tests.app.api.calls import NEW, assert_problem, predict


@pytest.mark.parametrize(
    "sent",
    [
        {"json": {"X": [[0.7, 0.2], [0.1, 0.5]], "feature_names": ["b", "a"]}},
        {"json": {"data": [{"b": 0.7, "a": 0.2, "id": "p"}, {"a": 0.5, "b": 0.1}]}},
        {"content": '{"data": {"b": [0.7, 0.1], "a": [0.2, 0.5]}}'},
        {"content": "id,b,a\np,0.7,0.2\nq,0.1,0.5\n"},
    ],
)
def test_columns_are_matched_by_name_in_every_format(client, trained, sent):
    assert client.post(f"{trained}/versions/1/predict", **sent).json() == predict(client, trained)


def test_rows_beyond_the_training_range_are_listed(client, trained):
    answer = client.post(f"{trained}/predict", json={"X": [NEW[0], [0.5, 3], NEW[1]]}).json()
    assert (answer["outside"], len(answer["predictions"])) == ([1], 3)


def test_a_large_batch_agrees_with_a_small_one(client, trained):
    answer = client.post(f"{trained}/predict", json={"X": NEW * 20_000}).json()
    expected = predict(client, trained)["predictions"] * 20_000
    np.testing.assert_allclose(answer["predictions"], expected, rtol=1e-7)


def test_csv_holds_the_same_numbers(client, trained):
    response = client.post(f"{trained}/predict", json={"X": NEW}, headers={"Accept": "text/csv"})
    assert response.headers["content-type"].startswith("text/csv")
    header, *rows = (line.split(",") for line in response.text.splitlines())
    assert header == ["prediction", "outside"]
    assert [float(row[0]) for row in rows] == predict(client, trained)["predictions"]


@pytest.mark.parametrize(
    ("accept", "expected"),
    [
        ("*/*", False),
        ("Text/CSV, */*", True),
        ("application/json, text/csv;q=0.5", False),
        ("application/json;q=0.1, text/csv", True),
        ("text/csv;q=0", False),
    ],
)
def test_accept_is_weighed(accept, expected):
    assert prefers_csv(accept) is expected


@pytest.mark.parametrize(
    ("query", "body", "code", "mention"),
    [
        ("", '{"X": [[1, 2, 3]]}', "wrong_width", "'a', 'b'"),
        ("", '{"X": [[1, Infinity]]}', "not_finite", "'b'"),
        ("", '{"data": [{"a": 1}]}', "missing_column", "'b'"),
        ("", '{"X": [[1, 2]', "invalid_json", "line 1"),
        ("level=0.5", '{"X": [[1, 2]]}', "invalid_parameter", "interval"),
        ("interval=wide", '{"X": [[1, 2]]}', "invalid_parameter", "confidence"),
        ("interval=prediction&level=90", '{"X": [[1, 2]]}', "invalid_parameter", "level"),
        ("target=y", '{"X": [[1, 2]]}', "unknown_parameter", "target"),
    ],
)
def test_bad_rows_are_refused(client, trained, query, body, code, mention):
    assert_problem(client.post(f"{trained}/predict?{query}", content=body), 422, code, mention)


def test_a_streamed_answer_holds_every_column_in_both_formats(client, trained):
    sent = {"json": {"X": [NEW[0], [0.5, 3]] * 20_000}, "params": {"interval": "prediction"}}
    answer = client.post(f"{trained}/predict", **sent).json()
    text = client.post(f"{trained}/predict", **sent, headers={"Accept": "text/csv"}).text
    table = pl.read_csv(text.encode())
    assert answer["outside"] == list(range(1, 40_000, 2)) == table["outside"].arg_true().to_list()
    for key, column in {"predictions": "prediction", "lower": "lower", "upper": "upper"}.items():
        assert answer[key] == table[column].to_list()


def test_the_short_path_skips_no_dependency_of_the_application():
    def refuse():
        raise HTTPException(401)

    app = FastAPI(dependencies=[Depends(refuse)])
    predictions.add_routes(app)
    client = httpx.AsyncClient(transport=httpx.ASGITransport(app), base_url="http://localhost")
    assert asyncio.run(client.post("/v1/models/m/predict")).status_code == 401
