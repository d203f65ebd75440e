"""Numbers with a unit, and marks for missing."""

import numpy as np
import pandas as pd
import polars as pl
import pytest

import ibr_core
from ibr_core.columns.schema import Schema
from tests.app.readers.calls import codes, learn, matrix, table
from tests.app.readers.refusals import refused

MOSTLY_KMPL = [*(f"{row}.5 kmpl" for row in range(11)), "30 km/kg"]


def column(*values, **reading):
    return learn({"a": values, "y": list(range(len(values)))}, **reading)


def target(*values):
    return learn({"a": list(range(len(values))), "y": values})


@pytest.mark.parametrize(
    ("texts", "unit", "numbers"),
    [
        (["$2,100", "$4,300"], "$", [2100, 4300]),
        (["-$5", "$-6", "($7)", "$(1,008.50)", "$.99"], "$", [-5, -6, -7, -1008.5, 0.99]),
        (["R$ 1.200,50", "R$ 3.000"], "R$", [1200.5, 3000]),
        (["12 €", "€13", "1\xa0200,5\xa0€", "−4€", "9,- €"], "€", [12, 13, 1200.5, -4, 9]),
        (["US$5", "US$ 6"], "US$", [5, 6]),
        (["Rs.500", "Rs. 1,00,000"], "Rs.", [500, 100_000]),
        (["CHF 1'200", "5 chf"], "CHF", [1200, 5]),
        (["$20/hr", "$25/hr"], "$ /hr", [20, 25]),
        (["5%", "10 %", "(2.5%)"], "%", [5, 10, -2.5]),
        (["20 m²", "30m2"], "m²", [20, 30]),
        (["3kg", "4 KG", "5 Kgs.", "6"], "kg", [3, 4, 5, 6]),
        (["3", "4", "5 kg"], "kg", [3, 4, 5]),
        (["25°C", "-3 °C", "4℃", "5ºC"], "°C", [25, -3, 4, 5]),
        (["2 years", "1 year", "3 Years"], "years", [2, 1, 3]),
        (["2 inches", "1 inch"], "inches", [2, 1]),
        (["4 doors", "2 doors"], "doors", [4, 2]),
        (["51,000 mi.", "900 mi."], "mi.", [51_000, 900]),
        (["5.5 L/100km", "1e1 l/100 km"], "L/100km", [5.5, 10]),
        (["900 sq. ft.", "800 sqft"], "sq. ft.", [900, 800]),
        (["5%", "6 percent"], "%", [5, 6]),
        (["12V", "24V"], "V", [12, 24]),
        (["5 (kg)", "6 kg"], "kg", [5, 6]),
        (["2000 m2", "1900 m2"], "m2", [2000, 1900]),
        (["5 kWh/m²a", "6 kWh/m2a"], "kWh/m²a", [5, 6]),
        (["5 W/(m·K)", "6 W/(m·K)"], "W/(m·K)", [5, 6]),
        (["5万", "6万"], "万", [5, 6]),
        (["5k", "7.5K"], "k", [5, 7.5]),
        (["1,200.5", "(300)", "(4)"], None, [1200.5, -300, -4]),
    ],
)
def test_one_unit_is_taken_off(texts, unit, numbers):
    feature, y = column(*texts), target(*texts)
    assert (feature.schema.features[0].unit, feature.X[:, 0].tolist()) == (unit, numbers)
    assert (y.schema.target_unit, y.y.tolist()) == (unit, numbers)
    assert codes(feature) == codes(y) == ["unit_removed"]
    for sent in texts, numbers, *([text] for text in texts):
        new = matrix({"a": sent}, feature.schema)
        expected = numbers if len(sent) > 1 else [numbers[texts.index(sent[0])]]
        assert (new.X[:, 0].tolist(), codes(new)) == (expected, [])


@pytest.mark.parametrize(
    "texts",
    [
        ["2B", "3B", "4B"],
        ["1A", "2B", "2C"],
        ["1st", "2nd", "4th"],
        ["4th", "5th"],
        ["2WD", "4WD"],
        ["3G", "4G", "5G"],
        ["Q1", "Q2"],
        ["Store 1", "Store 2"],
        ["(1)", "(2)"],
        ["1-5 kg", "6-9 kg"],
        ["< 1 year", "2 years", "3 years", "10+ years"],
        ["-", "+", "++"],
        ["-", "*", "**", "1", "none"],
    ],
)
def test_codes_stay_categories(texts):
    training = column(*texts * 3)
    assert (training.schema.features[0].levels, codes(training)) == (tuple(sorted(texts)), [])


@pytest.mark.parametrize(
    "pair",
    [
        ("4 doors", "2 seats"),
        ("$5k", "€2M"),
        ("$5", "€5"),
        ("5 m", "5 ms"),
        ("5 mW", "5 MW"),
    ],
)
def test_units_that_differ_make_categories_and_no_target(pair):
    training = column(*pair * 3)
    assert (training.schema.features[0].type, codes(training)) == ("category", ["mixed_units"])
    with refused("mixed_units", "'y'", "one unit"):
        target(*pair)


def test_many_values_in_two_units_are_left_out():
    sizes = [f"{row} {'kg' if row % 2 else 'lb'}" for row in range(20)]
    training = learn({"size": sizes, "a": list(range(20)), "y": list(range(20))})
    assert (training.schema.names, codes(training)) == (("a",), ["mixed_units"])
    assert "'lb' in 10, 'kg' in 10 of its rows), so it is left out" in training.notes[0].message


