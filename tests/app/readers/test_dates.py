"""Months, quarters, weeks, and dates that look like numbers."""

import re
from datetime import datetime

import numpy as np
import pandas as pd
import polars as pl
import pytest

import ibr_core
from ibr_core.columns.schema import Outline, Schema
from ibr_core.tables.notation.dates import show_date
from tests.app.readers.calls import codes, learn, matrix
from tests.app.readers.files import written
from tests.app.readers.refusals import refused

STAMPS, DAYS = [20240131, 20240201, 20241105], ["2024-01-31", "2024-02-01", "2024-11-05"]


def columns(reading=None, **named):
    rows = len(next(iter(named.values())))
    return learn(named | {"y": list(range(rows))}, **(reading or {}))


def shown(result, at=0):
    return list(map(show_date, result.X[:, at]))


def types(result):
    return [feature.type for feature in result.schema.features]


def advice(result):
    [message] = [note.message for note in result.notes if note.code == "doubtful_date"]
    return [{"date_format": form} for form in re.findall(r"date_format=(.+?)(?: or|\.$)", message)]


SPELLINGS = {
    "2014-10-13": "20141013T000000|20141013T0000Z|20141013T020000+0200|20141012T23-01:00|"
    "20141013 000000|20141013_000000|20141013T00:00:00.000Z|13OCT2014|13oct2014:00:00:00|"
    "Oct. 13, 2014|13. Okt. 2014|13 de octubre de 2014|2014-W42-1|2014W42|W42 2014|2014 week 42",
    "2020-09-01": "Sep 2020|September 2020|Sept. 2020|SEP2020|Sep, 2020|Sep '20|2020-09|2020M09|"
    "2020m9|2020-M09|2020/09|2020-9|09/2020|9-2020|2020 Sep|2020-Sept|2020年9月|septembre 2020",
    "2020-07-01": "2020Q3|2020-Q3|2020 q3|2020.Q3|Q3 2020|Q3-2020|Q3/20|Q3'20|Q32020|3Q20|3Q2020|"
    "20Q3|2020 Quarter 3|3rd quarter 2020|Qtr 3 2020|2020-T3|Q3 FY20|2020H2|2020-S2",
}


@pytest.mark.parametrize("day", SPELLINGS)
def test_a_period_is_its_first_day(day):
    for text in SPELLINGS[day].split("|"):
        training = columns(a=[text])
        assert (types(training), shown(training), codes(training)) == (["date"], [day], []), text
        assert shown(matrix({"a": [text, day]}, training.schema)) == [day, day]


@pytest.mark.parametrize(
    "texts", ["Q1 Q2", "Jan Feb", "Set-1 Set-2", "2020Q5 2020Q6", "2020-13 2020-14", "T1-20 T2-20"]
)
def test_codes_are_no_dates(texts):
    assert types(columns(a=texts.split() * 2)) == ["category"]


@pytest.mark.parametrize(
    "name", ["date", "DATE", "obs_date", "OrderDate", "Datum", "fecha", "dt", "day", "yyyymmdd"]
)
def test_eight_digits_under_a_dates_name_are_dates(name):
    training = columns(**{name: STAMPS})
    assert (shown(training), codes(training)) == (DAYS, [])
    for sent in STAMPS, DAYS, list(map(str, STAMPS)), list(map(float, STAMPS)):
        assert shown(matrix({name: sent}, training.schema)) == DAYS
        assert shown(matrix({name: sent}, training.schema, date_format="ymd")) == DAYS
    with refused("not_a_date", "202411"):
        matrix({name: ["202411"]}, training.schema)


@pytest.mark.parametrize("writer", ["write_csv", "write_parquet", "write_ndjson"])
@pytest.mark.parametrize("kind", [pl.Int64, pl.Float64, pl.String])
def test_eight_digits_are_dates_in_any_format(writer, kind):
    frame = pl.DataFrame({"date": pl.Series(STAMPS).cast(kind), "y": [1, 2, 3]})
    assert shown(learn(written(frame, writer))) == DAYS


@pytest.mark.parametrize(
    ("name", "values", "first"),
    [
        ("YearMonth", [202311, 202312], "2023-11-01"),
        ("period", ["2023.10", "2023.11"], "2023-10-01"),
        ("timestamp", [202401311830, 202402010000], "2024-01-31T18:30:00"),
        ("created", [20240131183005, 20240201000000], "2024-01-31T18:30:05"),
        ("date", [1122024, 31012024], "2024-12-01"),
        ("month", ["Jan-20", "Feb-20"], "2020-01-01"),
        ("a", ["Dec-99", "Jan-00"], "1999-12-01"),
    ],
)
def test_the_name_or_the_other_values_settle_a_form(name, values, first):
    training = columns(**{name: values})
    assert (shown(training)[0], codes(training)) == (first, [])
    assert shown(matrix({name: [values[0], first]}, training.schema)) == [first, first]


