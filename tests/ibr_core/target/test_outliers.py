import re

import numpy as np
import pandas as pd
import pytest

import ibr_core
from ibr_core.target.outliers import sentinels
from tests.ibr_core import simulated
from tests.ibr_core.samples import codes

# The rule is the same under every pilot, and this one is quick.
SPLINE = {"smoother": "tps", "criterion": "loo", "outliers": "auto"}


def named(model):
    messages = (each.message for each in model.warnings if each.code == "outlying_target")
    return sorted(int(row) for text in messages for row in re.findall(r"row (\d+)", text))


def plane(seed=0, rows=300):
    rng = np.random.default_rng(seed)
    X = rng.random((rows, 2))
    return rng, X, 100 + 100 * X[:, 0] + rng.normal(0, 5, rows)


@pytest.mark.slow
def test_mistyped_target():
    train, test = simulated.mistyped_target(np.random.default_rng(0))
    model = ibr_core.fit(train, target="y")
    assert named(model) == [0, 1]
    assert np.sqrt(np.mean((model.predict(test) - test.y) ** 2)) <= 17
    assert model.summary.cv_rmse == pytest.approx(15, rel=0.15)
    assert len(model.fitted) == 700
    assert model.diagnostics().rows[0] == 2


@pytest.mark.parametrize(
    "spoil", [lambda y: 10 * y, lambda y: y / 100, lambda y: -y, lambda y: y * [10, 1e3, 1e6]]
)
def test_slips_are_named_as_they_were_sent_unless_kept(spoil):
    _, X, y = plane()
    y[[5, 70, 200]] = spoil(y[[5, 70, 200]])
    y[2] = np.nan
    table = pd.DataFrame(X, columns=["a", "b"])
    model = ibr_core.fit(table, y, **SPLINE)
    assert named(model) == [5, 70, 200]
    assert model.summary.cv_rmse < 6
    assert named(model.refit(criterion="gcv")) == [5, 70, 200]
    assert named(ibr_core.fit(table, y, **SPLINE | {"outliers": "keep"})) == []
    assert named(ibr_core.fit(table, y, smoother="tps")) == []


@pytest.mark.parametrize("code", [-999, -1, 9999, 999.9, 1e9])
def test_sentinels_are_set_aside_however_many(code):
    _, X, y = plane()
    y[::20] = code
    assert named(ibr_core.fit(X, y, **SPLINE)) == list(range(0, 300, 20))


@pytest.mark.parametrize("values", [np.arange(-1, 6), np.arange(99, 1000, 100), np.r_[0, 500:520]])
def test_values_that_only_look_like_codes_are_data(values):
    assert not sentinels(np.tile(values, 10).astype(float)).any()


@pytest.mark.parametrize(
    "noise",
    [
        lambda rng: rng.standard_t(2, 300) * 10,
        lambda rng: rng.lognormal(3, 1.5, 300),
        lambda rng: rng.pareto(1.5, 300) * 20,
    ],
)
def test_a_heavy_tail_is_data(noise):
    for seed in range(10):
        rng, X, y = plane(seed)
        assert named(ibr_core.fit(X, y + noise(rng), **SPLINE)) == []


def test_rare_claims_are_data():
    rng, X, _ = plane()
    assert named(ibr_core.fit(X, (rng.random(300) < 0.02) * rng.gamma(3, 100, 300), **SPLINE)) == []


@pytest.mark.parametrize("where", ["bump", "flag", "edge"])
def test_a_peak_that_the_features_explain_is_data(where):
    rng, X, y = plane()
    by_second = np.argsort(X[:, 1])
    rows = {"bump": by_second[150:154], "flag": [7, 80], "edge": [X[:, 0].argmax()]}[where]
    y[rows] += rng.uniform(2000, 2500, len(rows))
    if where == "flag":
        X = np.column_stack([X, np.isin(np.arange(300), rows)])
    assert "outlying_target" not in codes(ibr_core.fit(X, y, **SPLINE))


def test_a_slip_is_found_though_the_fit_chases_it():
    rng = np.random.default_rng(1)
    x = rng.random(400)
    y = 50 + 10 * x + rng.normal(0, 0.1, 400)
    y[7] *= 10
    assert named(ibr_core.fit(x, y, smoother="tps", iterations=10**5, outliers="auto")) == [7]
