"""Every library's types become the same numbers, dates, times and categories."""

import datetime as dt
from decimal import Decimal
from zoneinfo import ZoneInfo

import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest
from numpy.testing import assert_array_equal

from ibr_core.dataset.training import with_target
from ibr_core.tables.table import Reading, Table

NAN = np.nan
MOMENTS = [dt.datetime(1969, 12, 31, 18), None, dt.datetime(2024, 3, 13, 12)]
DAYS = [dt.date(1969, 12, 31), None, dt.date(2024, 3, 13)]
TOKYO = [m and m.replace(tzinfo=dt.UTC).astimezone(ZoneInfo("Asia/Tokyo")) for m in MOMENTS]
SPANS = [dt.timedelta(days=-1), None, dt.timedelta(seconds=1.5)]
CLOCKS = [dt.time(6, 30), None, dt.time(0, 0)]
DECIMALS = [Decimal("1.234"), None, Decimal("-2")]
WORDS = ["b", None, "a"]
FLAGS = [True, None, False]


def everywhere(values):
    series = pd.Series(values, dtype=object), pd.Series(values), pl.Series(values)
    arrow = pa.chunked_array([pa.array(values)])
    return [values, *series, arrow, arrow.to_pandas(types_mapper=pd.ArrowDtype)]


CASES = [
    ("number", [1, NAN, 3], everywhere([1, None, 3])),
    ("number", [1, NAN, 3], [pd.Series([1, None, 3], dtype=t) for t in ("Int8", "Float32", "f2")]),
    ("number", [1, NAN, 3], [pl.Series([1, NAN, 3], strict=False), [np.int8(1), pd.NA, 3.0]]),
    ("number", [1, NAN, 3], [pd.Series([1, NAN, 3], dtype="Sparse[float]")]),
    ("number", [1.234, NAN, -2], everywhere(DECIMALS)),
    ("number", [1.5, NAN, 2], everywhere([" 1.5", "NA", "2"]) + everywhere(["1,5", "", "2"])),
    ("number", [-86_400, NAN, 1.5], [*everywhere(SPANS), np.array(SPANS, "m8[ms]")]),
    ("date", [-0.25, NAN, 19795.5], everywhere(MOMENTS) + everywhere(TOKYO)),
    ("date", [-0.25, NAN, 19795.5], [np.array(MOMENTS, f"M8[{u}]") for u in ("h", "s", "ns")]),
    ("date", [-0.25, NAN, 19795.5], [pd.Series(MOMENTS, dtype=f"M8[{u}]") for u in ("s", "ns")]),
    ("date", [-0.25, NAN, 19795.5], [pl.Series(MOMENTS, dtype=pl.Datetime("ms"))]),
    ("date", [-0.25, NAN, 19795.5], [pd.Series(MOMENTS).astype(object)]),
    ("date", [-1, NAN, 19795], [*everywhere(DAYS), pd.Series(DAYS, dtype="period[D]")]),
    ("date", [-1, NAN, 19795], [pa.chunked_array([DAYS], pa.date64())]),
    ("time", [6.5, NAN, 0], everywhere(CLOCKS)),
    ("category", [2, 0, 1], everywhere(WORDS) + everywhere(FLAGS)),
    ("category", [2, 0, 1], [pd.Series(WORDS, dtype=t) for t in ("category", "string")]),
    ("category", [2, 0, 1], [pd.Series(FLAGS, dtype="boolean")]),
    ("category", [2, 0, 1], [pl.Series(WORDS, dtype=t) for t in (pl.Categorical, pl.Enum("ab"))]),
    ("category", [2, 0, 1], [pa.chunked_array([WORDS]).dictionary_encode()]),
]


def learn(column, **reading):
    rows = len(column)
    return with_target(Table({"a": column}, rows), np.zeros(rows), Reading(**reading))


@pytest.mark.parametrize(
    ("kind", "coded", "column"), [(kind, coded, c) for kind, coded, cs in CASES for c in cs]
)
def test_a_column_is_coded_alike_from_any_library(kind, coded, column):
    training = learn(column)
    assert training.schema.features[0].type == kind
    assert_array_equal(training.X[:, 0], coded)


def test_a_typed_date_matches_a_level_in_any_spelling():
    schema = learn(["1969-12-31 18:00:00.000000", "13 Mar 2024 12:00"], categorical="a").schema
    coded = schema.read(Table({"a": pd.Series(MOMENTS)}, 3))
    assert_array_equal(coded.values[:, 0], [1, NAN, 0])


def test_numbers_are_spelled_as_stored_levels_are():
    schema = learn([2.0, 1e-5, 1e-6, 1e16], categorical="a").schema
    assert set(schema.features[0].levels) == {"2", "0.00001", "1e-6", "1e+16"}
