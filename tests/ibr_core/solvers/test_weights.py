"""A row of weight 2 is that row twice, and a row of weight 0 is not there."""

from dataclasses import replace
from functools import cache

import numpy as np
import pytest
from numpy.testing import assert_allclose

import ibr_core
from ibr_core.options import FitOptions
from ibr_core.paper.nadaraya_watson import kernel_pilot
from ibr_core.paper.spline import spline_pilot
from ibr_core.solvers.plan import Room, make_plan
from ibr_core.solvers.spectrum import gains
from tests.ibr_core.samples import sample

X, y = sample(70)
NEW = sample(15, seed=1)[0]
WEIGHTS = np.random.default_rng(0).integers(0, 4, len(y)).astype(float)
REPEATS = np.repeat(np.arange(len(y)), WEIGHTS.astype(int))
K = 7
PILOTS = {
    "gaussian": {"df": 2},
    "total": {"df_total": 5},
    "matern": {"kernel": "matern32", "df": 2},
    "tps": {"smoother": "tps"},
    "penalty": {"smoother": "duchon", "bandwidth": 0.5},
}
CASES = [(name, solver) for name in [*PILOTS, "learned"] for solver in ("dense", "lowrank")]


@cache
def learned():
    return ibr_core.fit(X, y)._decomposition.pilot


def decomposed(name, solver, X, weights=None):
    options, used = FitOptions.parse({**PILOTS.get(name, {}), "solver": solver}), np.arange(2)
    if name == "learned":
        pilot = learned()
    elif options.implied_smoother == "kernel":
        pilot = kernel_pilot(X, used, "ab", options, weights)
    else:
        pilot = spline_pilot(X, used, options, weights)
    plan = replace(make_plan(Room(len(X), 2, 2**30), solver, options), tolerance=1e-14)
    return pilot, pilot.decompose(pilot.coordinates.apply(X), plan, weights)


def answers(pilot, spectrum, y, rows):
    projection, points = spectrum.project(y), pilot.coordinates.apply(NEW)
    gain, factors = gains(spectrum.eigenvalues, K), spectrum.factors(rows)
    weights, solution = gain * projection.coordinates, spectrum.solve(y, projection, K)
    coefficients = spectrum.coefficients(weights)
    return {
        "predictions": spectrum.basis.combine(points, coefficients),
        "left_at": spectrum.left_at(points) @ weights,
        "left": factors.left @ weights,
        "fitted": solution.fitted[rows],
        "beta": solution.beta[rows],
        "rss": projection.rss(np.array([1, K])),
        "variance": spectrum.variance_factors(points, K),
        "trace": spectrum.factors(np.arange(len(y))).leverage.sum(axis=0) @ gain,
        "error": spectrum.approximation_error(pilot.approximation_gaps, solution),
    }


@pytest.mark.parametrize(("name", "solver"), CASES)
def test_whole_weights_are_repeated_rows(name, solver):
    pilot, weighted = decomposed(name, solver, X, WEIGHTS)
    same_pilot, repeated = decomposed(name, solver, X[REPEATS])
    pairs = [(weighted, repeated)]
    if weighted.penalty:
        pairs.append((weighted.penalised(3), repeated.penalised(3)))
    for first, second in pairs:
        found = answers(pilot, first, np.where(WEIGHTS > 0, y, 1e30), REPEATS)
        expected = answers(same_pilot, second, y[REPEATS], np.arange(len(REPEATS)))
        for key in found:
            assert_allclose(found[key], expected[key], atol=2e-6, err_msg=key)


@pytest.mark.parametrize(("name", "solver"), CASES)
@pytest.mark.parametrize("light", [0, 1e-30, 1e-6])
def test_a_row_of_no_weight_is_fitted_as_a_new_one(name, solver, light):
    pilot, spectrum = decomposed(name, solver, X, np.maximum(WEIGHTS, light))
    projection, points = spectrum.project(y), pilot.coordinates.apply(X)
    beta, predicted = np.zeros(len(y)), 0
    for k in range(1, K + 1):
        beta += y - predicted
        weights = gains(spectrum.eigenvalues, k) * projection.coordinates
        predicted = spectrum.basis.combine(points, spectrum.coefficients(weights))
    solution = spectrum.solve(y, projection, K)
    assert_allclose(solution.fitted, predicted, atol=1e-7)
    assert_allclose(solution.beta, beta, atol=1e-6)
    assert_allclose(spectrum.factors(np.arange(len(y))).left @ weights, predicted, atol=1e-7)


@pytest.mark.parametrize("smoother", ["kernel", "tps"])
@pytest.mark.parametrize("criterion", ["gcv", "aicc", "bic", "gmdl"])
def test_the_choice_of_k_heeds_only_the_proportions_of_rows_that_count(smoother, criterion):
    options, heard = {"smoother": smoother, "criterion": criterion}, WEIGHTS > 0
    model = ibr_core.fit(X[heard], y[heard], weights=WEIGHTS[heard], max_df=30, **options)
    scaled = ibr_core.fit(X, y + 9 * ~heard, weights=1e-5 * WEIGHTS, max_df=30, **options)
    assert scaled.iterations == pytest.approx(model.iterations, rel=1e-3)
    assert scaled.criterion_value == pytest.approx(model.criterion_value)
    assert_allclose(scaled.predict(NEW), model.predict(NEW), atol=1e-4)


def test_equal_weights_give_the_confidence_interval_of_none():
    plain = ibr_core.fit(X, y, smoother="tps")
    weighted = ibr_core.fit(X, y, smoother="tps", weights=np.full(len(y), 50))
    assert_allclose(*(each.interval(NEW, kind="confidence") for each in (plain, weighted)))


def test_a_row_out_of_reach_gets_the_weighted_mean():
    model = ibr_core.fit(X, y, kernel="triangular", iterations=3, weights=WEIGHTS)
    assert model.predict([[99, 99]]) == pytest.approx(np.average(y, weights=WEIGHTS))
