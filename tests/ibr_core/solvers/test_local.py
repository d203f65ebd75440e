"""The solver for long tables: a global fit, and local fits of its residuals."""

import pickle
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import ibr_core
from ibr_core.numerics import blocks
from ibr_core.numerics.parts import hosted_by
from ibr_core.solvers.local import building
from tests.ibr_core.samples import codes


def surface(rows, seed=0):
    rng = np.random.default_rng(seed)
    X = rng.random((rows, 2))
    mean = np.sin(14 * X[:, 0]) * np.cos(11 * X[:, 1])
    return X, mean + 0.1 * rng.standard_normal(rows), mean


X, y, _ = surface(700)
NEW, OBSERVED, MEAN = surface(2000, seed=1)
LOCAL = {"solver": "local", "rank": 30}


def rmse(errors):
    return np.sqrt(np.mean(errors**2))


@pytest.fixture(scope="module")
def model():
    return ibr_core.fit(X, y, **LOCAL)


@pytest.mark.slow
def test_it_comes_close_to_the_exact_fit_where_its_rank_alone_would_not(model):
    pilot, plan = model._decomposition.pilot, model._decomposition.plan
    errors = {}
    for solver in ("dense", "lowrank"):
        spectrum = pilot.decompose(model._decomposition.points, replace(plan, solver=solver))
        other = replace(model, _decomposition=replace(model._decomposition, spectrum=spectrum))
        errors[solver] = rmse(other.refit().predict(NEW) - MEAN)
    assert rmse(model.predict(NEW) - MEAN) < 1.15 * errors["dense"] < 0.5 * errors["lowrank"]
    summary = model.summary
    assert (summary.solver, summary.cells, summary.refit_decomposes) == ("local", 4, False)
    assert codes(model) == []


def test_its_errors_and_intervals_are_honest(model):
    assert_allclose(model.predict(X), model.fitted, atol=1e-8)
    assert model.summary.cv_rmse == pytest.approx(rmse(model.predict(NEW) - OBSERVED), rel=0.1)
    lower, upper = model.interval(NEW)
    assert np.mean((lower <= OBSERVED) & (upper >= OBSERVED)) == pytest.approx(0.9, abs=0.035)


def test_predictions_are_continuous_across_cells(model):
    line = np.linspace(0.02, 0.98, 20_001)
    steps = np.diff(model.predict(np.column_stack([line, 1 - line])))
    assert np.abs(steps).max() < 50 * (line[1] - line[0])


@pytest.mark.slow
def test_df_and_confidence_widths_match_the_smoothers_own_weights(model):
    fixed = model.refit(iterations=2)
    noise = np.random.default_rng(0).standard_normal((30, 700))
    fits = [fixed.refit(y=each) for each in noise]
    trace = np.mean([each @ fit.fitted for each, fit in zip(noise, fits, strict=True)])
    assert fixed.df == pytest.approx(trace, rel=0.1)
    lower, upper = fixed.interval(NEW[:200], level=0.6827, kind="confidence")
    spread = rmse(np.array([fit.predict(NEW[:200]) for fit in fits]))
    assert rmse((upper - lower) / 2) == pytest.approx(0.1 * spread, rel=0.25)


@pytest.mark.parametrize("criterion", ["gcv", "aicc", "cv"])
def test_every_criterion_and_report_works(model, criterion):
    again = model.refit(criterion=criterion)
    assert rmse(again.predict(NEW) - MEAN) < 1.3 * rmse(model.predict(NEW) - MEAN)
    assert again.iterations in again.path().iterations
    assert 0 <= min(again.diagnostics().eigenvalues) < max(again.diagnostics().eigenvalues) < 1


def test_a_model_that_keeps_few_cells_says_so_and_refits_alike(model, monkeypatch, tmp_path):
    monkeypatch.setattr(building, "_MOST_KEPT_CELLS", 2)
    decomposition = model._decomposition
    standard = decomposition.spectrum.first.y
    spectrum = decomposition.pilot.decompose(decomposition.points, decomposition.plan, y=standard)
    replace(model, _decomposition=replace(decomposition, spectrum=spectrum)).save(tmp_path / "m")
    lean = ibr_core.load(tmp_path / "m")
    for k in (3, 100):
        few, every = lean.refit(iterations=k), lean.refit(iterations=k, y=2 * y + 1)
        assert few.summary.refit_decomposes
        assert_allclose(every.predict(NEW), 2 * few.predict(NEW) + 1, atol=1e-7)
    monkeypatch.undo()
    whole = decomposition.pilot.decompose(decomposition.points, decomposition.plan, y=standard)
    fits = (each.solve(standard, each.project(standard), 3) for each in (whole, spectrum))
    assert_allclose(next(fits).beta, next(fits).beta, atol=1e-6)


@pytest.mark.slow
def test_the_model_is_the_same_on_one_core_and_with_parts_sent_elsewhere(model, monkeypatch):
    class Elsewhere:
        def once(self, compute):
            return pickle.loads(pickle.dumps(compute()))

        def map_parts(self, function, shared, parts):
            sent = [pickle.dumps((function, shared, part)) for part in parts]
            return [call(*arguments) for call, *arguments in map(pickle.loads, sent)]

    monkeypatch.setattr(blocks, "cores", lambda: 1)
    with hosted_by(Elsewhere()):
        assert_array_equal(ibr_core.fit(X, y, **LOCAL).predict(NEW), model.predict(NEW))


@pytest.mark.slow
def test_weights_categories_and_many_equal_rows():
    rng = np.random.default_rng(0)
    x = np.where(rng.random(800) < 0.5, 0, rng.random(800))
    kind, weights = np.where(x == 0, 0, rng.integers(12, size=800)), rng.choice([0, 1, 50], 800)
    table = pd.DataFrame({"x": x, "kind": [f"kind {each}" for each in kind]})
    mean = np.sin(5 * x) + kind % 3
    target = mean + rng.standard_normal(800) / np.sqrt(np.maximum(weights, 1e-4))
    model = ibr_core.fit(table, target, weights=weights, solver="local", rank=10)
    assert_allclose(model.predict(table), model.fitted, atol=1e-7)
    assert rmse(model.fitted - mean) < 0.1
    assert np.isfinite(model.predict(pd.DataFrame({"x": [1e200, None], "kind": None}))).all()


def test_it_is_for_the_learned_pilot_only():
    with pytest.raises(ibr_core.OptionError, match="needs smoother=auto"):
        ibr_core.check(X, y, smoother="tps", solver="local")
