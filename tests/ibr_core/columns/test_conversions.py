"""Durations become seconds, and multiples such as K and M scale."""

import pytest

from ibr_core.dataset.training import known_target, split_target
from ibr_core.errors import DataError
from ibr_core.tables.notation import durations
from ibr_core.tables.table import Reading
from tests.ibr_core.columns.reading import block, learn, learn_target, read, table


@pytest.mark.parametrize(
    ("text", "seconds"),
    [
        ("2h 50m", 10_200),
        ("2h50", 10_200),
        ("PT2H50M", 10_200),
        ("2 hours and 50 minutes", 10_200),
        ("1 Std. 5 Min.", 3900),
        ("P1DT0.5S", 86_400.5),
        ("1 day 02:00:00", 93_600),
        ("1 day, 2:00:00", 93_600),
        ("1d 02:30", 95_400),
        ("-1 days +23:00:00", -3600),
        ("-0:30", -30),
        ("100:04:10", 360_250),
        ("1:23.5", 83.5),
        ("1y 6m", 1.5 * 365.25 * 86_400),
        *[(text, None) for text in ("", "P", "PT", "5", "5m 2h", "1:75", "2h 5kg", "01:10 22 Mar")],
    ],
)
def test_spellings_of_a_duration(text, seconds):
    assert durations.read(text) == seconds


@pytest.mark.parametrize(
    ("cells", "unit", "numbers"),
    [
        (["2h 50m", "19h", "5m"], "s", [10_200, 68_400, 300]),
        (["90 min", "1.5 h"], "s", [5400, 5400]),
        (["12:25", "1:04:10", "18:50"], "s", [745, 3850, 1130]),
        (["12:25", "45:10"], "s", [745, 2710]),
        (["58.31", "59.5", "1:02.50"], "s", [58.31, 59.5, 62.5]),
        (["8.73M", "850.5K", "900", "1.2B"], None, [8_730_000, 850_500, 900, 1.2e9]),
        (["8,73M", "850,5K"], None, [8_730_000, 850_500]),
        (["€1.5m", "€500k", "€0"], "€", [1.5e6, 5e5, 0]),
        (["45 Lakh", "1.2 Cr"], None, [4.5e6, 1.2e7]),
        (["5k", "7k"], "k", [5, 7]),
        (["90 min", "45 min"], "min", [90, 45]),
    ],
)
def test_several_units_are_converted_and_one_is_kept(cells, unit, numbers):
    for data in (learn(cells), learn(cells, expanded=True)):
        assert (data.schema.features[0].unit, block(data)[:, 0].tolist()) == (unit, numbers)
        for cell, number in zip(cells, numbers, strict=True):
            assert read(data, [cell])[0].tolist() == read(data, [number])[0].tolist() == [[number]]
    data = learn_target(cells)
    assert (data.schema.target_unit, data.y.tolist()) == (unit, numbers)
    assert known_target(table(a=cells, y=cells), data.schema, None)[0].tolist() == numbers


def test_a_feature_stays_in_the_unit_that_nearly_all_of_it_has():
    data = learn(["30 min", "45 min", "90 min", "2 h"])
    assert (data.schema.features[0].unit, block(data)[:, 0].tolist()) == ("min", [30, 45, 90, 120])


@pytest.mark.parametrize("odd", ["soon", "3 kg"])
def test_without_marks_durations_with_an_odd_cell_are_categories(odd):
    cells = [f"{row}h 5m" for row in range(12)] * 3
    assert learn([*cells, odd], expanded=True).schema.features[0].type == "category"


def test_a_column_of_one_multiple_refuses_another():
    with pytest.raises(DataError, match="is not in 'k'"):
        read(learn(["5k", "7k"]), ["2M"])


@pytest.mark.parametrize(
    "cells",
    [["08:00", "23:15"], ["3:01:40", "4:10:00"], ["08:00", "6:30:15", "17:45"], ["1:00", "24:00"]],
)
def test_times_of_day_stay_times(cells):
    assert learn(cells).schema.features[0].type == "time"


def test_a_name_tells_a_duration_from_a_time():
    sent = table(a=[1, 2], duration=["3:01:40", "4:10:00"])
    data = split_target(sent, "a", None, Reading(), False)
    assert data.X[:, 0].tolist() == [10_900, 15_000]
