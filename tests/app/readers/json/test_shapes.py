import json

import numpy as np
import pytest

from app.readers.formats import is_json
from app.readers.json.parsing import parse_json
from app.readers.json.shapes import read_data, read_rows
from tests.app.readers.calls import LIMITS, matrix, table
from tests.app.readers.refusals import refused


@pytest.mark.parametrize(
    ("text", "code", "mention"),
    [
        ("[[1, 2], [3]]", "ragged_rows", "Row 1"),
        ("[[1, 2], 3]", "invalid_body", "Row 1"),
        ("[1, 2]", "invalid_body", "list of rows"),
        ('"rows"', "invalid_body", "list of rows"),
        ("[]", "empty_table", "X"),
        ("[[1, 2, 3]]", "wrong_width", "takes 2"),
        ("[[1, 2], [3, NaN]]", "missing_value", "'b' has no value in row 1"),
        ("[[-Infinity, 2]]", "not_finite", "'a' has -inf in row 0"),
        ("[[1e999, 2]]", "not_finite", "'a'"),
        (f"[[{10**400}, 2]]", "not_finite", "'a'"),
        ("[[1, null]]", "missing_value", "'b'"),
        ("[[1, true]]", "not_a_number", "true"),
        ("[[1, [2]]]", "not_a_number", "a list"),
        ('[[1, "\\ud800"]]', "not_a_number", "'b'"),
        ("[[1, 2]", "invalid_json", "column 8"),
        ("[" * 5000, "invalid_json", "nested"),
    ],
    ids=lambda value: value[:20],
)
def test_faulty_rows_are_refused_with_the_place(text, code, mention):
    with refused(code, mention):
        matrix(read_rows(parse_json(text.encode()), LIMITS))


@pytest.mark.parametrize(
    ("data", "code", "mention"),
    [
        ({"a": [1, 2], "b": [3]}, "ragged_rows", "'b' has 1"),
        ({"a": 1, "b": 2}, "invalid_body", "'a'"),
        ([{"a": 1, "b": 2}, {"a": 1}], "missing_value", "'b' has no value in row 1"),
        ([[1, 2]], "invalid_body", "Row 0"),
        ({}, "empty_table", "data"),
        ([{}], "empty_table", "data"),
    ],
)
def test_faulty_data_is_refused_with_the_place(data, code, mention):
    with refused(code, mention):
        matrix(read_data(data, LIMITS))


def test_a_large_body_is_read_to_the_last_bit():
    X = np.random.default_rng(0).normal(size=(60_000, 2))
    table = read_rows(parse_json(json.dumps(X.tolist()).encode()), LIMITS)
    np.testing.assert_array_equal(matrix(table).X, X)


@pytest.mark.parametrize(
    ("body", "content_type", "expected"),
    [
        (b' {"X": []}', "", True),
        (b'{"X": []}', "application/x-www-form-urlencoded", True),
        (b"a,b\n1,2", "application/x-www-form-urlencoded", False),
        (b"[mass],b\n1,2", "", False),
        (b"{a},b\n1,2", "text/csv; charset=utf-8", False),
    ],
)
def test_the_format_comes_from_the_type_or_else_the_content(body, content_type, expected):
    assert is_json(body, content_type) is expected


def test_half_a_surrogate_pair_in_a_name_is_spelled_out():
    for body in [{"é\ud800": 1}], {"é\ud800": [1]}, '{"é\\ud800": 1}\n' * 2:
        assert list(table(body).columns) == ["é\\ud800"]
