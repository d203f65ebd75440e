"""`smoother=auto`."""

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy.optimize import approx_fprime

import ibr_core
from ibr_core.pilots.learned.objective import Objective, Parameters
from ibr_core.pilots.learned.warp import find_segments, ramps
from tests.ibr_core.samples import sample, smooth_residuals


def rmse(model, X, y):
    return np.sqrt(np.mean((model.predict(X) - y) ** 2))


def test_gradient_matches_finite_differences():
    X, y = sample(150, 3)
    X[:, 1] = X[:, 1] > 0.7
    segments = find_segments(X)
    objective = Objective(
        segments, ramps(X, segments.knots), y, [np.arange(100), np.arange(100, 150)]
    )
    start = Parameters.initial(3).vector
    at = start + 0.3 * np.random.default_rng(0).standard_normal(len(start))
    numeric = approx_fprime(at, lambda vector: objective(vector)[0], 1e-6)
    assert_allclose(objective(at)[1], numeric, atol=1e-3)


def test_summary_describes_an_ordinary_ibr_model():
    X, y = sample(100, 2)
    model = ibr_core.fit(X**2, y, iterations=200)
    summary = model.summary
    assert (summary.smoother, summary.criterion) == ("auto", "loo")

    def warped(rows):
        pairs = zip(rows.T, summary.warps, strict=True)
        return np.column_stack(
            [np.interp(x, w.knots, w.warped) * np.ptp(w.knots) for x, w in pairs]
        )

    def weights(rows):
        smooth, rough = summary.kernel_parts
        gaps = warped(rows)[:, None] - warped(X**2)
        r, s = (np.linalg.norm(gaps / part.bandwidth, axis=-1) for part in (smooth, rough))
        K = 1 + smooth.weight * (1 + 3**0.5 * r) * np.exp(-(3**0.5) * r) + rough.weight * np.exp(-s)
        return K / K.sum(axis=1, keepdims=True)

    new = 0.1 + 0.8 * sample(20, seed=1)[0]
    beta = smooth_residuals(weights(X**2), y, 200)
    # The kernel's distances are softened by 1e-3, which the summary leaves out.
    assert_allclose(model.predict(new), weights(new) @ beta, atol=1e-3)
    assert min(model.diagnostics().eigenvalues) >= 0


def test_skewed_columns_that_ruin_the_papers_recipe():
    rng = np.random.default_rng(0)
    X = rng.lognormal(sigma=1.5, size=(1400, 4))
    y = np.log(X[:, 0]) + np.sin(np.log(X[:, 1])) + 0.3 * rng.standard_normal(1400)
    assert rmse(ibr_core.fit(X[:400], y[:400]), X[400:], y[400:]) < 0.4
    assert rmse(ibr_core.fit(X[:400], y[:400], smoother="kernel"), X[400:], y[400:]) > 0.8


def test_useless_columns_get_wide_bandwidths():
    model = ibr_core.fit(*sample(200, 6))
    assert model.bandwidth[1:-1].min() > 5 * model.bandwidth[[0, -1]].max()


def test_error_on_pure_noise_is_not_flattered_by_the_learned_pilot():
    rng = np.random.default_rng(0)
    fits = [ibr_core.fit(rng.random((50, 12)), rng.standard_normal(50)) for _ in range(5)]
    assert np.mean([fit.summary.cv_r2 for fit in fits]) < 0.1


def test_same_request_gives_the_same_model_in_any_row_order_and_units():
    X, y = sample(640, 2)
    model = ibr_core.fit(X, y)
    assert_array_equal(ibr_core.fit(X, y).beta, model.beta)
    moved = ibr_core.fit(X[::-1] * [1e3, 1e-2] + 7, y[::-1])
    assert moved.iterations == model.iterations
    assert moved.fitted[::-1] == pytest.approx(model.fitted, abs=1e-6)
