"""Every format and size of a body gets one answer, whether or not it is read by the short cut."""

import json
import random
from uuid import uuid4

import polars as pl
import pytest

MAKERS = {
    "size": lambda draw: draw.choice([draw.randint(40, 120), round(draw.uniform(30, 130), 2)]),
    "age": lambda draw: round(draw.uniform(0, 80), 1),
    "kind": lambda draw: draw.choice(["flat", "house", "château"]),
    "sold": lambda draw: f"2023-{draw.randint(1, 12):02}-{draw.randint(1, 28):02}",
    "garden": lambda draw: draw.random() < 0.5,
}
FORMATS = {
    "records": lambda rows: json.dumps({"data": rows}),
    "bare records": json.dumps,
    "columns": lambda rows: json.dumps({name: [row[name] for row in rows] for name in rows[0]}),
    "arrays": lambda rows: json.dumps({"X": [list(row.values()) for row in rows]}),
    "lines": lambda rows: "".join(json.dumps(row) + "\n" for row in rows),
    "lines with CRLF": lambda rows: "\r\n".join(map(json.dumps, rows)),
    "UTF-16": lambda rows: json.dumps({"data": rows}, ensure_ascii=False).encode("utf-16-le"),
    "MLflow": lambda rows: json.dumps({"dataframe_records": rows}),
}


def records(names, count, draw):
    return [{name: MAKERS[name](draw) for name in names} for _ in range(count)]


def as_csv(rows):
    return pl.DataFrame(rows, infer_schema_length=None).write_csv()


@pytest.fixture(scope="module", params=[("size", "age"), tuple(MAKERS)], ids=["numbers", "mixed"])
def fitted(request, client):
    path, draw = f"/v1/models/same-{uuid4().hex}", random.Random(0)
    rows = [
        row | {"y": row["size"] - row["age"] + draw.gauss(0, 1)}
        for row in records(request.param, 60, draw)
    ]
    params = {"target": "y", "smoother": "kernel", "wait": 100}
    assert client.post(f"{path}/versions", content=as_csv(rows), params=params).status_code == 201
    return path, request.param


@pytest.mark.parametrize("has_gap", [False, True])
@pytest.mark.parametrize("count", [1, 2, 30, 900])
def test_json_in_any_shape_answers_as_csv_does(client, fitted, count, has_gap):
    (path, names), draw = fitted, random.Random(count)
    rows = records(names, count, draw)
    if has_gap:
        draw.choice(rows)[draw.choice(names)] = None
    expected = client.post(f"{path}/predict", content=as_csv(rows)).json()
    assert len(expected["predictions"]) == count
    for name, write in FORMATS.items():
        response = client.post(f"{path}/predict", content=write(rows))
        assert response.status_code == 200, (name, response.text)
        answer = response.json()
        assert answer["predictions"] == pytest.approx(expected["predictions"], rel=1e-10), name
        assert answer["outside"] == expected["outside"], name
        assert [note["code"] for note in answer["warnings"]] == ["missing_imputed"] * has_gap, name


def test_a_short_body_keeps_the_warnings_of_its_reader(client, trained):
    body = '{"a": 0.2, "b": 0.7, "town": "Orléans"}'.encode("cp1252")
    answer = client.post(f"{trained}/predict", content=body).json()
    assert [note["code"] for note in answer["warnings"]] == ["encoding_assumed"]
