"""The summary says what the mean and a linear model would give on the same held-out rows."""

import numpy as np
import pandas as pd
import pytest
from sklearn.dummy import DummyRegressor
from sklearn.linear_model import LinearRegression
from sklearn.model_selection import KFold, LeaveOneOut, cross_val_predict

import ibr_core

RNG = np.random.default_rng(0)
X, WEIGHTS = RNG.random((120, 3)) * [1, 1e4, 1e-3], RNG.uniform(0.5, 2, 120)
Y = 50 + 9 * X[:, 0] ** 3 + X[:, 1] / 2e3 + RNG.normal(0, 0.3, 120)


@pytest.mark.parametrize("weights", [np.ones(120), WEIGHTS], ids=["alike", "weighted"])
@pytest.mark.parametrize(
    ("options", "splits"),
    [({}, LeaveOneOut()), ({"cv_scheme": "consecutive", "folds": 4}, KFold(4))],
    ids=["leave-one-out", "folds"],
)
def test_they_are_scikit_learns(options, splits, weights):
    summary = ibr_core.fit(X, Y, smoother="tps", weights=weights, **options).summary
    found = summary.mean_cv_rmse, summary.linear_cv_rmse
    for error, peer in zip(found, (DummyRegressor(), LinearRegression()), strict=True):
        given = {"sample_weight": weights}
        errors = Y - cross_val_predict(peer, X / X.std(axis=0), Y, cv=splits, params=given)
        assert error == pytest.approx(np.sqrt(np.average(errors**2, weights=weights)), rel=2e-3)
    assert summary.cv_rmse < 0.5 * summary.linear_cv_rmse


@pytest.mark.slow
def test_the_linear_model_knows_levels_and_forecasts_from_earlier_rows_alone():
    table = pd.DataFrame({"day": np.arange(120.0), "shop": RNG.choice([*"abcd"], 120)})
    table["y"] = (
        table.day + table.shop.map({"a": 0, "b": 9, "c": -5, "d": 3}) + RNG.normal(size=120)
    )
    summary = ibr_core.fit(table, target="y", time="day").summary
    assert summary.linear_cv_rmse == pytest.approx(1, rel=0.25)
    # Half of the span lies between the later rows and the mean of the earlier.
    assert summary.mean_cv_rmse > 1.3 * table.y.std()


def test_on_a_wide_table_of_noise_it_is_no_worse_than_the_mean():
    summary = ibr_core.fit(RNG.random((20, 50)), Y[:20], smoother="kernel").summary
    assert 0.7 * summary.mean_cv_rmse < summary.linear_cv_rmse <= summary.mean_cv_rmse
