import io

import polars as pl
import pytest

from tests.app.api.calls import assert_problem

FRAME = pl.DataFrame(
    {
        "id": ["ab", "cd", "ef", "gh"],
        "area": [48.5, 60, 72, 90],
        "kind": ["flat", "house", "flat", "flat"],
        "sold": ["2024-01-05", "2024-02-11", "2024-03-20", "2024-04-02"],
        "due": ["01/02/2024", "03/04/2024"] * 2,
    }
)


def types(response):
    assert response.status_code == 200, response.text
    return [column["type"] for column in response.json()["columns"]]


@pytest.mark.parametrize("kind", ["csv", "parquet", "excel", "ndjson", "json"])
def test_each_column_has_a_type_or_a_reason(client, kind):
    file = io.BytesIO()
    getattr(FRAME, f"write_{kind}")(file)
    response = client.post("/v1/columns", content=file.getvalue())
    assert types(response) == [None, "number", "category", "date", None]
    assert response.json()["rows"] == 4
    reasons = {column["name"]: column["reason"] for column in response.json()["columns"]}
    assert list(reasons) == FRAME.columns
    assert "identifiers" in reasons["id"]
    assert "'01/02/2024'" in reasons["due"]


def test_reading_parameters_apply(client):
    response = client.post(
        "/v1/columns?categorical=id&date_format=dmy", json={"data": FRAME.to_dicts()}
    )
    assert types(response) == ["category", "number", "category", "date", "date"]


def test_an_unreadable_table_is_refused(client):
    assert_problem(client.post("/v1/columns", content="a,b\n1,2\n3,4\n5,6,7\n"), 422, "ragged_rows")


def test_a_unit_is_shown(client):
    response = client.post("/v1/columns", content="a,b\n5%,1\n-,..\n7%,..\n")
    assert types(response) == ["number", "number"]
    assert [column["unit"] for column in response.json()["columns"]] == ["%", None]


def test_digits_are_dates_by_their_name_and_a_doubt_is_told(client):
    response = client.post("/v1/columns", content="date,a\n20240131,20240131\n20240131,20240131\n")
    assert types(response) == ["date", "number"]
    [warning] = response.json()["warnings"]
    assert (warning["code"], "date_format=" in warning["message"]) == ("doubtful_date", True)


def test_the_first_rows_are_shown_as_they_were_read(client):
    rows = "".join(f"1.{n}00,5;{13 + n}/02/2024;{'uv'[n % 2]};{n or ''}\n" for n in range(7))
    survey = client.post("/v1/columns?target=y", content=f"Title\nsize;day;kind;y\n{rows}").json()
    assert len(survey["rows_as_read"]) == 5
    assert survey["rows_as_read"][0] == {
        "size": 1000.5,
        "day": "2024-02-13",
        "kind": "u",
        "y": None,
    }


def test_a_document_from_elsewhere_is_told_its_parameter(client):
    document = {"meta": {}, "data": [{"at": {"a": 1}}, {"at": {"a": 2}}]}
    assert "records=data" in client.post("/v1/columns", json=document).json()["detail"]
    for path, body in (("?records=data", document), ("", {"data": document["data"]})):
        survey = client.post(f"/v1/columns{path}", json=body).json()
        assert survey["rows_as_read"] == [{"a": 1}, {"a": 2}]


def test_a_row_of_totals_that_training_would_refuse_draws_a_warning(client):
    table = "shop,a,y\nA,1,2\nB,2,4\nA,3,7\nB,4,8\nTotal,10,21\n"
    [warning] = client.post("/v1/columns", content=table).json()["warnings"]
    assert (warning["code"], warning["routine"]) == ("totals_row", False)
    assert "last_line=5" in warning["message"]
    ended = client.post("/v1/columns?last_line=5", content=table).json()
    assert (ended["rows"], [each for each in ended["warnings"] if not each["routine"]]) == (4, [])
