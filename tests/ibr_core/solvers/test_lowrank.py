"""The low-rank solver against the dense one."""

import itertools
import tracemalloc

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import ibr_core
from tests.ibr_core.samples import codes, sample, wave


def design(shape, rows, columns, seed):
    rng = np.random.default_rng(seed)
    X = rng.random((rows, columns))
    if shape == "correlated":
        X = 0.8 * X[:, :1] + 0.2 * X
    if shape == "skewed":
        X = rng.lognormal(sigma=0.5, size=X.shape) / 3
    return X, wave(X) + 0.2 * rng.standard_normal(rows)


def assert_close_to_dense(model, X, y, new, **options):
    dense = ibr_core.fit(X, y, **options | {"solver": "dense", "iterations": model.iterations})
    assert model.summary.solver == "lowrank"
    assert "rank_limited" not in codes(model)
    assert_allclose(model.fitted, dense.fitted, rtol=0, atol=1e-4 * y.std())
    assert_allclose(model.predict(new), dense.predict(new), rtol=0, atol=1e-4 * y.std())
    return dense


CASES = list(
    itertools.product(
        ["even", "correlated", "skewed"], [1, 2, 4], [{}, {"df": 3}, {"iterations": 10**6}]
    )
)
BEYOND_DOUBLE_PRECISION = ("skewed", 4, {"iterations": 10**6})
CASES.remove(BEYOND_DOUBLE_PRECISION)


@pytest.mark.slow
def test_factors_that_cannot_come_close_enough_say_so_and_are_not_chosen():
    shape, columns, options = BEYOND_DOUBLE_PRECISION
    X, y = design(shape, 900, columns, seed=0)
    assert "rank_limited" in codes(
        ibr_core.fit(X, y, smoother="kernel", solver="lowrank", **options)
    )
    assert ibr_core.fit(X, y, smoother="kernel", **options).summary.solver == "dense"


@pytest.mark.slow
@pytest.mark.parametrize(("shape", "columns", "options"), CASES, ids=str)
def test_gaussian_stays_within_the_promised_error(shape, columns, options):
    X, y = design(shape, 900, columns, seed=0)
    model = ibr_core.fit(X, y, smoother="kernel", solver="lowrank", **options)
    new = design(shape, 200, columns, seed=1)[0]
    assert_close_to_dense(model, X, y, new[~model.outside(new)], smoother="kernel", **options)


@pytest.mark.slow
@pytest.mark.parametrize(
    "pilot",
    [
        {"df": 30},
        {"kernel": "matern32"},
        {"kernel": "exponential"},
        {"kernel": "triangular"},
        {"smoother": "tps"},
        {"smoother": "tps", "order": 3},
        {"smoother": "duchon"},
        {},
    ],
    ids=str,
)
@pytest.mark.parametrize("columns", [1, 2])
def test_every_pilot_grows_its_rank_until_it_is_as_close(pilot, columns):
    X, y = sample(650, columns)
    model = ibr_core.fit(X, y, solver="lowrank", **pilot)
    assert_close_to_dense(model, X, y, sample(100, columns, seed=1)[0], **pilot)


@pytest.mark.slow
@pytest.mark.parametrize("criterion", ["gcv", "aic", "aicc", "bic", "gmdl", "loo", "cv"])
def test_every_criterion_and_interval_agrees_with_the_dense_solver(criterion):
    X, y = sample(500, 2)
    low, dense = (
        ibr_core.fit(X, y, df=1.5, criterion=criterion, solver=solver)
        for solver in ("auto", "dense")
    )
    assert low.summary.rank < 150
    assert low.iterations == pytest.approx(dense.iterations, rel=0.03)
    assert low.criterion_value == pytest.approx(dense.criterion_value, abs=1e-5)
    assert_allclose(
        low.beta, dense.refit(iterations=low.iterations).beta, atol=1e-4 * low.iterations
    )
    for kind in ("prediction", "confidence"):
        assert_allclose(low.interval(X, kind=kind), dense.interval(X, kind=kind), atol=1e-3)


@pytest.mark.slow
@pytest.mark.parametrize(
    "pilot", [{"df": 3}, {"kernel": "matern32"}, {"smoother": "tps"}, {}], ids=str
)
def test_a_rank_cap_is_reported_and_still_fits(pilot, tmp_path):
    X, y = sample(700, 2)
    model = ibr_core.fit(X, y, rank=40, **pilot)
    assert model.summary.rank <= 40
    assert model.predictor.cost <= 43
    assert model.summary.approximation_error > 1e-4
    assert "capped at rank" in model.warnings[0].message
    new = sample(500, seed=1)[0]
    assert np.sqrt(np.mean((model.predict(new) - wave(new)) ** 2)) < 0.05

    model.save(tmp_path / "model")
    loaded = ibr_core.load(tmp_path / "model")
    assert_array_equal(loaded.refit(y=-y).predict(new), model.refit(y=-y).predict(new))


def test_refit_beyond_what_the_factors_resolve_says_so():
    model = ibr_core.fit(*sample(500), smoother="kernel", iterations=10)
    assert codes(model) == []
    assert "rank_limited" in codes(model.refit(iterations=10**11))


def test_series_survives_saving_and_far_rows(tmp_path):
    X, y = sample(500)
    model = ibr_core.fit(X, y, smoother="kernel")
    model.save(tmp_path / "model")
    rows = [[0.5, 0.5], [3, 3], [1e3, 0], [1e150, -1e150]]
    assert_array_equal(
        ibr_core.load_predictor(tmp_path / "model").predict(rows), model.predict(rows)
    )


@pytest.mark.slow
@pytest.mark.parametrize("pilot", [{"df": 1.3}, {"smoother": "duchon", "rank": 150}], ids=str)
def test_many_rows_are_streamed_within_the_budget(pilot):
    X, y = sample(300_000, 3)
    budget = 150 * 2**20
    tracemalloc.start()
    model = ibr_core.fit(X, y, memory_budget=budget, **pilot)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < budget < 8 * len(y) * model.summary.rank
    assert np.abs(model.fitted - wave(X)).mean() < 0.005


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"solver": "dense"}, "Leave out solver=dense"),
        ({"kernel": "quartic"}, "positive definite"),
        ({"rank": 20_000}, "Lower 'rank'"),
        ({"memory_budget": 2**20}, "fewer rows"),
    ],
)
def test_a_fit_over_the_budget_is_refused_up_front_with_the_estimate(options, words):
    with pytest.raises(ibr_core.FitError, match=rf"needs about [\d,]+ MiB.*{words}"):
        ibr_core.check(*sample(30_000), **options)


def test_indefinite_kernels_have_no_factors():
    with pytest.raises(ibr_core.OptionError, match="no low-rank factors"):
        ibr_core.check(*sample(), kernel="uniform", solver="lowrank")
