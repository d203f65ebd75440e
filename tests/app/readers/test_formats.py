from datetime import date, time

import numpy as np
import polars as pl
import pytest

from tests.app.readers.calls import LIMITS, codes, learn, table
from tests.app.readers.files import workbook, written
from tests.app.readers.refusals import refused

FRAME = pl.DataFrame(
    {
        "a": [1.25e-11, None, 3.0, 1.234],
        "kind": ["u", "v", "w", "u"],
        "flag": [True, False, True, True],
        "day": [date(2024, 1, day) for day in (1, 2, 3, 4)],
        "at": [time(hour, 30) for hour in (1, 2, 3, 4)],
        "y": [1, 2, 3, 4],
    }
)
WRITERS = ["write_csv", "write_parquet", "write_excel", "write_json", "write_ndjson"]


@pytest.mark.parametrize("writer", WRITERS)
def test_every_format_gives_one_matrix(writer):
    training = learn(written(FRAME, writer))
    assert training.schema.matrix_names == (
        "a",
        "kind=u",
        "kind=v",
        "kind=w",
        "flag=true",
        "day",
        "at",
    )
    expected = [[1.25e-11, 1, 0, 0, 1, 19723, 1.5], [1.234, 0, 1, 0, 0, 19724, 2.5]]
    np.testing.assert_array_equal(training.X[:2], expected)


@pytest.mark.parametrize("writer", WRITERS)
@pytest.mark.parametrize(
    ("limit", "code"), [("rows", "too_many_rows"), ("columns", "too_many_columns")]
)
def test_every_reader_keeps_the_limits(writer, limit, code):
    body = written(FRAME, writer)
    assert table(body, LIMITS._replace(rows=4, columns=6)).rows == 4
    with refused(code, "IBR_MAX"):
        table(body, LIMITS._replace(**{limit: 3}))


@pytest.mark.parametrize(
    "body",
    [
        *(pytest.param(written(FRAME, writer), id=writer) for writer in WRITERS),
        pytest.param("@relation a\n@attribute a real\n@data\n1\n", id="ARFF"),
        pytest.param("# A comment\n" * 10, id="comments"),
        pytest.param({"X": [[1]] * 20_000}, id="long document"),
    ],
)
def test_every_reader_keeps_the_time(body):
    with refused("read_timeout", "300 seconds", "IBR_READ_TIMEOUT"):
        table(body, LIMITS._replace(deadline=0))


def test_expanded_categories_count_as_columns():
    with refused("too_many_columns", "categories"):
        learn(written(FRAME, "write_csv"), limits=LIMITS._replace(columns=6))


def test_depth_counts_brackets_outside_strings_only():
    shallow = LIMITS._replace(json_depth=2)
    assert table([{"a": '\\"[[[[', "b": "\\"}], shallow).rows == 1
    with refused("json_too_deep", "IBR_MAX_JSON_DEPTH"):
        table([{"a": "\\", "b": [1]}], shallow)


def test_a_sheet_is_found_below_its_title_with_every_digit():
    rows = {"B2": ["Title"], "B4": ["a", "y"], "B5": [1.25e-11, 1], "B6": ["?", 2], "B7": [5, 3]}
    body = workbook(notes={"A1": ["about"], "A2": ["this"]}, data=rows)
    training = learn(body, sheet="data")
    assert training.X[:, 0].tolist() == [1.25e-11, 1.25e-11, 5]
    assert "line 6" in training.notes[-1].message
    assert codes(table(body)) == ["sheet_assumed", "lines_skipped"]
    with refused("missing_sheet", "'notes', 'data'"):
        table(body, sheet="other")


def test_a_cut_file_is_refused():
    with refused("invalid_parquet"):
        table(written(FRAME, "write_parquet")[:-20])
    with refused("invalid_json", "Line 4"):
        table(written(FRAME, "write_ndjson")[:-5])


def test_the_columns_that_pandas_writes_are_read():
    assert learn({"a": {"0": 1, "1": 2}, "y": {"1": 4, "0": 3}}).y.tolist() == [3, 4]


def test_a_column_that_no_sheet_has_points_to_the_other_sheets():
    body = workbook(cover={"A1": ["Sales"], "A2": ["March"]}, sales={"A1": "ay", "A2": [1, 2]})
    with refused("missing_column", "'cover', 'sales'", "sheet="):
        learn(body, "turnover")


@pytest.mark.parametrize("above", ["// exported", "```json"])
def test_json_below_a_comment_is_refused_as_json(above):
    with refused("invalid_json", "comment or code fence"):
        table(above + '\n{\n"X": [[1, 2]]\n}')
