"""`smoother=auto`."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy.optimize import approx_fprime
from sklearn.linear_model import RidgeCV

import ibr_core
from ibr_core.auto import tuning
from ibr_core.auto.kernel.reference import reference_matrix
from ibr_core.auto.search.likelihood import evidence
from ibr_core.auto.search.sample import Sample
from ibr_core.auto.search.search import Search
from ibr_core.columns.category import Category
from ibr_core.columns.date import Date
from ibr_core.columns.number import Number
from ibr_core.columns.schema import Schema
from ibr_core.dataset.dataset import Dataset
from tests.ibr_core.samples import sample, smooth_residuals


def rmse(model, X, y):
    return np.sqrt(np.mean((model.predict(X) - y) ** 2))


def mixed(rows, seed=0):
    rng = np.random.default_rng(seed)
    table = pd.DataFrame(
        {
            "size": np.where(rng.random(rows) < 0.2, np.nan, rng.random(rows)),
            "kind": rng.choice(list("abcde"), rows),
            "at": pd.Timestamp("2020-01-01")
            + pd.to_timedelta(rng.integers(20_000, size=rows), "h"),
        }
    )
    return table, table["size"].fillna(2) + (table["kind"] == "a") + rng.normal(0, 0.1, rows)


def test_gradient_matches_finite_differences(monkeypatch):
    monkeypatch.setattr(tuning, "FEWEST_MIXING_ROWS", 0)
    rng = np.random.default_rng(0)
    X = np.column_stack([rng.random(80), rng.integers(5, size=80), *900 * rng.random((2, 80))])
    X[::7, 0] = np.nan
    y = rng.standard_normal(80)
    features = (
        Number(name="x"),
        Category(name="kind", levels=tuple("abcde"), fill=0),
        Date(name="day", fill=0),
        Number(name="z"),
    )
    data = Dataset(X, y, Schema(features=features, expanded=False))
    search = Search.begin(Sample.of(data, np.arange(4), 0), y[:, None])
    assert len(search.priors.mixed) == 2
    priors, block = search.priors, search._block(np.arange(80))
    at = 0.3 * rng.standard_normal(len(priors.spreads))

    def exact(effects):
        return evidence(*priors.kernel(effects), block, quick=False)

    numeric = approx_fprime(at, lambda effects: exact(effects).value, 1e-6)
    assert_allclose(priors.by_hyperparameters(exact(at).gradient), numeric, atol=1e-3)
    assert_allclose(evidence(*priors.kernel(at), block).gradient, exact(at).gradient, atol=1e-2)


def pilot_rows(model, at, train):
    """S(x)' of the learned pilot on some of its rows, from the textbook system."""
    pilot, points = model._decomposition.pilot, model._decomposition.points
    K, n = reference_matrix(pilot.kernel, points, points), len(points[train])
    system = np.pad(K[train][:, train] + pilot.penalty * np.eye(n), (0, 1), constant_values=1)
    system[-1, -1] = 0
    return np.column_stack([K[at][:, train], np.ones(len(K[at]))]) @ np.linalg.inv(system)[:, :n]


@pytest.mark.slow
@pytest.mark.parametrize("options", [{}, {"solver": "lowrank"}], ids=str)
def test_it_is_ibr_with_one_positive_definite_kernel_and_exact_leave_one_out(options):
    table, y = mixed(50)
    model = ibr_core.fit(table, y, transform="none", **options).refit(iterations=5)
    y, every = y.to_numpy(), np.arange(50)
    S = pilot_rows(model, every, every)
    assert np.linalg.eigvalsh(S).min() > 0
    assert_allclose(model.beta, smooth_residuals(S, y, 5), atol=1e-4)
    assert_allclose(model.predict(table), S @ model.beta, atol=1e-4)
    errors = []
    for row in every:
        rest = every != row
        beta = smooth_residuals(pilot_rows(model, rest, rest), y[rest], 5)
        errors += [*(y[row] - pilot_rows(model, [row], rest) @ beta)]
    assert model.criterion_value == pytest.approx(np.sqrt(np.mean(np.square(errors))), rel=1e-4)


