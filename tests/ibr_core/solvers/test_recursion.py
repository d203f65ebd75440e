"""The spectral result against the plain residual-smoothing loop."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

import ibr_core
from tests.ibr_core.samples import (
    KERNELS,
    criterion,
    kernel_weights,
    sample,
    smooth_residuals,
    spline_weights,
)

X, y = sample(90, 3)
NEW = sample(15, 3, seed=1)[0]


def assert_matches_loop(model, weights):
    beta = smooth_residuals(weights(X), y, model.iterations)
    assert_allclose(model.beta, beta, atol=1e-8)
    assert_allclose(model.fitted, weights(X) @ beta, atol=1e-9)
    assert_allclose(model.predict(NEW), weights(NEW) @ beta, atol=1e-9)
    assert model.initial_df == pytest.approx(np.trace(weights(X)))


@pytest.mark.parametrize("kernel", KERNELS)
@pytest.mark.parametrize("iterations", [1, 2, 5])
def test_kernels(kernel, iterations):
    model = ibr_core.fit(X, y, kernel=kernel, df=1.4, iterations=iterations)
    assert_matches_loop(model, lambda at: kernel_weights(at, X, kernel, model.bandwidth))


@pytest.mark.parametrize(
    ("options", "order", "power"),
    [
        ({"smoother": "tps"}, 2, 0),
        ({"smoother": "tps", "order": 3}, 3, 0),
        ({"smoother": "duchon"}, 2, 1),
        ({"smoother": "duchon", "power": 0.5}, 2, 0.5),
        ({"smoother": "duchon", "order": 1, "power": 1.25}, 1, 1.25),
    ],
)
def test_splines(options, order, power):
    model = ibr_core.fit(X, y, iterations=40, **options)
    assert_matches_loop(model, lambda at: spline_weights(at, X, order, power, model.bandwidth[0]))


@pytest.mark.parametrize("name", ["gcv", "aic", "aicc", "bic", "gmdl"])
def test_search_finds_the_lowest_of_several_minima(name):
    rng = np.random.default_rng(3)
    x = np.linspace(0, 1, 80)
    two_scales = np.sin(6 * x) + 0.25 * np.sin(42 * x) + 0.2 * rng.standard_normal(80)
    model = ibr_core.fit(x, two_scales, df=6, criterion=name, max_iterations=3000)

    S = kernel_weights(x[:, None], x[:, None], "gaussian", model.bandwidth)
    rest, values = np.eye(80), []
    for _ in range(3000):
        rest -= S @ rest
        rss = ((rest @ two_scales) ** 2).sum()
        values.append(criterion(name, two_scales, rss, 80 - np.trace(rest)))
    values = np.array(values)
    assert (np.diff(np.sign(np.diff(values))) < 0).any(), "the curve should have two valleys"
    assert model.iterations == values.argmin() + 1
    assert model.criterion_value == pytest.approx(values.min(), abs=1e-9)
