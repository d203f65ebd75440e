"""Forecasts: their intervals, `outside`, and what the summary says of their errors."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import ibr_core
from ibr_core.solvers.local import backtest
from ibr_core.solvers.local.spectrum import fit_globally, solve_globally
from ibr_core.solvers.spectrum import gains


def flat_future(rng):
    day = pd.date_range("2021-01-01", periods=880)
    y = 100 + 10 * (day.day_of_week >= 5) + rng.normal(0, 5, 880)
    table = pd.DataFrame({"day": day, "y": y})
    return table[:700], table[700:]


def later_years(rng, countries=20):
    """Each country drifts smoothly, and the test has the next five years."""
    year, country = np.divmod(np.arange(40 * countries), countries)
    path = rng.normal(0, 0.1, (40, countries)).cumsum(0).cumsum(0) + rng.normal(60, 8, countries)
    y = path.ravel() + rng.normal(0, 0.3, len(year))
    table = pd.DataFrame({"country": [f"c{i}" for i in country], "year": 1980 + year, "y": y})
    return table[year < 35].sample(frac=1, random_state=0), table[year >= 35]


def covered(model, rows):
    lower, upper = model.interval(rows)
    return np.mean((lower <= rows.y) & (rows.y <= upper)), np.mean(upper - lower)


@pytest.mark.parametrize("time", ["day", None])
def test_a_series_that_never_drifted_keeps_its_width_and_is_not_outside(time):
    train, test = flat_future(np.random.default_rng(0))
    model = ibr_core.fit(train, target="y", time=time)
    coverage, width = covered(model, test)
    assert (coverage > 0.85, width < 22, model.outside(test).mean()) == (True, True, 0)
    assert model.summary.validation == ("later_rows" if time else "leave_one_out")

    # Beyond the back-tests, and before the table, nothing was measured.
    others = test[:3].assign(day=pd.to_datetime(["2023-06-01", "2026-01-01", "2019-01-01"]))
    assert model.outside(others).tolist() == [False, True, True]
    lower, upper = model.interval(others)
    assert upper[1] - lower[1] > 1.5 * (upper[0] - lower[0])


@pytest.mark.parametrize("options", [{}, {"time": "year"}, {"solver": "local", "time": "year"}])
def test_intervals_grow_with_the_horizon_as_the_errors_do(options, tmp_path):
    train, test = later_years(np.random.default_rng(0))
    ibr_core.fit(train, target="y", **options).save(tmp_path / "model.npz")
    model = ibr_core.load(tmp_path / "model.npz")
    coverage, width = covered(model, test)
    assert (coverage >= 0.8, width < 10, model.outside(test).any()) == (True, True, False)
    widths = [covered(model, rows)[1] for _, rows in test.groupby("year")]
    assert covered(model, train)[1] <= widths[0] < widths[-1] / 2

    horizons = model.summary.horizons
    assert [each.up_to for each in horizons] == [1, 2, 5, 10]
    assert horizons[-1].rmse > 3 * horizons[0].rmse


@pytest.mark.parametrize(
    ("options", "validation", "has_horizons"),
    [
        ({}, "leave_one_out", False),
        ({"criterion": "cv"}, "folds", False),
        ({"groups": np.arange(60) % 12}, "new_groups", False),
        ({"time": np.arange(60)}, "later_rows", True),
        ({"time": np.arange(60), "groups": np.arange(60) % 12}, "later_new_groups", True),
    ],
)
def test_the_summary_names_how_errors_were_measured(options, validation, has_horizons):
    X = np.random.default_rng(0).random((60, 2))
    summary = ibr_core.fit(X, X.sum(axis=1) ** 2, smoother="tps", **options).summary
    assert (summary.validation, bool(summary.horizons)) == (validation, has_horizons)


def test_the_local_back_test_is_a_fit_of_the_earlier_rows_alone():
    train, _ = later_years(np.random.default_rng(0), countries=8)
    spectrum = ibr_core.fit(train, target="y", solver="local")._decomposition.spectrum
    y, year = train.y.to_numpy() - 60, train.year.to_numpy()
    splits = [(year < start, year >= start) for start in (2000, 2008)]

    def predicted(y):
        found = backtest.back_test_locally(spectrum, y, splits, lambda *_: None)
        return [gains(each.eigenvalues, 2) @ each.contributions for each in found]

    before, after = predicted(y), predicted(np.where(year >= 2000, y + 50, y))
    assert_allclose(before[0], after[0])
    assert np.mean(after[1] - before[1]) > 30

    blocks = backtest.global_blocks(spectrum.split, spectrum.owners)
    shared = backtest._equations(spectrum.split, blocks, y, 1 * (year >= 2000), 2)
    owners = np.where(year < 2000, spectrum.owners, -1)
    alone = fit_globally(spectrum.split, owners, y, lambda *_: None)[0]
    assert_allclose(solve_globally(shared[0])[0], alone, atol=1e-6)


def first_gaps(rng):
    table = pd.DataFrame(rng.uniform(0, 1, (1600, 2)), columns=["a", "b"])
    table["y"] = 20 + 20 * table.a + 4 * np.sin(5 * table.b) + rng.normal(0, 0.5, 1600)
    table["about_a"] = table.a + rng.normal(0, 0.1, 1600)
    return table[:650], table[650:].assign(a=np.nan)


def test_a_first_blank_is_estimated_from_the_other_columns_and_widens_the_interval():
    train, test = first_gaps(np.random.default_rng(0))
    model = ibr_core.fit(train, target="y")
    assert np.sqrt(np.mean((model.predict(test) - test.y) ** 2)) < 2.3
    assert 0.85 < covered(model, test)[0] < 0.96
    assert covered(model, train)[1] < covered(model, test)[1] / 2


def test_a_time_that_is_no_feature_gives_every_row_the_errors_of_forecasts():
    rng, steps = np.random.default_rng(0), np.arange(300)
    table = pd.DataFrame({"built": rng.integers(1950, 2000, 300), "x": rng.random(300)})
    # The level jumps late, which no feature shows, and only forecasts suffer from it in full.
    y = table.x + 3 * (steps >= 280) + rng.normal(0, 0.1, 300)
    shuffled, timed = (ibr_core.fit(table, y, time=time) for time in (None, steps))
    assert timed.predictor._calibration.rows == 150
    assert timed.summary.cv_rmse > 1.3 * shuffled.summary.cv_rmse
