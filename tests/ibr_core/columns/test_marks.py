"""An odd cell among numbers, dates or times keeps its numbers, and its form is its mark."""

import numpy as np
import polars as pl
import pytest
from numpy import nan
from numpy.testing import assert_allclose, assert_array_equal

import ibr_core
from ibr_core.columns.number import Number
from ibr_core.errors import DataError
from tests.ibr_core.columns.reading import block, learn, learn_target, message, read

PLAIN = ["1", "2", "7", "3", "5"]
DAYS = ["1970-01-02", "1970-01-03", "1970-01-04"]
CLOCK = ["08:00", "09:30", "23:15"]


@pytest.mark.parametrize(
    ("others", "cell", "form", "codes"),
    [
        (PLAIN, "<0.5", "<#", [0.5, 1]),
        (PLAIN, "≥ 0,5", "≥#", [0.5, 1]),
        (PLAIN, "<-5", "<#", [-5, 1]),
        (PLAIN, "4+", "#+", [4, 1]),
        (PLAIN, "1B", "# B", [1, 1]),
        (PLAIN, "12.5*", "#*", [12.5, 1]),
        (PLAIN, "12.5#", "#♯", [12.5, 1]),
        (PLAIN, "ca. 1,200.5", "ca.#", [1200.5, 1]),
        (PLAIN, "約30", "約 #", [30, 1]),
        (PLAIN, "34.46Sq. Meter", "# Sq.Meter", [34.46, 1]),
        (PLAIN, "900 - 1100", "#-#", [900, 1, 1100]),
        (PLAIN, "900-1100", "#-#", [900, 1, 1100]),
        (PLAIN, "2x3x4x5", "# x # x # x5", [2, 1, 3, 4]),
        (PLAIN, "ns", "ns", [nan, 1]),
        (PLAIN, "-inf", "-inf", [nan, 1]),
        ([1.5, 2, 3], np.inf, "inf", [nan, 1]),
        (["1.5", "2.5", "3"], "4,5", "#,#", [4, 1, 5]),
        (["1 year", "2 years", "3 years"], "10+ years", "#+years", [10, 1]),
        (["1 kmpl", "2 kmpl", "3 kmpl"], "30 km/kg", "# km/kg", [30, 1]),
        (["1K", "2.5M", "300"], "10K-20K", "#-#", [1e4, 1, 2e4]),
        (["1h 5m", "2h", "30m"], "over 2h 30m", "over #", [9000, 1]),
        (CLOCK, "01:30 22 Mar", "# # Mar", [1.5, 1, 22]),
        (CLOCK, "noon", "noon", [nan, 1]),
        (DAYS, "1970-01-05 (est.)", "#(est.)", [4, 1]),
        (DAYS, "soon", "soon", [nan, 1]),
    ],
)
def test_an_odd_cell_keeps_its_numbers_and_a_mark(others, cell, form, codes):
    data = learn([*others, cell])
    assert data.schema.features[0].marks == (form,)
    assert_array_equal(block(data)[-1], codes)
    assert_array_equal(block(data)[:-1, :1], block(learn(others)))
    assert not block(data)[:-1, 1:].any()
    assert repr(str(cell)) in message(data, "odd_cells")
    assert_array_equal(read(data, [*others, cell])[0], block(data))


def test_one_warning_lists_every_form():
    data = learn([*PLAIN, "<1", "<2", "4+", "ns", "-"])
    assert "'<1' (2), '4+' (1), 'ns' (1)" in message(data, "odd_cells")


def test_many_numbers_beside_a_commoner_word_are_numbers():
    data = learn([*(f"{row}.5" for row in range(12)), *["ND"] * 30])
    assert data.schema.features[0].marks == ("ND",)


@pytest.mark.parametrize(
    "cells",
    [
        ["1A", "2B", "2C"],
        ["2D", "3D", "4W"],
        ["Store 1", "Store 2"],
        ["<5", ">5"],
        ["6-10", "11-15", "20"],
        ["-", "*", "**", "1", "none"],
        ["5 mg", "None", "10 mg"],
        ["12 Main St", "5 Oak Ave", "7 Elm Rd", "1 High St", "9 Mill Ln", "3 Bay Dr", "2 Fox Way"],
    ],
)
def test_labels_and_text_are_left_to_other_kinds(cells):
    assert learn(cells * 3).schema.features[0].type in ("category", "text")


def test_an_unseen_form_counts_by_its_number():
    values, codes = read(learn([*PLAIN, "<1"]), ["< 3", "9+", "4"])
    assert (values.tolist(), codes) == ([[3, 1], [9, -1], [4, 0]], ["unseen_category"])


@pytest.mark.parametrize(
    ("cells", "code"), [(PLAIN, "not_a_number"), (DAYS, "not_a_date"), (CLOCK, "not_a_time")]
)
def test_a_word_is_refused_without_marks(cells, code):
    for call in (lambda: read(learn([*cells, "-"]), ["few"]), lambda: learn([*cells, "few"], True)):
        with pytest.raises(DataError, match="'few'") as caught:
            call()
        assert caught.value.code == code


