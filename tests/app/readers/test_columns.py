import numpy as np
import pytest

from ibr_core.columns.levels import MAX_LEVELS
from ibr_core.dataset.training import refit_target
from tests.app.readers.calls import codes, learn, matrix
from tests.app.readers.refusals import refused


def column(*values, **reading):
    return learn({"a": values, "y": list(range(len(values)))}, **reading)


@pytest.mark.parametrize("gap", [None, "", " ", "NA", "NaN", "null", "?", float("nan")])
def test_a_missing_feature_becomes_the_training_median(gap):
    training = column(1, 2, gap, 9)
    assert (training.X[:, 0].tolist(), codes(training)) == ([1, 2, 2, 9], ["missing_imputed"])
    new = matrix({"a": [gap, 50]}, training.schema)
    assert (new.X[:, 0].tolist(), codes(new)) == ([2, 50], ["missing_imputed"])


def test_rows_without_a_target_are_dropped_and_a_refit_may_send_them():
    training = learn("a,y\n1,5\n2,NA\n3,7\n")
    assert (training.X.tolist(), training.schema.dropped_rows) == ([[1], [3]], 1)
    for y in [8, np.nan, 9], [8, 0, 9], [8, 9]:
        assert refit_target(np.array(y), training.schema, 2).tolist() == [8, 9]
    with refused("missing_value", "row 0"):
        refit_target(np.array([np.nan, 8, 9]), training.schema, 2)


def test_an_unseen_level_counts_as_the_commonest():
    schema = column("u", "v", "v", "w").schema
    new = matrix({"a": ["z", " U ", None]}, schema)
    assert new.X.tolist() == [[0, 1, 0], [1, 0, 0], [0, 1, 0]]
    assert codes(new) == ["unseen_category", "missing_imputed"]


def test_rare_levels_are_pooled():
    training = column(*[f"level {row % 40}" for row in range(400)])
    assert (training.X.shape[1], codes(training)) == (MAX_LEVELS, ["levels_pooled"])
    assert matrix({"a": ["new"]}, training.schema).X[0, -1] == 1


@pytest.mark.parametrize("gap", [None, "", "NA"])
def test_a_blank_in_a_category_is_a_level(gap):
    training = column(gap, gap, gap, "Ex", "Ex", "Fa")
    assert training.schema.matrix_names == ("a=(blank)", "a=Ex", "a=Fa")
    assert training.X.sum(axis=0).tolist() == [3, 2, 1]
    assert (training.schema.features[0].missing, codes(training)) == (3, [])
    new = matrix({"a": ["Fa", None, "n/a"]}, training.schema)
    assert (new.X.tolist(), codes(new)) == ([[0, 0, 1], [1, 0, 0], [1, 0, 0]], [])


def test_a_blank_that_training_never_saw_is_filled_in():
    new = matrix({"a": [None]}, column("u", "v", "v").schema)
    assert (new.X.tolist(), codes(new)) == ([[1]], ["missing_imputed"])


def test_one_word_among_blanks_is_a_flag():
    training = column("yes", "", "yes", "")
    assert (training.schema.matrix_names, training.X[:, 0].tolist()) == (("a=yes",), [1, 0, 1, 0])


def test_pooling_keeps_a_rare_blank():
    training = column(None, *[f"level {row % 40}" for row in range(400)])
    at = training.schema.matrix_names.index("a=(blank)")
    assert (training.X.shape[1], np.flatnonzero(training.X[:, at]).tolist()) == (MAX_LEVELS, [0])


def test_numbers_named_as_categories_match_in_any_format():
    schema = column(1, 2.0, 1000, categorical="a").schema
    assert schema.matrix_names == ("a=1", "a=1000", "a=2")
    assert matrix("a\n2.0\n1000\n", schema).X.tolist() == [[0, 0, 1], [0, 1, 0]]


def test_letter_case_is_merged_unless_the_column_is_named():
    assert codes(column("m", "M", "m", "f")) == ["levels_merged"]
    assert column("m", "M", "m", "f", categorical="a").X.shape[1] == 3


def test_identifiers_are_left_out():
    training = learn({"id": list("pqrst"), "a": [1, 2, 3, 4, 5], "y": [1, 2, 3, 4, 5]})
    assert (training.schema.names, codes(training)) == (("a",), ["identifier_column"])


@pytest.mark.parametrize(
    ("text", "reading"),
    [
        ("2024-03-13", {}),
        ("2024-03-13T02:00:00+02:00", {}),
        ("2024/3/13", {}),
        ("13.03.2024", {}),
        ("3/13/2024 12:00 AM", {}),
        ("13-Mar-24", {}),
        ("March 13, 2024", {}),
        ("Wed, 13 Mar 2024 00:00:00 GMT", {}),
        ("13/03/24", {"date_format": "dmy"}),
        (20240313, {"date_format": "%Y%m%d"}),
    ],
)
def test_dates_become_days(text, reading):
    assert column(text, **reading).X.tolist() == [[19795]]


def test_the_order_of_a_date_is_asked_for_once():
    with refused("ambiguous_date", "'01/02/2024'", "date_format=dmy"):
        column("01/02/2024", "03/04/2024")
    schema = column("01/02/2024", "13/02/2024").schema
    assert matrix({"a": ["02/01/1970"]}, schema).X.tolist() == [[1]]
    with refused("not_a_date", "row 1"):
        matrix({"a": ["02/01/1970", "soon"]}, schema)
