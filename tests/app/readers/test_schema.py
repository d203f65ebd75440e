import json

import pytest

from app.readers.json.shapes import read_rows
from ibr_core.columns.schema import Schema
from tests.app.readers.calls import LIMITS, matrix
from tests.app.readers.refusals import refused

SCHEMA = Schema.of_numbers(["a", "b"], "y")
METADATA = {"table_schema": SCHEMA.model_dump(mode="json")}


@pytest.mark.parametrize(
    "table",
    [
        [[1, 2.5]],
        read_rows([[2.5, 1]], LIMITS, ["b", "a"]),
        [{"id": "first", "b": 2.5, "a": 1}],
        {"b": ["2.5"], "a": [1], "y": [None]},
        "b,id,a\n2.5,first,1\n",
        " B ;A\n2,5;1\n",
    ],
)
def test_every_format_gives_the_same_matrix(table):
    assert matrix(table).X.tolist() == [[1, 2.5]]


def test_all_missing_columns_are_named():
    with refused("missing_column", "'a', 'b'"):
        matrix({"c": [1]})


def test_the_schema_survives_as_json_metadata():
    stored = json.loads(json.dumps(METADATA))
    assert Schema.from_metadata(stored, ["a", "b"]) == SCHEMA


def test_without_a_stored_schema_the_feature_names_serve():
    assert Schema.from_metadata({"owner": "lab"}, ["u", "v"]).names == ("u", "v")


@pytest.mark.parametrize(
    "metadata",
    [
        {"table_schema": 3},
        {"table_schema": {"version": 2, "features": [{"name": "u", "type": "number"}]}},
        METADATA,
    ],
)
def test_a_schema_that_does_not_fit_the_model_is_refused(metadata):
    with refused("invalid_artifact", "schema"):
        Schema.from_metadata(metadata, ["u"])
