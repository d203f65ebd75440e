"""Invariances that the estimator has in theory, on seeded data."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

import ibr_core
from tests.ibr_core.samples import PAPER_PILOTS, sample

PILOTS = [*PAPER_PILOTS, {"kernel": "triangular"}, {"kernel": "matern32"}]
each_pilot = pytest.mark.parametrize("pilot", PILOTS, ids=lambda p: next(iter(p.values())))
each_seed = pytest.mark.parametrize("seed", range(3))
NEW = sample(20, 3, seed=99)[0]


@each_pilot
@each_seed
def test_row_order_does_not_matter(pilot, seed):
    X, y = sample(100, 3, seed=seed)
    order = np.random.default_rng(seed).permutation(100)
    model, shuffled = ibr_core.fit(X, y, **pilot), ibr_core.fit(X[order], y[order], **pilot)
    assert shuffled.iterations == model.iterations
    assert_allclose(shuffled.fitted, model.fitted[order], atol=1e-8)
    assert_allclose(shuffled.predict(NEW), model.predict(NEW), atol=1e-8)


@each_pilot
@each_seed
def test_shift_and_scale_of_columns_do_not_matter(pilot, seed):
    X, y = sample(100, 3, seed=seed)
    shift, scale = np.array([500, -3, 0]), np.array([10, 1e-3, -1e7])
    model, moved = ibr_core.fit(X, y, **pilot), ibr_core.fit(X * scale + shift, y, **pilot)
    assert moved.iterations == model.iterations
    assert_allclose(moved.predict(NEW * scale + shift), model.predict(NEW), atol=1e-7)


@each_pilot
@each_seed
def test_linear_in_y_at_fixed_k(pilot, seed):
    X, first = sample(100, 3, seed=seed)
    second = np.random.default_rng(seed).standard_normal(100)
    a, b, both = (
        ibr_core.fit(X, y, iterations=50, **pilot).predict(NEW)
        for y in (first, second, 2 * first - 3 * second + 7)
    )
    assert_allclose(both, 2 * a - 3 * b + 7, atol=1e-9)


@pytest.mark.parametrize(
    ("options", "polynomial"),
    [
        ({"smoother": "tps"}, lambda X: 1 + X @ [2, -1, 3]),
        ({"smoother": "duchon"}, lambda X: 1 + X @ [2, -1, 3]),
        ({"smoother": "tps", "order": 3}, lambda X: X[:, 0] * X[:, 1] - X[:, 2] ** 2),
    ],
)
@pytest.mark.parametrize("iterations", [1, 1000, None])
def test_splines_reproduce_polynomials(options, polynomial, iterations):
    X, _ = sample(80, 3)
    model = ibr_core.fit(X, polynomial(X), iterations=iterations, **options)
    assert_allclose(model.predict(3 * NEW), polynomial(3 * NEW), atol=1e-8)


@pytest.mark.parametrize("pilot", [{"df": 4}, {"kernel": "exponential"}, *PAPER_PILOTS[1:]])
def test_interpolates_as_k_grows(pilot):
    X, y = sample(40, 3)
    model = ibr_core.fit(X, y, **pilot)
    fits = [model.refit(iterations=10**power) for power in range(0, 9, 2)]
    errors = [fit.summary.rmse for fit in fits]
    assert np.all(np.diff(errors) <= 1e-12)
    assert fits[-1].df == pytest.approx(40)
    assert_allclose(fits[-1].predict(X), y, atol=1e-7)
