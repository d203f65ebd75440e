"""Each refusal of a file, and each remedy that it offers, followed on that file."""

import ast
import re
from pathlib import Path

import polars as pl
import pytest

import app.readers
from app.errors import ServiceError
from app.readers.formats import is_json, read_body
from app.readers.json.mlflow import read_mlflow
from app.readers.rows.totals import refuse_totals
from ibr_core import IBRError
from ibr_core.tables.table import Reading, Table
from tests.app.readers.calls import LIMITS
from tests.app.readers.files import workbook, written, zipped

GOOD = "x,y\n1,2\n3,5\n"
PARQUET = written(pl.DataFrame({"x": [1, 3], "y": [2, 5]}), "write_parquet")
BOOK = workbook(sales={"A1": ["x", "y"], "A2": [1, 2], "A3": [3, 5]})
ARFF = "@relation r\n@attribute x numeric\n@attribute y numeric\n@data\n1,2\n"
MENDED = {"body": GOOD}


def read(body, content_type="", limits=None, **reading):
    body, limits = (
        body if isinstance(body, bytes) else body.encode(),
        LIMITS._replace(**limits or {}),
    )
    table = read_body(body, is_json(body, content_type), Reading(**reading), limits)
    if not isinstance(table, Table):
        return read_mlflow(table, 2, limits)
    refuse_totals(table)
    return table


def case(code, body, remedies, **request):
    """`remedies` maps words of the message to what they change in the request."""
    return pytest.param(code, {"body": body, **request}, remedies, id=code)


def limit(code, setting, less, **limits):
    remedies = {f"raise {setting}": {"limits": {}}, "Send ": {"body": less}}
    return case(code, "x,z,y\n1,1,2\n3,2,5\n4,3,6\n", remedies, limits=limits)