@pytest.mark.parametrize(
    ("cells", "reading", "remedy"),
    [
        (["1,5", "2,5", "3"], {"decimal": "."}, "decimal=,"),
        (["01/13/2024", "01/14/2024"], {"date_format": "dmy"}, "a:mdy"),
    ],
)
def test_a_parameter_that_fails_on_a_column_is_refused(cells, reading, remedy):
    with pytest.raises(DataError, match=remedy):
        learn(cells, **reading)


def test_a_word_settles_no_order_of_dates():
    assert learn([*DAYS, "soon"]).schema.features[0].format is None


def test_a_feature_stored_without_marks_reads_as_it_did():
    data = learn(["1M", "2M"])
    stored = Number.model_validate({"name": "a", "fill": 2, "unit": "M", "mixed": True})
    schema = data.schema.changed(features=(stored, data.schema.features[1]))
    values, _ = read(type(data)(data.X, data.y, schema), ["3M", "850K", "4", "5M*"])
    assert_array_equal(values[:, 0], [3, nan, 4, 5])


@pytest.mark.parametrize("expanded", [False, True])
def test_under_numeric_a_cell_without_a_number_is_missing(expanded):
    data = learn(["a", "b", "c", "Room 4", "7"], expanded, numeric=["a"])
    assert_array_equal(block(data)[:, 0], [nan, nan, nan, 4, 7])
    plain = learn(PLAIN, expanded, numeric=["a"])
    assert_array_equal(read(plain, ["few", "<3", "2"])[0][:, 0], [nan, 3, 2])


def test_under_numeric_a_column_without_a_number_is_left_out():
    data = learn(["a", "b", "a"], numeric=["a"])
    assert data.schema.names == ("b",)
    assert "holds a number" in message(data, "empty_column")


def test_a_target_keeps_a_bound_and_drops_other_words():
    data = learn_target([*PLAIN, "<0.5", "ns", "see note 3", "4-6"])
    assert data.y.tolist() == [1, 2, 7, 3, 5, 0.5]
    assert "'ns', 'see note 3', '4-6'" in message(data, "missing_marks")
    with pytest.raises(DataError, match="a target must hold numbers"):
        learn_target(["1", "2", "ns", "nd"])


@pytest.mark.parametrize(
    ("others", "value", "is_named"),
    [
        (range(3000, 15000, 1000), -9900, True),
        (range(-20, 40), -999.9, True),
        (range(1, 6), 99, True),
        (range(40), -200, True),
        (range(90), 99, False),
        (range(1900, 2000), 0, False),
        (range(40), -1, False),
        ([0, 1], 50, False),
    ],
)
def test_a_repeated_remote_value_draws_a_warning(others, value, is_named):
    notes = learn([*others, *[value] * 3]).schema.notes
    assert [f"missing={value}." in note.message for note in notes] == [True] * is_named


def readings(rows, seed):
    """A reading below the limit adds 30, whatever the limit, and a range counts by its middle."""
    rng = np.random.default_rng(seed)
    x, width = rng.uniform(1, 9, (2, rows)).round(1)
    kind = rng.choice(4, rows, p=[0.55, 0.2, 0.2, 0.05])
    cells = [
        (f"{a}", f"<{a}", f"{a} - {a + w:.1f}", "ns")[k]
        for a, w, k in zip(x, width, kind, strict=True)
    ]
    y = np.choose(kind, [2 * x, 2 * x + 30, 2 * x + width, -10])
    return pl.DataFrame({"a": cells, "y": y + rng.normal(0, 0.1, rows)})


@pytest.fixture(scope="module")
def model():
    return ibr_core.fit(readings(120, 0), target="y")


NEW = pl.DataFrame({"a": ["5", "<5", "3 - 9", "ns"]})


def test_a_model_learns_from_marks_and_keeps_them(model, tmp_path):
    assert_allclose(model.predict(NEW), [10, 40, 12, -10], atol=1.5)
    assert_allclose(model.predict(np.array([[5.0]])), model.predict(NEW)[:1])
    model.save(tmp_path / "model.npz")
    for load in (ibr_core.load, ibr_core.load_predictor):
        assert_allclose(load(tmp_path / "model.npz").predict(NEW), model.predict(NEW))


def test_reports_speak_of_the_column_as_a_whole(model):
    [effect] = model.effects().effects
    assert (effect.feature, effect.type) == ("a", "number")
    assert_allclose(effect.predictions, 2 * np.array(effect.values), atol=1.5)
    found = model.explain(NEW, with_values=True)
    assert_allclose(found.base + np.array(found.contributions["a"]), model.predict(NEW))
    assert found.influential[1][0].values["a"].startswith("<")
    report = model.evaluate(readings(60, 1))
    assert (report.rmse < 1.5, [each.feature for each in report.drift]) == (True, ["a"])


def test_appended_rows_bring_new_marks(model):
    x = np.linspace(1, 9, 30).round(1)
    grown = model.append(pl.DataFrame({"a": [f">{each}" for each in x], "y": 2 * x + 15}))
    assert grown.schema.features[0].marks == (*model.schema.features[0].marks, ">#")
    assert_allclose(grown.predict(pl.DataFrame({"a": [">5", "<5", "5"]})), [25, 40, 10], atol=2)
