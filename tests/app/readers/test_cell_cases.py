"""Whole files whose cells were once refused or misread. The published ones may be absent."""

from pathlib import Path

import numpy as np
import pytest

from app.readers.expected import Expected
from ibr_core.dataset.training import known_target, split_target
from ibr_core.tables.table import Reading
from tests.app.readers.calls import table
from tests.ibr_core.columns.reading import block, message

CASES = Path(__file__).with_name("cell_cases")


def learn(path, target):
    sent = table(path.read_bytes(), expected=Expected((target,)))
    return split_target(sent, target, None, Reading(), expanded=False)


def column(data, name):
    at = data.schema.names.index(name)
    assert data.schema.features[at].type == "number"
    return data.X[:, at]


@pytest.mark.parametrize(
    ("name", "target", "row", "codes"),
    [
        ("below_limit", "conductivity", 1, [0.5, 1]),
        ("codes", "price", 3, [1, 2]),
        ("ranges", "price", 2, [900, 1, 1100]),
        ("time_with_day", "fare", 0, [8 + 55 / 60, 1, 22]),
        ("duration_mixed", "kcal", 4, [3850]),
        ("k_and_m", "close", 3, [850_500]),
    ],
)
def test_no_number_is_lost(name, target, row, codes):
    data = learn(CASES / f"{name}.csv", target)
    assert (len(data.y), block(data)[row].tolist()) == (12, codes)
    assert np.isfinite(data.X).all()


def test_a_clock_as_the_target_is_seconds():
    assert learn(CASES / "duration_target.csv", "finish").y[0] == 10_900


def test_words_in_the_target_drop_their_rows():
    data = learn(CASES / "missing_words.csv", "salaire")
    assert len(data.y) == 9
    assert "'ns', 'nd'" in message(data, "missing_marks")
    assert "'fe'" in message(data, "odd_cells")


def test_a_code_for_missing_is_named():
    assert "missing=-9900" in message(
        learn(CASES / "sentinel.csv", "temp"), "possible_missing_code"
    )


def test_another_column_shows_the_decimal_mark_for_good():
    data = learn(CASES / "dot_thousands.csv", "Fecho")
    assert (data.y[0], column(data, "Abertura")[0]) == (41_200, 42_376)
    new = table("Data,Fecho,Abertura,Var%\n13.03.2024,41.200,42.376,0%\n")
    assert data.schema.read(new).values[0, 1] == 42_376
    assert known_target(new, data.schema, None)[0].tolist() == [41_200]


def test_a_model_that_read_a_decimal_point_goes_on_doing_so():
    data = split_target(table("a,b,y\n1.234,1%,1\n2.345,2%,2\n"), "y", None, Reading())
    assert data.schema.read(table('a,b\n1.234,"1,5%"\n')).values.tolist() == [[1.234, 1.5]]


def test_stock_prices(shared_data):
    data = learn(shared_data / "messy/ibov.csv", "Último")
    assert (len(data.y), data.y[0], column(data, "Vol.")[0]) == (4999, 119_380, 8_730_000)


def test_weather(shared_data):
    notes = learn(shared_data / "messy/tmy3.csv", "Dry-bulb (C)").schema.notes
    assert any("'Hvis (m)' has -9900" in note.message for note in notes)


@pytest.mark.parametrize(
    ("name", "target", "rows", "feature", "row", "value"),
    [
        ("flights.xlsx", "Price", 10_683, "Duration", 0, 10_200),
        ("bengaluru.csv", "price", 13_320, "total_sqft", 30, 2100),
        ("kwale.xlsx", "Cond.", 75, "Cr", 0, 0.8),
    ],
)
def test_published_cells_count_as_numbers(shared_data, name, target, rows, feature, row, value):
    data = learn(shared_data / "messy" / name, target)
    assert (len(data.y), column(data, feature)[row]) == (rows, value)