def test_summary_and_effects_speak_of_the_users_columns():
    table, y = mixed(120)
    model = ibr_core.fit(table, y)
    for summary in (model.summary, model.refit(iterations=3).summary):
        assert (summary.smoother, summary.criterion) == ("auto", "loo")
        assert summary.features == ["size", "kind", "at"]
        assert [warp.feature for warp in summary.warps] == ["size", "at"]
        assert len(summary.bandwidth) == len(summary.matrix_columns) == 7
        assert sum(part.weight for part in summary.kernel_parts) == pytest.approx(1)
    size, kind, at = model.effects().effects
    assert kind.values == list("abcde")
    assert kind.predictions[0] - kind.predictions[1] == pytest.approx(1, abs=0.15)
    assert at.importance < 0.02 < kind.importance < size.importance


def test_an_array_has_an_indicator_for_each_level_as_ever():
    table, y = mixed(60)
    model = ibr_core.fit(table, y)
    row = pd.DataFrame({"size": [0.5], "kind": ["c"], "at": [pd.Timestamp("2021-01-01")]})
    assert model.feature_names[1:3] == ("kind=a", "kind=b")
    assert model.predict([[0.5, 0, 0, 1, 0, 0, 18628]]) == pytest.approx(model.predict(row))
    assert len(model.effects({"kind": range(1, 6)}).effects[0].values) == 5


@pytest.mark.slow
@pytest.mark.parametrize(("rows", "columns"), [(60, 150), (300, 40)])
def test_it_is_never_much_worse_than_ridge(rows, columns):
    rng = np.random.default_rng(0)
    X = rng.standard_normal((rows + 500, 6)) @ rng.standard_normal((6, columns))
    X += 0.05 * rng.standard_normal(X.shape)
    y = X @ rng.standard_normal(columns) / columns**0.5 + 0.05 * rng.standard_normal(len(X))
    ridge = RidgeCV(np.logspace(-6, 4, 30)).fit(X[:rows], y[:rows])
    model = ibr_core.fit(X[:rows], y[:rows])
    assert rmse(model, X[rows:], y[rows:]) < 1.2 * rmse(ridge, X[rows:], y[rows:])


@pytest.mark.slow
def test_skewed_columns_that_ruin_the_papers_recipe():
    rng = np.random.default_rng(0)
    X = rng.lognormal(sigma=1.5, size=(1400, 4))
    y = np.log(X[:, 0]) + np.sin(np.log(X[:, 1])) + 0.3 * rng.standard_normal(1400)
    assert rmse(ibr_core.fit(X[:400], y[:400]), X[400:], y[400:]) < 0.4
    assert rmse(ibr_core.fit(X[:400], y[:400], smoother="kernel"), X[400:], y[400:]) > 0.8


@pytest.mark.slow
def test_useless_columns_get_wide_bandwidths_and_no_importance():
    model = ibr_core.fit(*sample(200, 6))
    # The additive part carries most of the last column, so its own bandwidth is wide too.
    assert model.bandwidth[1:-1].min() > max(5 * model.bandwidth[0], model.bandwidth[-1])
    assert sum(effect.importance for effect in model.effects().effects[1:-1]) < 0.005


@pytest.mark.slow
def test_error_on_pure_noise_is_not_flattered_by_the_learned_pilot():
    rng = np.random.default_rng(0)
    fits = [ibr_core.fit(rng.random((50, 12)), rng.standard_normal(50)) for _ in range(5)]
    assert np.mean([fit.summary.cv_r2 for fit in fits]) < 0.1


@pytest.mark.slow
def test_same_request_gives_the_same_model_in_any_row_order_and_units():
    X, y = sample(640, 2)
    model = ibr_core.fit(X, y)
    assert_array_equal(ibr_core.fit(X, y).beta, model.beta)
    moved = ibr_core.fit(X[::-1] * [1e3, 1e-2] + 7, y[::-1])
    assert moved.iterations == model.iterations
    assert moved.fitted[::-1] == pytest.approx(model.fitted, abs=1e-6)
