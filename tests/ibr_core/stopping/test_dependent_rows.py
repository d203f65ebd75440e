"""Held-out errors under weights, groups and time, and the warning without them."""

import numpy as np
import pandas as pd
import pytest

import ibr_core
from ibr_core.target.observations import Observations
from tests.ibr_core import simulated
from tests.ibr_core.samples import codes, sample


def rmse(model, test):
    return np.sqrt(np.mean((model.predict(test) - test.y) ** 2))


def assert_honest(model, test):
    lower, upper = model.interval(test)
    assert 0.8 < model.summary.cv_rmse / rmse(model, test) < 1.25
    assert 0.85 <= np.mean((lower <= test.y) & (test.y <= upper)) <= 0.95


def test_no_fold_sees_its_own_group_or_a_later_time():
    rng = np.random.default_rng(0)
    groups, time = rng.integers(20, size=300), rng.integers(40, size=300).astype(float)
    splits = Observations(None, groups, time).splits(5, 0)
    assert len(splits) == 5
    for train, test in splits:
        assert time[train].max() < time[test].min()
        assert not set(groups[train]) & set(groups[test])
    assert (sum(test for _, test in Observations(None, groups).splits(5, 0)) == 1).all()


@pytest.mark.slow
@pytest.mark.parametrize("options", [{}, {"smoother": "duchon"}], ids=str)
def test_new_subjects(options):
    train, test = simulated.new_subjects(np.random.default_rng(0))
    model = ibr_core.fit(train, target="y", groups="subject", **options)
    assert model.summary.criterion == "cv"
    assert_honest(model, test.drop(columns="subject"))
    assert rmse(model, test) < 1.1
    assert_honest(model.refit(criterion="bic", max_iterations=model.iterations), test)
    with pytest.raises(ibr_core.OptionError, match="Leave out criterion=loo"):
        model.refit(criterion="loo")


@pytest.mark.slow
def test_later_rows():
    train, test = simulated.later_rows(np.random.default_rng(0))
    unaware = ibr_core.fit(train, target="y")
    [warning] = unaware.warnings
    assert (warning.code, "time=" in warning.message) == ("rows_in_sequence", True)
    model = ibr_core.fit(train, target="y", time=np.arange(1000))
    assert codes(model) == []
    # The folds hold about eight independent stretches, too few to pin the error itself.
    assert model.summary.cv_rmse > 1.5 * unaware.summary.cv_rmse
    assert rmse(model, test) < rmse(unaware, test)


def test_a_number_named_as_the_time_is_a_trend_that_goes_on():
    t = np.arange(200.0)
    table = pd.DataFrame({"week": t, "y": t / 2 + np.random.default_rng(0).standard_normal(200)})
    model = ibr_core.fit(table, target="y", time="week")
    assert model.predict(pd.DataFrame({"week": [1000]})) == pytest.approx(500, rel=0.02)


def test_a_stiff_fit_warns_of_errors_in_sequence_too():
    X, y = sample(300)
    drift = np.convolve(np.random.default_rng(1).standard_normal(319), np.ones(20) / 6, "valid")
    assert "rows_in_sequence" in codes(ibr_core.fit(X, y + drift, smoother="tps"))


@pytest.mark.parametrize("key", [lambda X, y: y, lambda X, y: X[:, 0], lambda X, y: X[:, 1] > 0.5])
def test_a_table_that_is_merely_sorted_draws_no_warning(key):
    X, y = sample(300)
    order = np.argsort(key(X, y), kind="stable")
    assert "rows_in_sequence" not in codes(ibr_core.fit(X[order], y[order], smoother="tps"))


@pytest.mark.slow
def test_weighted():
    train, test = simulated.weighted(np.random.default_rng(0))
    assert rmse(ibr_core.fit(train, target="y", weights="count"), test) <= 0.07


@pytest.mark.parametrize("criterion", ["loo", "cv"])
def test_rows_of_no_weight_have_no_say_in_held_out_errors(criterion):
    X, y = sample(80)
    weights = np.arange(80) % 4
    options = {"smoother": "tps", "criterion": criterion, "weights": weights, "iterations": 20}
    spoilt = ibr_core.fit(X, y + 3 * (weights == 0), **options)
    assert spoilt.criterion_value == pytest.approx(ibr_core.fit(X, y, **options).criterion_value)