@pytest.mark.parametrize(
    ("name", "values"),
    [
        ("date", [12345678, 87654321]),
        ("day", [1, 2]),
        ("monthly_pay", [45_000, 46_000]),
        ("a", [1.5, 2]),
    ],
)
def test_other_numbers_stay_numbers_without_a_word(name, values):
    training = columns(**{name: values})
    assert (types(training), codes(training)) == (["number"], [])


@pytest.mark.parametrize("gap", [0, 99999999, "-", ".."])
def test_a_placeholder_among_dates_is_missing(gap):
    training = columns(date=[*STAMPS, gap])
    assert shown(training) == [*DAYS, DAYS[1]]
    assert codes(training) == ["missing_marks", "missing_imputed"]


@pytest.mark.parametrize(
    ("name", "values", "firsts"),
    [
        ("batch", STAMPS, ["2024-01-31"]),
        ("candidate", [202401, 202402, 202403], ["2024-01-01"]),
        ("sale date", [45322, 45323.5, 45400], ["2024-01-31"]),
        ("Day", [45322, 45323, 45400], ["2024-01-31"]),
        ("date", [240131, 240228, 991231], ["2024-01-31"]),
        ("date", ["01022024", "03042024", "05062024"], ["2024-02-01", "2024-01-02"]),
        ("a", ["Jan-20", "Feb-20", "Mar-20"], ["2000-01-20"]),
        ("a", ["30-Jan", "31-Jan", "1-Feb"], ["2030-01-01"]),
    ],
)
@pytest.mark.parametrize("given", [{}, {"date_format": "ymd"}])
def test_the_advice_on_a_doubt_changes_that_column_alone(name, values, firsts, given):
    order = ["2024/1/13"] * 3 if given else ["13/01/2024"] * 3
    others = {
        "price": [45_000, 46_000, 47_000],
        "part": [10010101, 10020202, 10030303],
        "on": order,
    }
    if given and values[0] == 240131:
        assert shown(columns(given, date=values))[0] == firsts[0]
        return
    before = columns(given, **{name: values}, **others)
    for reading, first in zip(advice(before), firsts, strict=True):
        after = columns(reading, **{name: values}, **others)
        assert (shown(after)[0], codes(after)) == (first, [])
        assert after.X[:, 1:].tolist() == before.X[:, 1:].tolist()
        for sent in values, shown(after):
            assert matrix({name: sent} | others, after.schema).X.tolist() == after.X.tolist()


def test_the_advice_names_no_column_where_it_need_not():
    assert advice(columns(batch=STAMPS, a=[1, 2, 3])) == [{"date_format": "%Y%m%d"}]


def test_one_impossible_date_is_named():
    training = columns(date=[*range(20240201, 20240229), 20240231])
    assert types(training) == ["number"]
    assert "correct those like '20240231' and set date_format=" in training.notes[0].message


def test_a_form_for_a_column_that_is_not_there_is_refused():
    with refused("missing_column", "'sold'"):
        columns({"date_format": "sold:excel"}, a=[1, 2])


@pytest.mark.parametrize("frame", [pd.DataFrame, pl.DataFrame])
def test_a_frame_of_stamps_can_be_ordered_in_time_and_predicted_as_an_array(frame):
    days = pd.date_range("2023-12-15", periods=40)
    rows = {"batch": days.strftime("%Y%m%d").astype(int).tolist(), "x": np.cos(range(40)).tolist()}
    model = ibr_core.fit(frame(rows), np.arange(40) + rows["x"], smoother="kernel", time="batch")
    expected = model.predict(frame(rows | {"batch": days.strftime("%Y-%m-%d").tolist()}))
    since_1970 = np.column_stack([(days - datetime(1970, 1, 1)).days, rows["x"]])
    for sent in frame(rows), frame(rows).to_numpy(), since_1970:
        np.testing.assert_array_equal(model.predict(sent), expected)


def of_the_release(**feature):
    stored = {"table_schema": {"version": 1, "features": [{"name": "date", **feature}]}}
    return Schema.from_metadata(stored, Outline(**stored["table_schema"]).matrix_names)


def test_a_schema_of_the_first_release_reads_as_it_did():
    for text in "2020Q1", "20240131", "20141013T000000", "Jan-20", "-":
        with refused("not_a_date", text):
            matrix({"date": [text]}, of_the_release(type="date", fill=0))
    lenient = of_the_release(type="date", fill=0, format="%Y%m%d")
    assert shown(matrix({"date": ["202411"]}, lenient)) == ["2024-01-01"]
    assert matrix({"date": STAMPS}, of_the_release(type="number")).X[:, 0].tolist() == STAMPS
    quarters = of_the_release(type="category", levels=["2020Q1", "2020Q2"], fill=1)
    assert matrix({"date": ["2020Q1"]}, quarters).X.tolist() == [[0]]
    typed = written(pl.DataFrame({"date": [datetime(2020, 1, 1)]}), "write_parquet")
    assert codes(matrix(typed, quarters)) == ["unseen_category"]
