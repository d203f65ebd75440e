import pytest

from tests.app.readers.calls import codes, learn, matrix, table
from tests.app.readers.refusals import refused

CLEAN = "a,y\n1,2\n1234.5,-40\n"


@pytest.mark.parametrize(
    "body",
    [
        "a,y\n1,2\n1234.5,-4e1",
        '\ufeff"a","y"\r\n1,2\r\n"1,234.5",-40\r\n',
        "\na , y\n 1 ,2\n  \n1234.5, -40\n\n\n",
        '"a", "y"\n"1", "2"\n"1234.5", "-40"\n',
        "Y,a\n2,1\n−40,1234.5\n",
        CLEAN.replace("\n", "\r"),
        CLEAN.replace(",", "\t").encode("utf-16"),
        CLEAN.encode("utf-16-be"),
        CLEAN.replace(",", "|"),
        "a   y\n 1\t2\n1234.5  -40\n",
        "a;y\n1;2\n1234,5;-40\n",
        "a;y\n1;2\n1.234,5;-40\n",
        "a;y\n1;2\n1\xa0234,5;-40\n".encode("cp1252"),
        "sep=;\na;y\n1;2\n1234.5;-40\n",
        "# made by hand, today\n" + CLEAN,
        "# a y\n1 2\n1234.5 -40\n",
        "Sales\n\n" + CLEAN,
        "Sales,\n,\n" + CLEAN + ",\n,\n",
        "a,,y,\n1,,2,\n,,,\n1234.5,,-40,\n",
        ",a,y\n0,1,2\n1,1234.5,-40\n",
        "Unnamed: 0,a,y\n0,1,2\n1,1234.5,-40\n",
        '"a" "y"\n"1" 1 2\n"2" 1234.5 -40\n',
    ],
)
def test_spellings_of_one_table_agree(body):
    training = learn(body)
    assert training.X.tolist() == [[1], [1234.5]]
    assert training.y.tolist() == [2, -40]
    assert training.schema.names == ("a",)


@pytest.mark.parametrize(
    ("body", "code", "mention"),
    [
        ("a,y\n1,2\n3\n4,5\n", "ragged_rows", "Line 3 has 1 fields, but the header has 2"),
        ("a,y\n1,2,3\n4,5,6\n", "ragged_rows", "Line 2 has 3 fields"),
        ("a,b,y\n1,2,3,4\n5,6\n7,8,9\n", "ragged_rows", "Line 2 has 4 fields"),
        ("\na,y\n\n1,2\nten,4\n", "not_a_number", "'a' has 'ten' in row 1 (line 5"),
        ("a,y\ninf,2\n1e999,4\n", "not_finite", "the first of 2"),
        ("a,y\n", "empty_table", "header"),
        ('a,y\n"1,2\n', "invalid_csv", "line 2"),
        ("a,y\n1,2\nмир,3\n".encode("cp1251"), "invalid_encoding", "Line 3"),
        ("1,2\n3,4\n", "missing_header", "header=false"),
        ('// note\n{"a": 1, "y": 2}\n', "invalid_json", "comment"),
        ("y\n1\n", "invalid_features", "no feature"),
        ('a,y\n"1,234",2\n5,3\n', "ambiguous_number", "decimal="),
        ("a;y\n1.234;2\n5;3\n", "ambiguous_number", "decimal="),
        ("a;y\n1,5;2\n2,5;3\n3.5;4\n", "not_a_number", "'3.5' in row 2"),
        ("k,a,y\nu,1,2\nv,3,4\nTotal,4,6\n", "totals_row", "line 4"),
    ],
)
def test_a_faulty_file_is_refused_with_the_place(body, code, mention):
    with refused(code, mention):
        learn(body)


@pytest.mark.parametrize(
    ("body", "reading", "first"),
    [
        ("a;y\n1.234;2\n", {"decimal": ","}, 1234),
        ("a;y\n1.234;2\n", {"decimal": "."}, 1.234),
        ("a;y\n1.234;2,5\n", {}, 1234),
        ("a,y\n1.234,2\n", {}, 1.234),
        ("a:y\n7:2\n", {"delimiter": ":"}, 7),
        ("мир,y\n7,2\n".encode("cp1251"), {"encoding": "cp1251"}, 7),
    ],
)
def test_a_parameter_or_another_column_settles_a_doubt(body, reading, first):
    assert learn(body, **reading).X[0, 0] == first


def test_prediction_falls_back_on_what_training_settled():
    schema = learn("a;y\n1,5;2\n-999;3\n7;3\n", missing="-999").schema
    assert matrix("a;z\n1.234;u\n-999,0;v\n", schema).X.tolist() == [[1234], [1.5]]
    assert matrix("a\n1,234\n", schema).X.tolist() == [[1.234]]
    assert matrix("a,z\n1.234,u\n", schema).X.tolist() == [[1.234]]


def test_a_model_trained_without_a_header_predicts_from_such_files():
    schema = learn("1,2,3\n4,5,6\n", "x0", header=False).schema
    assert matrix("7,8,9\n", schema).X.tolist() == matrix("8,9\n", schema).X.tolist() == [[8, 9]]


def test_a_guessed_code_page_is_reported():
    read = table("größe,y\n1,2\n".encode("cp1252"))
    assert (list(read.columns), codes(read)) == (["größe", "y"], ["encoding_assumed"])


def test_columns_that_are_not_used_may_hold_anything():
    read = table('a,y,note\n1,2,"two\nlines"\n3,4,\n')
    assert learn(read, features=["a"]).X.tolist() == [[1], [3]]
    assert list(read.lines) == [2, 4]


@pytest.mark.parametrize("body", ["a\n1\n\n2\n", "a\r1\r\r2\r\r", "a,b\n1,1\n,\n2,2\n"])
def test_a_row_without_values_keeps_its_place(body):
    assert table(body).rows == 3


@pytest.mark.parametrize(
    "body",
    ["a b\n1\n2\n", "a b\n1,5\n2,5\n", "a b\nNEAR BAY\nX Y\n", "a b\n$1,200,300\n$4,500,600\n"],
)
def test_spaces_do_not_split_a_single_column(body):
    assert list(table(body).columns) == ["a b"]


def test_text_that_starts_like_a_compressed_stream_is_text():
    assert table("x^2,y\nx^2,2\n").columns["x^2"].to_list() == ["x^2"]
