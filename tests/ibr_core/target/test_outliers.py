import re
from pathlib import Path
from unittest.mock import patch

import numpy as np
import pandas as pd
import pytest

import ibr_core
from ibr_core import fitting
from ibr_core.columns.indicators import expand
from ibr_core.dataset.frames import read_dataset
from ibr_core.estimation.cleaning import Cleaning
from ibr_core.fitting import new_request
from ibr_core.target.occurrence import predictable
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


def test_scattered_rows_are_seldom_taken_for_predictable():
    rng, found = np.random.default_rng(0), []
    for count in [1, 2, 5, 40] * 50:
        X = np.c_[rng.integers(10, size=300), rng.random((300, 3))]
        found.append(predictable(np.arange(300) < count, X, np.arange(4) == 0).any())
    assert np.mean(found) <= 0.02


PLACES = {
    "a level": lambda t, rng: t.kind == "c",
    "a corner": lambda t, rng: (t.a > 0.8) & (t.b < 0.2),
    "a rising risk": lambda t, rng: rng.random(300) < 0.02 + 0.4 * t.b**2,
    "a gap": lambda t, rng: t.c.isna(),
    "a stretch of days": lambda t, rng: t.day.between("2024-03-01", "2024-03-06"),
    "a weekday": lambda t, rng: t.day.dt.day_of_week == 6,
}


@pytest.mark.parametrize("place", PLACES)
@pytest.mark.parametrize("value", [999, -100])
def test_what_looks_like_a_code_stays_if_the_features_tell_where_it_occurs(place, value):
    rng, X, y = plane()
    table = pd.DataFrame(X, columns=["a", "b"]).assign(
        kind=rng.choice(list("abc"), 300, p=[0.6, 0.35, 0.05]),
        c=np.where(rng.random(300) < 0.05, np.nan, rng.random(300)),
        day=pd.date_range("2024-01-01", periods=300),
    )
    is_there = PLACES[place](table, rng).to_numpy()
    for marked, code in (is_there, "unusual"), (rng.permutation(is_there), "outlying"):
        data, options = read_dataset(table, np.where(marked, value, y), None, {})
        found = Cleaning.of(new_request(data, options, None)).warnings
        assert [each.code for each in found] == [f"{code}_target"]


def test_a_slip_is_told_from_a_peak_beside_it():
    rng, X, y = plane()
    peak = np.argsort(X[:, 1])[150:154]
    y[[*peak, 7]] += rng.uniform(2000, 2500, 5)
    model = ibr_core.fit(X, y, **SPLINE)
    assert named(model) == [7]
    assert "unusual_target" in codes(model)


def test_a_row_keeps_its_target_and_weight_and_returns_once_others_confirm_it(tmp_path):
    rng, X, y = plane(rows=200)
    shop = np.arange(200) % 5
    table = pd.DataFrame({"a": X[:, 0], "shop": [f"s{each}x" for each in shop]}).assign(
        day=np.arange(200) // 5, w=rng.uniform(1, 2, 200)
    )
    table["y"] = np.where((shop == 3) & (table.day >= 37), 3 * y, y)
    first = ibr_core.fit(table[:190], target="y", weights="w", **SPLINE | {"smoother": "duchon"})
    assert named(first) == [188]
    first.save(tmp_path / "model.npz")
    later = ibr_core.load(tmp_path / "model.npz").append(table[190:])
    assert named(later) == []
    assert later.diagnostics().observed == table.y.tolist()
    assert later._decomposition.observations.weights.tolist() == table.w.tolist()


def test_a_slip_that_stays_aside_costs_an_append_no_second_fit():
    _, X, y = plane()
    y[5] *= 10
    model = ibr_core.fit(X[:280], y[:280], **SPLINE)
    with patch.object(fitting, "_fit_once", wraps=fitting._fit_once) as fit_once:
        assert named(model.append(X[280:], y[280:])) == [5]
    assert fit_once.call_count == 1


def test_rows_of_an_earlier_releases_file_stay_aside():
    old = ibr_core.load(Path(__file__).parents[2] / "formats/models-2/outliers.npz")
    X, y = old._decomposition.X, old._estimate.y
    rows = old.diagnostics().rows[:3]
    new = np.nan_to_num(expand(old.schema.features, X[rows]))
    twice = old.append(new, [-999, *y[rows[1:]] + 5]).append(new, y[rows] - 5)
    assert named(old)
    assert named(twice) == [*named(old), len(y)]
    assert len(twice.diagnostics().rows) == len(y) + 5 - len(named(old))


@pytest.mark.slow
def test_a_shop_whose_sales_triple_is_set_aside_for_one_day_at_most():
    rng = np.random.default_rng(0)
    day, shop = np.repeat(np.arange(40), 8), np.tile(np.arange(8), 40)
    y = rng.uniform(80, 120, 8)[shop] * np.where((shop == 3) & (day >= 32), 3, 1)
    table = pd.DataFrame({"day": pd.Timestamp("2024-01-01") + pd.to_timedelta(day, "D")}).assign(
        shop=[f"s{each}x" for each in shop], y=y + rng.normal(0, 4, 320)
    )
    model = ibr_core.fit(table[day <= 32], target="y")
    for later in range(33, 40):
        model = model.append(table[day == later])
        assert named(model) == []
