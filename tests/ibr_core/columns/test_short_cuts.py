"""Whatever holds a table's values, and whichever short cut takes them, the outcome is one."""

import json
import random

import narwhals.stable.v2 as nw
import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest

from ibr_core import DataError
from ibr_core.columns.schema import Schema
from ibr_core.dataset.training import with_target
from ibr_core.tables.cells import Numerals, Pieces, point_numerals, to_cells
from ibr_core.tables.table import Reading, Table

SIZES = [1, 2, 7, 60, 1100, 4200]
SPELLINGS = [
    lambda draw: str(draw.randint(-999, 9999)),
    lambda draw: repr(draw.gauss(0, 1) * 10 ** draw.randint(-20, 20)),
    lambda draw: f"{draw.uniform(1, 999):.3f}",
    lambda draw: f"{draw.uniform(1, 999):.3f}".replace(".", ","),
    lambda draw: f" {draw.uniform(-9, 9):+.1f}".replace(".", ","),
    lambda draw: f"{draw.uniform(0, 1e7):,.2f}",
    lambda draw: draw.choice(["1.", ".5", "007", "1E3", "-0", "-999.0"]),
]
ODD_TEXT = ["", "NA", None, "-999", "-nan", "inf", "1e999", "1_0", "１", "1,2.3", "0x1", "1.5", "e"]
ODD_VALUES = [None, -999, 2**70, 10**400, float("nan"), float("inf"), True, 1, "2", [1], "NA", " u"]
ODD_VALUES += ["U", "2024-03-01 ", "2024-02-30", "01/02/2024", "25:00", "7:05 pm\n"]
KINDS = [
    ({"type": "number"}, [7, 0.25, -1, 1e-300]),
    ({"type": "number"}, [0, 1.234]),
    ({"type": "date"}, ["2024-03-13", "1 Mar 1960", "2024-03-13T02:00:00+02:00"]),
    ({"type": "date", "format": "dmy"}, ["2024-03-13", "01/02/2024"]),
    ({"type": "time"}, ["10:30", "7:05 pm"]),
    ({"type": "category", "levels": ["1", "NA", "u", "v"]}, ["u", "v", "1"]),
    ({"type": "category", "levels": ["false", "true"]}, [True, False, "true"]),
]


def in_pieces(values):
    pieces = Pieces()
    for at in range(0, len(values), 500):
        pieces.extend(values[at : at + 500])
    return pieces


def outcome(action, *arguments):
    try:
        return action(*arguments)
    except DataError as error:
        return error.code, error.message


def spoiled(values, odd, draw):
    for _ in range(draw.choice([0, 0, 1, 2])):
        values[draw.randrange(len(values))] = draw.choice(odd)
    return values


@pytest.mark.slow
@pytest.mark.parametrize("rows", SIZES)
def test_text_is_read_alike_in_bulk_and_value_by_value(rows):
    def learn(column, delimiter, reading):
        table = Table({"a": column}, rows, delimiter=delimiter)
        training = with_target(table, np.zeros(rows), reading)
        return json.dumps(training.X.tolist()), training.schema.model_dump()

    draw, in_bulk = random.Random(rows), 0
    for _ in range(200 if rows < 1000 else 12):
        spell = draw.choice(SPELLINGS)
        texts = spoiled([spell(draw) for _ in range(rows)], ODD_TEXT, draw)
        reading = Reading(
            decimal=draw.choice([None, None, ".", ","]),
            missing=draw.choice([[], ["-999"]]),
            categorical=draw.choice([[], [], [], ["a"]]),
        )
        series, delimiter = pl.Series(texts, dtype=pl.String), draw.choice(",;")
        in_bulk += isinstance(to_cells(series, reading.missing), Numerals)
        expected = outcome(learn, texts, delimiter, reading)
        other = draw.choice([pd.Series, in_pieces, lambda t: pa.chunked_array([t], pa.string())])
        for column in series, other(texts):
            assert outcome(learn, column, delimiter, reading) == expected
    assert in_bulk


@pytest.mark.slow
@pytest.mark.parametrize("rows", [12, 250, 4200])
def test_new_text_is_read_alike_in_bulk_and_value_by_value(rows):
    def read(schema, columns, reading):
        coded = schema.read(Table(columns, rows), reading)
        return json.dumps(coded.values.tolist()), coded.notes

    holders = [
        lambda texts: pl.Series(texts, dtype=pl.String),
        lambda texts: pd.Series(texts, index=range(rows, 0, -1)),
        lambda texts: pd.Series(texts, dtype=object),
        lambda texts: pa.chunked_array([texts[:5], texts[5:]], pa.string()),
    ]
    draw, in_bulk = random.Random(rows), 0
    for _ in range(120 if rows < 1000 else 6):
        extra = draw.choice([{}, {}, {"decimal": ","}, {"declared": True}, {"marks": ["<#"]}])
        features = [{"type": "number", "name": name, "fill": 0} | extra for name in "ab"]
        usual = Reading(decimal=draw.choice([None, None, ".", ","]))
        schema = Schema(features=features, reading=usual, expanded=False)
        given = draw.choice([None, None, Reading(decimal=","), Reading(missing=["-999"])])
        lists = {
            name: spoiled([spell(draw) for _ in range(rows)], [*ODD_TEXT, None, None], draw)
            for name, spell in zip("ab", draw.choices(SPELLINGS, k=2), strict=True)
        }
        expected = outcome(read, schema, lists, given)
        for hold in holders:
            series = {name: nw.from_native(hold(lists[name]), series_only=True) for name in lists}
            in_bulk += point_numerals(series["a"]) is not None
            assert outcome(read, schema, series, given) == expected
    assert in_bulk or rows == 12


@pytest.mark.slow
@pytest.mark.parametrize("rows", SIZES)
def test_lists_are_read_alike_at_once_and_column_by_column(rows):
    def read(schema, columns, named, reading):
        coded = schema.read(Table(columns, rows, named), reading)
        return json.dumps(coded.values.tolist()), coded.notes

    draw = random.Random(rows)
    for _ in range(600 if rows < 1000 else 30):
        usual = Reading(missing=draw.choice([[], [], [], ["-999"]]))
        given = Reading(**draw.choice([{}, {}, {}, {"missing": "7"}, {"date_format": "mdy"}]))
        kinds = dict(zip("abc", draw.choices(KINDS, k=3), strict=True))
        features = [kinds[name][0] | {"name": name, "fill": 0} for name in "ab"]
        schema, named = (
            Schema(features=features, reading=usual, expanded=True, plain_only=True),
            draw.random() < 0.7,
        )
        lists = {
            name: spoiled(draw.choices(kinds[name.lower()][1], k=rows), ODD_VALUES, draw)
            for name in draw.choice(["ab", "ab", "ba", "Ba", "abc", "a"])
        }
        pieces = {name: in_pieces(values) for name, values in lists.items()}
        expected = outcome(read, schema, pieces, named, given)
        assert outcome(read, schema, lists, named, given) == expected
