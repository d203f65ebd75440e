"""What `auto` makes of categories, dates, times and gaps."""

import numpy as np
import pandas as pd
import pytest

import ibr_core
from tests.ibr_core import simulated

pytestmark = pytest.mark.filterwarnings("ignore:Column .* does not know")


def rmse(predictions, y):
    return np.sqrt(np.mean((predictions - y) ** 2))


@pytest.mark.slow
@pytest.mark.parametrize(
    ("case", "most"),
    [
        (simulated.many_levels, 5.8),
        (simulated.next_month, 5.5),
        (simulated.time_of_day, 2.5),
        (simulated.blank_means_none, 5.5),
        (simulated.spectra, 0.3),
    ],
)
def test_simulated_case(case, most):
    train, test = case(np.random.default_rng(0))
    assert rmse(ibr_core.fit(train, target="y").predict(test), test.y) <= most


@pytest.mark.slow
def test_rare_levels_shrink_and_an_unseen_one_gets_no_effect():
    rng = np.random.default_rng(0)
    shop = rng.integers(60, size=620)
    y = 10 + rng.standard_normal(60)[shop] + rng.standard_normal(620)
    table = pd.DataFrame({"shop": [f"shop {each}" for each in shop], "y": y})
    table.loc[:19, ["shop", "y"]] = "common", 13
    table.loc[20, ["shop", "y"]] = "rare", 13
    table.loc[:19, "y"] += rng.standard_normal(20)
    model = ibr_core.fit(table, target="y", transform="none")
    asked = pd.DataFrame({"shop": ["common", "rare", "new", "newer", None]})
    common, rare, *unseen = model.predict(asked)
    assert len(model.schema.features[0].levels) == 62
    assert 10.7 < rare < common - 0.5
    assert unseen == pytest.approx([table.groupby("shop").y.mean().mean()] * 3, abs=0.2)


@pytest.mark.slow
@pytest.mark.parametrize("slope", [0, 0.1, -0.05])
def test_a_forecast_keeps_its_cycles_and_a_straight_trend(slope):
    days = pd.date_range("2020-01-01", periods=700 + 730)
    mean = 200 + slope * np.arange(len(days)) + 20 * (days.day_of_week >= 5)
    mean = np.array(mean + 10 * np.cos(2 * np.pi * days.day_of_year / 365))
    table = pd.DataFrame({"day": days, "y": np.random.default_rng(0).normal(mean, 3)})
    model = ibr_core.fit(table[:700], target="y")
    assert rmse(model.predict(table[700:]), mean[700:]) < 3


def test_growth_on_another_scale_does_not_run_away():
    days = pd.date_range("2020-01-01", periods=200)
    y = np.exp(np.arange(200) / 60 + np.random.default_rng(0).normal(0, 0.1, 200))
    model = ibr_core.fit(pd.DataFrame({"day": days}), y, transform="log")
    later = pd.DataFrame({"day": pd.date_range("2022-01-01", periods=3, freq="7000D")})
    first, second = np.diff(model.predict(later))
    assert 0 < second < 1.05 * first


def test_a_time_of_day_wraps_at_midnight():
    rng = np.random.default_rng(0)
    minutes = rng.integers(60, 23 * 60, size=150)
    table = pd.DataFrame({"at": [f"{each // 60:02}:{each % 60:02}" for each in minutes]})
    model = ibr_core.fit(table, np.sin(2 * np.pi * minutes / 1440) + rng.normal(0, 0.1, 150))
    before, after = model.predict(pd.DataFrame({"at": ["23:59:59", "00:00:00"]}))
    assert before == pytest.approx(after, abs=1e-3)
    assert after == pytest.approx(0, abs=0.15)


def test_that_a_number_is_missing_is_learned_from():
    rng = np.random.default_rng(0)
    income, withheld = rng.random(150), rng.random(150) < 0.3
    y = np.where(withheld, 5, income) + rng.normal(0, 0.1, 150)
    model = ibr_core.fit(pd.DataFrame({"income": np.where(withheld, np.nan, income)}), y)
    answers = model.predict(pd.DataFrame({"income": [np.nan, 0.5]}))
    assert answers == pytest.approx([5, 0.5], abs=0.1)


@pytest.mark.slow
def test_a_missing_number_is_guessed_from_the_other_columns():
    rng = np.random.default_rng(0)
    city = rng.integers(30, size=620)
    listings = 10 * city + rng.normal(0, 8, 620)
    table = pd.DataFrame({"city": [f"city {each}" for each in city], "listings": listings})
    table.loc[:9, "listings"] = np.nan
    model = ibr_core.fit(table, listings + rng.standard_normal(620), transform="none")
    asked = pd.DataFrame({"city": ["city 2", "city 27"], "listings": np.nan})
    assert model.predict(asked) == pytest.approx([20, 270], abs=25)
