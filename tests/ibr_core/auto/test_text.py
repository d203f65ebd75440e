"""A model of a table with text: its fit under each solver, and all that follows a fit."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import ibr_core

EFFECTS = {"renovated": 15, "seaview": 25, "damp": -12, "noisy": -8}


def listings(rows, seed=0, effects=EFFECTS):
    """Rows, their noisy prices, and the true ones. Four words among filler change the price."""
    rng, filler = np.random.default_rng(seed), [f"{a}{b}x" for a in "abcdefghij" for b in "klmnopq"]
    has, area = rng.random((rows, len(effects))) < 0.3, rng.uniform(30, 120, rows)
    words = np.array(list(effects))
    texts = [" ".join(rng.permutation([*rng.choice(filler, 6), *words[row]])) for row in has]
    truth = 50 + 0.5 * area + has @ list(effects.values())
    return pd.DataFrame({"text": texts, "area": area}), truth + rng.normal(0, 3, rows), truth


def error(model, rows, truth):
    return np.sqrt(np.mean((model.predict(rows) - truth) ** 2))


@pytest.fixture(scope="module")
def model():
    return ibr_core.fit(*listings(300)[:2])


def test_the_summary_speaks_of_the_tables_columns(model):
    summary = model.summary
    assert (summary.features, summary.left_out, model.warnings) == (["text", "area"], [], ())
    assert len(summary.bandwidth) == len(summary.matrix_columns)


@pytest.mark.slow
@pytest.mark.parametrize("solver", ["dense", "lowrank", "local"])
def test_words_count_under_every_solver(solver, tmp_path):
    model, (rows, y, truth) = ibr_core.fit(*listings(700)[:2], solver=solver), listings(500, 1)
    assert error(model, rows, truth) < 3
    lower, upper = model.interval(rows)
    assert 0.85 < np.mean((lower <= y) & (y <= upper)) < 0.96
    model.save(tmp_path / "model.npz")
    assert_allclose(ibr_core.load(tmp_path / "model.npz").predict(rows), model.predict(rows))


def test_text_alone_is_enough():
    rows, y, _ = listings(150)
    model = ibr_core.fit(rows[["text"]], y - 0.5 * rows.area)
    low, high = model.predict(pd.DataFrame({"text": ["damp noisy akx", "Seaview, renovated"]}))
    assert high - low > 30


@pytest.mark.slow
def test_text_that_says_nothing_costs_no_accuracy():
    errors = []
    for seed in range(3):
        rows, y, _ = listings(1300, seed, dict.fromkeys(EFFECTS, 0))
        wave = 10 * np.sin(rows.area / 10)
        models = (ibr_core.fit(X[:300], (y + wave)[:300]) for X in (rows, rows[["area"]]))
        errors.append([error(each, rows[300:], (y + wave)[300:]) for each in models])
    with_text, without = np.mean(errors, axis=0)
    assert with_text < 1.01 * without


def test_rows_may_lack_a_free_text_as_when_it_was_left_out(model):
    blank = model.predict(pd.DataFrame({"text": [None], "area": [80.0]}))
    with pytest.warns(UserWarning, match="lack 'text'"):
        assert model.predict(pd.DataFrame({"area": [80.0]})) == pytest.approx(blank)
    assert model.feature_names == ("area",)
    assert model.predict(np.array([[80.0]])) == pytest.approx(blank)
    assert blank == pytest.approx(90 + 0.3 * sum(EFFECTS.values()), abs=8)


def test_effects_show_the_words_that_lower_and_raise(model):
    effect = model.effects().effects[0]
    assert (effect.type, effect.values[:2]) == ("text", ["damp", "noisy"])
    assert effect.values[-2:] == ["renovated", "seaview"]
    assert effect.predictions[-1] - effect.predictions[0] == pytest.approx(37, abs=8)


def test_an_explanation_has_one_share_for_the_text_and_shows_its_cells(model):
    rows = pd.DataFrame({"text": ["renovated seaview akx bkx ckx dkx ekx fkx"], "area": [75.0]})
    found = model.explain(rows, influential=1, with_values=True)
    assert found.contributions["text"][0] == pytest.approx(34, abs=6)
    [[heaviest]] = found.influential
    assert heaviest.values["text"] == listings(300)[0].text[heaviest.row]


def test_drift_notices_other_words_and_not_other_texts(model):
    def drift(rows):
        return {each.feature: each.score for each in model.evaluate(rows).drift}["text"]

    rows = listings(300, 1)[0]
    assert drift(rows) < 0.1
    assert drift(rows.assign(text=rows.text.str.replace("x", "y"))) > 0.8
    assert drift(rows[:1]) < 0.1


def test_appended_rows_teach_a_new_word_and_may_be_longer(model):
    rows, y, _ = listings(80, 2)
    rows.loc[::2, "text"] += " penthouse"
    y[::2] += 40
    asked = pd.DataFrame({"text": [rows.text[1], rows.text[1] + " penthouse"], "area": 70.0})
    assert np.diff(model.append(rows, y).predict(asked))[0] > 25
    rows.loc[3, "text"] += " akx" * 100
    grown = model.append(rows, y)
    assert grown.schema.features[0].length > model.schema.features[0].length
    assert_allclose(grown.predict(listings(300)[0]), grown.fitted[:300], rtol=1e-6)
