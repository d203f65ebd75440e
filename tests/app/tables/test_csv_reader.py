import pytest

from app.tables import read_csv, split_target
from tests.app.tables.refusals import refused


@pytest.mark.parametrize(
    "body",
    [
        b"a,y\n1,2\n3.5,-4e1",
        b'\xef\xbb\xbf"a","y"\r\n1,2\r\n"3.5",-40\r\n',
        b"\na , y\n 1 ,2\n\n3.5, -40\n\n\n",
        b"a,y\r\n1,2\r\n\r\n3.5,-40\r\n",
        b"y,a\n2,1\n-40,3.5\n",
    ],
)
def test_spellings_of_one_table_agree(body):
    training = split_target(read_csv(body), "y")
    assert training.X.tolist() == [[1], [3.5]]
    assert training.y.tolist() == [2, -40]
    assert training.schema.names == ("a",)


@pytest.mark.parametrize(
    ("body", "code", "mention"),
    [
        (b"a,y\n1,2\n3\n", "ragged_rows", "Line 3 has 1 fields, but the header has 2"),
        (b"a,y\n1,2,3\n4,5,6\n", "ragged_rows", "Line 2 has 3 fields"),
        (b"a,y\n1,2\n3,\n", "missing_value", "'y' has no value in row 1 (line 3"),
        (b"a,y\n1,2\n,\n3,4\n", "missing_value", "line 3"),
        (b"\na,y\n\n1,2\nten,4\n", "not_a_number", "'a' has 'ten' in row 1 (line 5"),
        (b"a,y\ninf,2\nNaN,4\n", "not_finite", "the first of 2"),
        (b"a,y\n1e999,2\n", "not_finite", "'1e999'"),
        (b"a,a,y\n1,2,3\n", "duplicate_column", "'a'"),
        (b",a,y\n0,1,2\n", "invalid_column_name", "no name"),
        (b"a,y\n", "empty_table", "header"),
        (b'a,y\n"1,2\n', "invalid_csv", "line 2"),
        (b"a,y\n1,2\n\xe9,3\n", "invalid_encoding", "Line 3"),
        (b"\x1f\x8b,y\n1,2\n", "invalid_encoding", "Line 1"),
        (b"a;y\n1;2\n", "missing_column", "commas"),
        (b"1,2\n3,4\n", "missing_column", "no header"),
        (b"a,Y\n1,2\n", "missing_column", "Did you mean 'Y'?"),
        (b"y\n1\n", "invalid_features", "no feature"),
    ],
)
def test_a_faulty_file_is_refused_with_the_place(body, code, mention):
    with refused(code, mention):
        split_target(read_csv(body), "y")


def test_columns_that_are_not_used_may_hold_anything():
    table = read_csv(b'a,y,note\n1,2,"two\nlines"\n3,4,\n')
    assert split_target(table, "y", ["a"]).X.tolist() == [[1], [3]]
    assert list(table.lines) == [2, 4]


def test_a_blank_line_in_a_single_column_keeps_its_row():
    assert read_csv(b"a\n1\n\n2\n").rows == 3


def test_a_header_that_starts_like_a_compressed_stream_is_text():
    assert list(read_csv(b"x^2,y\n1,2\n").columns) == ["x^2", "y"]
