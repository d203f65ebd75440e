import io
from uuid import uuid4

import pandas as pd
import polars as pl
import pytest

import ibr_core
from tests.app.api.calls import assert_problem
from tests.app.readers.files import written

KINDS = {"=1+1": 0, "flat": 10, "house": 20}
ROWS = [(row % 7 + 0.5, list(KINDS)[row % 3], 1 + row % 28) for row in range(42)]
CSV = "area;kind;sold;price\n1;flat;01/02/2024;NA\n" + "".join(
    f"{area};{kind};{day:02}/02/2024;{area + KINDS[kind]}\n".replace(".", ",")
    for area, kind, day in ROWS
)
QUERY = "wait=100&target=price&smoother=kernel"


@pytest.fixture(scope="module")
def homes(client):
    path = f"/v1/models/mixed-{uuid4().hex}"
    response = client.post(f"{path}/versions?{QUERY}&df=1.2,1.5,1.1", content=CSV)
    assert response.status_code == 201, response.text
    return f"{path}/versions/1"


def test_the_version_warns_of_dropped_rows(client, homes):
    assert client.get(homes).json()["warnings"][0]["code"] == "rows_dropped"
    assert client.get(f"{homes}/diagnostics").json()["rows"] == list(range(1, 43))


def test_effects_speak_of_the_tables_columns(client, homes):
    area, kind, sold = client.get(f"{homes}/effects").json()["effects"]
    assert (kind["feature"], kind["values"]) == ("kind", list(KINDS))
    assert kind["predictions"] == pytest.approx([3.5, 13.5, 23.5], abs=0.5)
    assert kind["importance"] > area["importance"] > sold["importance"]
    assert sold["values"][0].startswith("2024-02-01")


def test_json_and_a_file_predict_alike(client, homes):
    record = {"area": 1.234, "kind": "flat", "sold": "2024-02-03"}
    short = client.post(f"{homes}/predict", json={"data": [record]}).json()
    assert (
        client.post(f"{homes}/predict", content="Sold;Kind;Area\n03/02/2024;flat;1,234\n").json()
        == short
    )
    form = {
        "files": {"file": "1,234:flat:02/03/2024\n"},
        "data": {"delimiter": ":", "header": "false", "date_format": "mdy"},
    }
    assert client.post(f"{homes}/predict", **form).json() == short


def test_a_prediction_warns_and_keeps_its_rows(client, homes):
    sent = {"X": [[None, "=cmd()", "2024-02-03"], [2, "flat", "2024-02-03"]]}
    answer = client.post(f"{homes}/predict", json=sent).json()
    assert [each["code"] for each in answer["warnings"]] == ["missing_imputed", "unseen_category"]
    text = client.post(f"{homes}/predict", json=sent, headers={"Accept": "text/csv"})
    assert text.headers["ibr-warnings"] == "missing_imputed, unseen_category"
    assert (len(answer["predictions"]), len(text.text.splitlines())) == (2, 3)
    assert "=" not in text.text


def test_a_refit_takes_a_target_for_the_rows_as_sent(client, homes):
    y = [None, *(area for area, _, _ in ROWS)]
    number = client.post(f"{homes}/refit?wait=100", json={"y": y}).json()["version"]
    assert client.get(f"{homes[:-1]}{number}/diagnostics").json()["observed"] == y[1:]


@pytest.mark.parametrize(
    ("query", "code", "mention"),
    [
        ("df=1.1,1.1,1.1,1.1,1.1", "invalid_option", "'area', 'kind', 'sold'"),
        ("encoding=hex", "invalid_parameter", "encoding"),
        ("delimiter=ab", "invalid_parameter", "delimiter"),
        ("categorical=colour", "missing_column", "colour"),
        ("sheet=one", "invalid_parameter", "workbook"),
    ],
)
def test_bad_parameters_are_refused(client, model, query, code, mention):
    response = client.post(f"{model}/versions?{QUERY}&{query}", content=CSV)
    assert_problem(response, 422, code, mention)


def test_the_summary_shows_the_schema_after_an_import_too(client, homes, model):
    summary = client.get(homes).json()["summary"]
    assert summary["features"] == ["area", "kind", "sold"]
    assert len(summary["matrix_columns"]) == len(summary["bandwidth"]) == 5
    schema = summary["schema"]
    assert (schema["version"], schema["target"], schema["dropped_rows"]) == (1, "price", 1)
    assert schema["features"][1]["levels"] == list(KINDS)
    imported = client.post(f"{model}/import", content=client.get(f"{homes}/artifact").content)
    assert imported.json()["summary"] == summary


def test_an_import_and_its_refit_keep_the_warnings_about_the_table(client, homes, model):
    warnings = client.get(homes).json()["warnings"]
    imported = client.post(f"{model}/import", content=client.get(f"{homes}/artifact").content)
    assert imported.json()["warnings"] == warnings
    refit = client.post(f"{model}/versions/1/refit?wait=100", json={"iterations": 5})
    assert [each["code"] for each in refit.json()["warnings"]] == ["rows_dropped"]


def test_a_frame_in_the_library_and_its_file_in_the_service_make_one_model(
    client, homes, model, tmp_path
):
    frame = pd.read_csv(io.StringIO(CSV), sep=";")
    fitted = ibr_core.fit(frame, target="price", df=[1.2, 1.5, 1.1])
    fitted.save(tmp_path / "fitted.npz")
    imported = client.post(f"{model}/import", content=(tmp_path / "fitted.npz").read_bytes())
    assert [each["code"] for each in imported.json()["warnings"]] == [
        each["code"] for each in client.get(homes).json()["warnings"]
    ]
    (tmp_path / "exported.npz").write_bytes(client.get(f"{homes}/artifact").content)
    expected = pytest.approx(ibr_core.load(tmp_path / "exported.npz").predict(frame))
    assert fitted.predict(frame) == expected
    for version in homes, f"{model}/versions/1":
        assert client.post(f"{version}/predict", content=CSV).json()["predictions"] == expected


def test_long_keys_stay_apart_in_every_format(client, model):
    keys = [123456789012345678 + row % 3 for row in range(30)]
    rows = pl.DataFrame({"key": keys, "y": [row % 3 + row / 100 for row in range(30)]})
    bodies = [written(rows, f"write_{kind}") for kind in ("parquet", "json", "ndjson", "csv")]
    query = {"target": "y", "categorical": "key", "smoother": "kernel", "df": 1.9, "wait": 100}
    client.post(f"{model}/versions", content=bodies[0], params=query).raise_for_status()
    # A long body is parsed in pieces.
    bodies.append(written(pl.concat([rows] * 100), "write_json"))
    for body in bodies:
        answer = client.post(f"{model}/predict", content=body).json()
        assert answer["predictions"][:3] == pytest.approx([0.135, 1.145, 2.155], abs=0.05)
