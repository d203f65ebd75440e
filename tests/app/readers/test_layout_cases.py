"""Small files laid out as published ones are. Each has 12 rows, and needs only its target."""

import pytest

from tests.app.readers.calls import codes, learn, matrix
from tests.app.readers.files import SAMPLES
from tests.app.readers.refusals import refused

GATES = ("Gate", "Entry Weekday", "Entry Sunday", "Exit Weekday", "Exit Sunday")


def sample(name):
    return (SAMPLES / "layouts" / name).read_bytes()


@pytest.mark.parametrize(
    ("name", "target", "columns", "warning"),
    [
        ("repeated_name.xlsx", "ratio", ("Year", "Price", "Price (2)", "Yield"), "names_numbered"),
        ("two_row_header.xlsx", "Takings", GATES[1:], "header_joined"),
        ("unnamed_keys.csv", "Index", ("x0", "x1", "Change on year"), "names_given"),
        ("notes_first.xlsx", "sales", ("ads", "price"), "sheet_assumed"),
        ("zip_with_notes.zip", "temp", ("a", "b"), "files_skipped"),
        ("encoding.csv", "retard", ("cause", "trains"), "encoding_assumed"),
    ],
)
def test_the_table_is_found_in_training_and_prediction(name, target, columns, warning):
    training = learn(sample(name), target, columns)
    assert (len(training.y), warning in codes(training)) == (12, True)
    assert matrix(sample(name), training.schema).X.tolist() == training.X.tolist()


def test_keys_without_names_are_features():
    training = learn(sample("unnamed_keys.csv"), "Index")
    assert training.y[:2].tolist() == [100, 100.7]
    assert training.schema.names[-2:] == ("Change on year", "Change on month")
    assert "nameless_column" not in codes(training)


def test_nested_records_are_flattened():
    training = learn(sample("nested.json"), "flow")
    assert training.schema.names == ("depth", "kind", "coordinates.0", "coordinates.1")
    assert (len(training.y), training.X[0, -2:].tolist()) == (12, [7.399, 46.327])


@pytest.mark.parametrize("reading", [{"skip": 2, "header": False}, {"header_rows": 0}])
def test_titles_above_a_table_without_a_header(reading):
    with refused("missing_header", "skip=2&header=false"):
        learn(sample("title_no_header.dat"), "x4")
    y = learn(sample("title_no_header.dat"), "x4", **reading).y
    assert (len(y), y[0]) == (12, -7.5)