CASES = [
    case("empty_body", " ", {"Send JSON, or a file": MENDED}),
    case("empty_table", "x,y\n", {"Send at least one row": MENDED}),
    case("invalid_parameter", GOOD, {"sheet applies to": {"sheet": None}}, sheet="a"),
    case("missing_sheet", BOOK, {"sheet= to one of 'sales'": {"sheet": "sales"}}, sheet="a"),
    case(
        "missing_header",
        "1,1\n3,5\n",
        {"header=false": {"header": False}, "header=true": {"header": True}},
    ),
    case(
        "missing_header",
        "Title\n\n4,2,3\n4,5,6\n7,8,9\n",
        {"skip=2&header=false": {"skip": 2, "header": False}, "header=true": {"header": True}},
    ),
    case(
        "conflicting_options",
        GOOD,
        {"Leave one out": {"header": None}},
        header=False,
        header_rows=1,
    ),
    case("invalid_parameter", PARQUET, {"skip applies to": {"skip": None}}, skip=1),
    case(
        "missing_member",
        zipped({"a.csv": GOOD}),
        {"member= to one of 'a.csv'": {"member": "a.csv"}},
        member="b",
    ),
    case(
        "missing_records",
        '{"a": {"b": [{"x": 1, "y": 2}]}}',
        {"records= to one of 'a.b'": {"records": "a.b"}},
        records="b",
    ),
    case(
        "ragged_rows",
        GOOD + "4,6\n5,7\n1,2,3\n4,5,6\n",
        {"last_line=5": {"last_line": 5}},
    ),
    case(
        "ragged_rows",
        "x,y\n1,2\n7\n3,5\n",
        {"each such line one field": {"body": "x,y\n1,2\n7,\n3,5\n"}, "or remove it": MENDED},
    ),
    case(
        "ragged_rows",
        "x,y\n1,2,0\n3,5,0\n",
        {"Give the header one field": MENDED, "skip=1&header=false": {"skip": 1, "header": False}},
    ),
    case(
        "ragged_rows",
        "x;y\n1,5;2\n3;5\n",
        {"delimiter=semicolon": {"delimiter": "semicolon"}},
        delimiter=",",
    ),
    case("ragged_rows", "a,b:y\n1:2\n3:5\n", {"delimiter=:": {"delimiter": ":"}}),
    case(
        "not_a_number",
        GOOD + "4,6\n" * 9 + "1.5 7,\n",
        {"Put it between": {"body": GOOD + "1.5,7\n"}},
    ),
    case("invalid_csv", 'x,y\n"1,2\n3,5\n', {"Close every quote": MENDED}),
    case("invalid_csv", 'x,y\n"5" nail",2\n', {"double any": {"body": 'x,y\n"5"" nail",2\n'}}),
    case("invalid_csv", "x,y\n" + "1,2," * (1 << 20), {"a line of its own": MENDED}),
    case(
        "totals_row",
        "k,y\na,2\nb,5\nTotal,7\n",
        {
            "Remove any such row": {"body": "k,y\na,2\nb,5\n"},
            "last_line=3": {"last_line": 3},
            "rename the value": {"body": "k,y\na,2\nb,5\nTotalEnergies,7\n"},
        },
    ),
    case(
        "totals_row",
        GOOD + "Total,7\n",
        {"Remove any such row,": MENDED, "last_line=3": {"last_line": 3}},
    ),
    case(
        "invalid_encoding",
        "x,y\nмир,2\n".encode("cp1251"),
        {f"encoding=cp{n}": {"encoding": f"cp{n}"} for n in range(1250, 1256)}
        | {"save it as UTF-8": {"body": "x,y\nмир,2\n"}},
    ),
    case(
        "invalid_json",
        GOOD,
        {"as text/csv": {"content_type": "text/csv"}},
        content_type="application/json",
    ),
    case("invalid_json", '[{"x": 1, "y": 2},]', {"Correct it": {"body": '[{"x": 1, "y": 2}]'}}),
    case(
        "invalid_json",
        '// note\n{"x": 1, "y": 2}\n',
        {"Remove any comment": {"body": '{"x": 1, "y": 2}\n'}},
    ),
    case(
        "invalid_json",
        '{"x": 1, "y": 2}\n{"x": 3, "y": 5}\n',
        {"do not send it as text/csv": {"content_type": ""}},
        content_type="text/csv",
    ),
    case(
        "invalid_json",
        '{"x": 1, "y": 2}\n{"x": 3,\n"y": 5}\n',
        {"one whole object on each line": {"body": '{"x": 1, "y": 2}\n{"x": 3, "y": 5}\n'}},
    ),
    case(
        "json_too_deep",
        '[{"x": 1, "y": {"z": [2]}}]',
        {"Flatten": {"body": '[{"x": 1, "y": 2}]'}, "raise IBR_MAX_JSON_DEPTH": {"limits": {}}},
        limits={"json_depth": 3},
    ),
    case("ragged_rows", "[[1, 2], [3]]", {"same number": {"body": "[[1, 2], [3, 5]]"}}),
    case(
        "ragged_rows", '{"x": [1, 3], "y": [2]}', {"same number": {"body": '{"x": [1], "y": [2]}'}}
    ),
    case(
        "wrong_width",
        '{"dataframe_split": {"columns": ["x"], "data": [[1, 2]]}}',
        {
            "one name for": {
                "body": '{"dataframe_split": {"columns": ["x", "y"], "data": [[1, 2]]}}'
            }
        },
    ),
    case(
        "invalid_body",
        '{"inputs": [[1, 2]], "instances": [[1, 2]]}',
        {"Send only one": {"body": '{"inputs": [[1, 2]]}'}},
    ),
    case("invalid_parquet", PARQUET[:-20], {"Send it whole": {"body": PARQUET}}),
    case("unsupported_format", b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR\x01", {"Save it as": MENDED}),
    case("unsupported_format", BOOK[:-200], {"Save it anew": {"body": BOOK}}),
    case(
        "several_tables", zipped({"a.csv": GOOD, "b.csv": GOOD}), {"member=": {"member": "b.csv"}}
    ),
    case("invalid_arff", ARFF.replace("1,2", "'1,2"), {"Correct it": {"body": ARFF}}),
    case("ragged_rows", ARFF + "3\n", {"with ? for a missing one": {"body": ARFF + "3,?\n"}}),
    case(
        "invalid_encoding",
        b"\xef\xbb\xbfx,y\ncaf\xe9,2\n",
        {"Correct that line": {"body": "\ufeffx,y\ncafé,2\n"}},
    ),
    case("read_timeout", GOOD, {"raise IBR_READ_TIMEOUT": {"limits": {}}}, limits={"deadline": 0}),
    limit("too_many_rows", "IBR_MAX_ROWS", GOOD, rows=2),
    limit("too_many_columns", "IBR_MAX_COLUMNS", GOOD, columns=2),
    limit("table_too_large", "IBR_FIT_MEMORY", GOOD, matrix_bytes=40),
]


@pytest.mark.parametrize(("code", "request_", "remedies"), CASES)
def test_each_remedy_works_on_the_file_that_drew_it(code, request_, remedies):
    with pytest.raises((ServiceError, IBRError)) as caught:
        read(**request_)
    message = str(caught.value)
    assert caught.value.code == code
    for offered in re.findall(r"\b[a-z_]+=\w*|IBR_\w+", message):
        assert any(offered in words for words in remedies), message
    for words, change in remedies.items():
        assert words in message
        table = read(**request_ | change)
        assert table.rows >= 1
        assert len(table.columns) >= 2


def test_every_kind_of_refusal_has_a_case():
    sources = Path(app.readers.__file__).parent.rglob("*.py")
    calls = (node for each in sources for node in ast.walk(ast.parse(each.read_text())))
    codes = {
        call.args[0].value
        for call in calls
        if isinstance(call, ast.Call) and getattr(call.func, "id", "").endswith("Error")
        if len(call.args) == 2 and isinstance(call.args[0], ast.Constant)
    }
    # A reader's death is in the tests of its isolation, since no file is known to cause it.
    assert codes - {each.id for each in CASES} == {"unreadable_file"}