def test_a_few_values_in_another_unit_are_missing():
    training = column(*MOSTLY_KMPL)
    assert codes(training) == ["mixed_units", "unit_removed", "missing_imputed"]
    assert "'30 km/kg', in row 11" in training.notes[0].message
    new = matrix({"a": ["2 kmpl", "40 km/kg"]}, training.schema)
    assert (training.X[-1, 0], new.X[:, 0].tolist()) == (5.5, [2, 5.5])
    assert codes(new) == ["mixed_units", "missing_imputed"]
    with refused("mixed_units", "'km/kg' in 1"):
        target(*MOSTLY_KMPL)


def test_a_bare_number_is_not_in_thousands():
    assert column("1k", "2k", "3k", "900").X[:, 0].tolist() == [1000, 2000, 3000, 900]
    assert column("100", "200", "300", "9k").X[:, 0].tolist() == [100, 200, 300, 9000]


def test_prediction_refuses_a_unit_that_training_did_not_have():
    with refused("mixed_units", "'5 lb'", "'kg'"):
        matrix({"a": ["5 lb"]}, column("1 kg", "2 kg").schema)
    with refused("not_a_number", "'5 lb'"):
        matrix({"a": ["5 lb"]}, column(1, 2).schema)


@pytest.mark.parametrize("word", ["3 or more", "14b", "many"])
def test_a_word_among_numbers_is_no_unit(word):
    with refused("not_a_number", word):
        column("1", "2", "-", word)


def test_a_word_among_many_quantities_is_refused_until_it_is_called_missing():
    weights = [*(f"{row} kg" for row in range(20)), "heavy"]
    with refused("not_a_number", "'heavy'", "missing="):
        column(*weights)
    assert column(*weights, missing="heavy").schema.features[0].missing == 1


def test_a_point_in_a_price_is_not_guessed():
    with refused("ambiguous_number", "'1.200 €'", "decimal="):
        column("1.200 €", "900 €")
    assert column("1.200 €", "900 €", decimal=",").X[:, 0].tolist() == [1200, 900]
    assert learn("a;y\n1.200 €;1,5\n900 €;2\n").X[:, 0].tolist() == [1200, 900]


@pytest.mark.parametrize(
    "mark", ["-", "..", "***", "—", ".", "- -", "kg", "- kg", "null kg", "n.a.", "#DIV/0!"]
)
def test_a_mark_among_numbers_is_missing(mark):
    training = column("1 kg", mark, "2 kg", "9 kg")
    assert training.X[:, 0].tolist() == [1, 2, 2, 9]
    assert codes(training) == ["missing_marks", "unit_removed", "missing_imputed"]


@pytest.mark.parametrize("marked", ["12.5*", "12.5#", "12.5 **", "12.5†", "12.5[a]", "12.5¹"])
@pytest.mark.parametrize("others", [["1", "2", "3"], ["1*"], []])
def test_a_footnote_mark_is_taken_off(marked, others):
    feature, y = column(marked, *others), target(marked, *others)
    new = matrix({"a": [marked]}, column(1, 2).schema)
    assert feature.X[0, 0] == y.y[0] == new.X[0, 0] == 12.5
    assert codes(feature) == codes(y) == codes(new) == ["footnote_removed"]


def test_a_footnote_mark_may_follow_a_unit():
    training = column("5 m²*", "6 m²", "7 m²")
    assert (training.schema.features[0].unit, training.X[:, 0].tolist()) == ("m²", [5, 6, 7])


def test_marks_are_missing_however_many():
    training = column(*[".."] * 5000, "1,5", "2")
    assert (training.schema.features[0].missing, training.X[-2, 0]) == (5000, 1.5)
    assert codes(target("1", "***", "2")) == ["missing_marks", "rows_dropped"]


def test_only_a_schema_of_the_first_release_refuses_a_mark():
    assert matrix("a\n-\n(4)\n", column(1, 2, 9).schema).X[:, 0].tolist() == [2, -4]
    stored = {"table_schema": {"features": [{"name": "a", "type": "number", "fill": 2}]}}
    for text in "-", "(4)", "4*", "n.a.":
        with refused("not_a_number", text):
            matrix({"a": [text]}, Schema.from_metadata(stored, ["a"]))


@pytest.mark.parametrize("file", ["$5,3 kg\n$6,4 kg\n$7,5 kg\n", "1,-\n2,3\n4,5\n"])
def test_a_first_row_of_such_values_is_no_header(file):
    with refused("missing_header"):
        table(file)


@pytest.mark.parametrize("frame", [pd.DataFrame, pl.DataFrame])
def test_a_frame_and_its_saved_model_keep_the_units(frame, tmp_path):
    prices = [f"${1000 * row:,}" for row in range(12)]
    model = ibr_core.fit(frame({"a": MOSTLY_KMPL}), prices, smoother="kernel")
    assert "with '$' taken off" in model.warnings[0].message
    model.save(tmp_path / "model.npz")
    loaded = ibr_core.load(tmp_path / "model.npz")
    with pytest.warns(UserWarning, match="km/kg"):
        predictions = loaded.predict(frame({"a": ["3 kmpl", "3 km/kg"]}))
    np.testing.assert_allclose(predictions, model.predict(frame({"a": [3.0, 5.5]})))
    amounts = frame({"a": [*(row + 0.5 for row in range(11)), None]})
    plain = ibr_core.fit(amounts, 1000 * np.arange(12), smoother="kernel")
    np.testing.assert_allclose(predictions, plain.predict(frame({"a": [3.0, 5.5]})))
    assert predictions[0] < predictions[1] - 1500
