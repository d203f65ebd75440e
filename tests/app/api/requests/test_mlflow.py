import pytest

from app.readers.expected import Expected
from app.readers.json.documents import read_json
from app.readers.json.mlflow import read_mlflow
from ibr_core.tables.table import Table
from tests.app.api.calls import NEW, assert_problem, predict, train
from tests.app.readers.calls import LIMITS

RECORDS = [{"b": b, "a": a} for a, b in NEW]


@pytest.mark.parametrize(
    "body",
    [
        {"instances": NEW},
        {"instances": RECORDS, "params": {}},
        {"inputs": NEW, "params": None},
        {"inputs": RECORDS},
        {"inputs": {"b": [0.7, 0.1], "a": [0.2, 0.5]}},
        {"inputs": {"b": [[0.7], [0.1]], "a": [[0.2], [0.5]]}},
        {"inputs": {"b": [[0.7], [0.1]], "a": [0.2, 0.5], "tags": [["x"], ["y", "z"]]}},
        {"inputs": {"features": NEW}},
        {"instances": [{"b": [b], "a": [a]} for a, b in NEW]},
        {"dataframe_records": RECORDS},
        {"dataframe_split": {"data": NEW}},
        {"dataframe_split": {"data": NEW, "columns": [0, 1]}},
        {
            "dataframe_split": {
                "data": [r[::-1] for r in NEW],
                "columns": ["b", "a"],
                "index": [7, 3],
            }
        },
    ],
)
@pytest.mark.parametrize("route", ["predict", "invocations"])
def test_every_shape_gives_the_same(client, trained, body, route):
    assert client.post(f"{trained}/{route}", json=body).json() == predict(client, trained)


@pytest.mark.parametrize("row", [NEW[0], RECORDS[0]])
def test_a_single_row_needs_no_list(client, trained, row):
    found = client.post(f"{trained}/predict", json={"inputs": row}).json()["predictions"]
    assert found == pytest.approx(predict(client, trained)["predictions"][:1])


@pytest.mark.parametrize(
    "body",
    [
        {
            "dataframe_split": {
                "columns": ["a", "b"],
                "index": list(range(20_000)),
                "data": NEW * 10_000,
            }
        },
        {"inputs": {"a": [[0.2], [0.5]] * 10_000, "b": [[0.7], [0.1]] * 10_000}},
        {"inputs": {"features": NEW * 10_000}},
        {"instances": [{"a": [a], "b": [b]} for a, b in NEW] * 10_000},
    ],
)
def test_a_long_table_is_read(client, trained, body):
    found = client.post(f"{trained}/invocations", json=body).json()
    assert found["predictions"] == pytest.approx(predict(client, trained)["predictions"] * 10_000)


def test_params_ask_for_an_interval(client, trained):
    url, asked = f"{trained}/predict", {"interval": "confidence", "level": 0.5}
    body = {"inputs": NEW, "params": asked}
    assert client.post(url, json=body).json() == client.post(url, json=NEW, params=asked).json()
    assert_problem(client.post(url, json=body, params=asked), 422, "conflicting_options")


@pytest.mark.parametrize("added", [{"id": "r-1"}, {"context": {"user": 7}}, {"a": [1, 2]}])
@pytest.mark.parametrize("payload", [{"inputs": NEW}, {"dataframe_split": {"data": NEW}}])
def test_other_keys_are_ignored_with_a_warning(client, trained, payload, added):
    answer = client.post(f"{trained}/invocations", json=payload | added).json()
    assert answer["predictions"] == predict(client, trained)["predictions"]
    assert [each["code"] for each in answer["warnings"]] == ["ignored_parameter"]


def test_beside_the_features_inputs_is_an_unused_column(client, trained):
    columns = {"a": [0.2, 0.5], "B": [0.7, 0.1], "inputs": [3, 4]}
    assert client.post(f"{trained}/predict", json=columns).json() == predict(client, trained)


def test_a_flat_list_is_the_column_of_a_single_feature():
    table = read_mlflow({"inputs": [1, 2, 3]}, 1, LIMITS)
    assert (table.rows, list(table.columns.values()), table.named) == (3, [[1, 2, 3]], False)


def test_a_column_may_be_called_instances():
    table = read_json(b'{"instances": [1, 2], "cost": [3, 4]}', LIMITS, Expected())
    assert table == Table({"instances": [1, 2], "cost": [3, 4]}, 2)


@pytest.mark.parametrize(
    ("body", "code", "mention"),
    [
        ({"inputs": NEW, "instances": NEW}, "invalid_body", "only one"),
        ({"inputs": NEW, "params": {"top_k": 1}}, "invalid_body", "params.top_k"),
        ({"inputs": {"a": [[1], [2, 3]], "b": [[1], [2]]}}, None, "'a'"),
        ({"inputs": {"a": [[1], [2]], "b": [[1]]}}, "ragged_rows", "'b' has 1 values"),
        ({"instances": [{"a": [1], "b": [1]}, 2]}, "invalid_body", "Row 1 of instances"),
        ({"instances": []}, "empty_table", "instances"),
        ({"instances": [[1, 2], [3]]}, "ragged_rows", "Row 1 of instances"),
        ({"dataframe_records": [{"a": 1}, 2]}, "invalid_body", "Row 1 of dataframe_records"),
        ({"dataframe_split": NEW}, "invalid_body", '"data"'),
        ({"dataframe_split": {"data": NEW, "columns": "ab"}}, "invalid_body", "list of names"),
        (
            {"dataframe_split": {"data": NEW, "columns": ["a"]}},
            "wrong_width",
            "columns has 1 names",
        ),
    ],
)
def test_a_bad_payload_is_told_why(client, trained, body, code, mention):
    assert_problem(client.post(f"{trained}/predict", json=body), 422, code, mention)


def test_ping_and_version_answer_while_the_model_can_predict(client, model):
    assert_problem(client.get(f"{model}/ping"), 404, "model_not_found")
    assert_problem(client.get(f"{model}/version"), 404, "model_not_found")
    train(client, model)
    for answer in (client.get(f"{model}/ping"), client.get(f"{model}/health")):
        assert (answer.status_code, answer.text) == (200, "\n")
    assert client.get(f"{model}/version").text == client.get("/v2").json()["version"]
    client.delete(f"{model}/versions/1")
    assert_problem(client.get(f"{model}/ping"), 404)
    assert_problem(client.get(f"{model}/health"), 404)


def test_ping_fails_for_a_damaged_file(client, service, model):
    before = set(service.data_dir.rglob("*.npz"))
    train(client, model)
    for path in set(service.data_dir.rglob("*.npz")) - before:
        path.write_bytes(b"damaged")
    assert_problem(client.get(f"{model}/ping"), 409, "stored_artifact_damaged")
    client.delete(model)
