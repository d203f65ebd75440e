import json

import pytest

from app.readers.expected import Expected
from tests.app.readers.calls import codes, learn, matrix, table
from tests.app.readers.refusals import refused

RECORDS = [{"a": 1, "y": 2}, {"a": 3, "y": 4}]
NESTED = [{"home": {"size": n, "lot": {"size": 2 * n}}, "sale": {"y": n + 1}} for n in (1, 3)]


@pytest.mark.parametrize(
    "document",
    [
        {"results": RECORDS},
        {"count": 2, "result": {"fields": [{"id": "a"}, {"id": "y"}], "records": RECORDS}},
        [{"page": 1}, RECORDS],
        {"site": "u", "hourly": {"a": [1, 3], "y": [2, 4]}},
        {"n": 2, "names": ["a", "y"], "values": [[1, 2], [3, 4]]},
    ],
)
def test_the_records_are_found_in_a_document(document):
    training = learn(document)
    assert (training.X.tolist(), training.y.tolist()) == ([[1], [3]], [2, 4])
    assert matrix(document, training.schema).X.tolist() == [[1], [3]]
    assert table(document).rows == 2


def test_two_lists_that_have_the_target_need_a_choice():
    document = {"v1.0": {"train": RECORDS, "test": RECORDS[1:]}}
    with refused("several_tables", "records=v1.0.train"):
        learn(document)
    assert learn(document, records="v1.0.test").y.tolist() == [4]


@pytest.mark.parametrize("target", ["y", "sale.y"])
@pytest.mark.parametrize("body", [NESTED, "\n".join(map(json.dumps, NESTED)), NESTED * 1000])
def test_a_column_is_called_by_the_end_of_its_path(body, target):
    training = learn(body, target)
    assert training.schema.names == ("home.size", "lot.size")
    assert (training.X[:2].tolist(), training.y[:2].tolist()) == ([[1, 2], [3, 6]], [2, 4])


def test_a_model_finds_its_columns_where_shorter_names_would_do():
    schema = learn(
        [{"size": n, "lot": {"size": 2 * n}, "y": n} for n in (1, 2)], features=["lot.size"]
    ).schema
    assert matrix({"lot": {"size": 5}}, schema).X.tolist() == [[5]]


def test_lists_become_positions_or_text_or_are_left_out():
    read = table([{"at": [1, 2], "tags": ["u", "v"], "parts": [{"b": 1}]}, {"at": [3], "tags": []}])
    assert read.columns == {"at.0": [1, 3], "at.1": [2, None], "tags": ["u|v", None]}
    assert codes(read) == ["nested_column"]


def test_columns_that_a_model_does_not_need_stay_as_they_were_sent():
    read = table([{"a": 1, "meta": {"b": 2}}], expected=Expected.by(learn(RECORDS).schema))
    assert read.columns["meta"] == [{"b": 2}]


def test_numbers_as_text_keep_their_positions():
    assert table([{"at": ["1.5", "2"]}] * 2).columns == {"at.0": ["1.5"] * 2, "at.1": ["2"] * 2}
