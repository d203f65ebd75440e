import numpy as np
import pytest

import ibr_core
from tests.ibr_core.samples import sample


def multiplied(rows, seed):
    rng = np.random.default_rng(seed)
    X = rng.standard_normal((rows, 2))
    mean = np.exp(1 + X @ [0.8, -0.6])
    return X, mean * rng.lognormal(-0.18, 0.6, rows), mean


@pytest.mark.slow
@pytest.mark.parametrize("options", [{}, {"smoother": "tps", "transform": "auto"}], ids=str)
def test_factors_that_multiply_are_fitted_on_another_scale_and_come_back_as_means(
    options, tmp_path
):
    X, y, _ = multiplied(650, 0)
    new, observed, mean = multiplied(4000, 1)
    model = ibr_core.fit(X, y, **options)
    plain = ibr_core.fit(X, y, **options | {"transform": "none"})
    assert (model.summary.transform, plain.summary.transform) == ("log", "none")
    assert np.abs(model.predict(new) - mean).mean() < 0.7 * np.abs(plain.predict(new) - mean).mean()
    assert model.predict(new).mean() == pytest.approx(mean.mean(), rel=0.06)
    assert model.fitted == pytest.approx(model.predict(X))
    lower, upper = model.interval(new)
    assert np.mean((lower <= observed) & (observed <= upper)) == pytest.approx(0.9, abs=0.035)
    lower, upper = model.interval(new[:50], kind="confidence")
    assert np.all((lower < model.predict(new[:50])) & (upper < 1.5 * lower))
    model.save(tmp_path / "model")
    assert ibr_core.load(tmp_path / "model").predict(new) == pytest.approx(model.predict(new))


@pytest.mark.parametrize("transform", ["sqrt", "log"])
def test_counts_with_many_zeros_keep_their_mean_at_both_ends(transform):
    rng = np.random.default_rng(0)
    x = rng.uniform(-2, 2, 3000)
    model = ibr_core.fit(x, rng.poisson(np.exp(x)), smoother="tps", rank=30, transform=transform)
    assert model.predict([-1.5, 0, 1.5]) == pytest.approx(np.exp([-1.5, 0, 1.5]), rel=0.2)


@pytest.mark.slow
def test_a_skewed_target_that_adds_up_keeps_its_scale():
    rng = np.random.default_rng(0)
    X = rng.exponential(size=(650, 3))
    y = 1 + X.sum(axis=1) + rng.normal(0, 0.1, 650)
    assert ibr_core.fit(X, y).summary.transform == "none"


def test_a_negative_target_is_refused_by_name_or_fitted_as_it_is():
    X, y = sample(30)
    words = f"transform=log needs .* row {y.argmin()} "
    with pytest.raises(ibr_core.DataError, match=words):
        ibr_core.check(X, y, transform="log")
    with pytest.raises(ibr_core.DataError, match=words):
        ibr_core.fit(X, np.exp(y), smoother="tps", transform="log").refit(y=y)
    X, y, _ = multiplied(100, 0)
    assert ibr_core.fit(X, y).refit(y=y - 5).summary.transform == "none"
