import numpy as np
import pytest
from numpy.testing import assert_allclose

import ibr_core
from tests.ibr_core.samples import PAPER_PILOTS, sample, wave

each_pilot = pytest.mark.parametrize("pilot", [*PAPER_PILOTS, {}])


def width(model, rows, **keywords):
    lower, upper = model.interval(rows, **keywords)
    return upper - lower


def coverage(model, rows, values, **keywords):
    lower, upper = model.interval(rows, **keywords)
    return np.mean((lower <= values) & (values <= upper))


@each_pilot
def test_prediction_intervals_cover_their_level(pilot):
    model = ibr_core.fit(*sample(500), **pilot)
    new = sample(4000, seed=1)
    assert coverage(model, *new) == pytest.approx(0.9, abs=0.035)
    assert coverage(model, *new, level=0.5) == pytest.approx(0.5, abs=0.06)


@each_pilot
def test_prediction_intervals_follow_noise_in_a_column_that_the_mean_ignores(pilot):
    rng = np.random.default_rng(0)
    X = rng.random((4500, 3))
    y = wave(X) + (0.03 + 0.5 * X[:, 1]) * rng.standard_normal(len(X))
    model = ibr_core.fit(X[:500], y[:500], **pilot)
    X, y = X[500:], y[500:]
    quiet, noisy = X[:, 1] < 0.2, X[:, 1] > 0.8
    assert width(model, X[noisy]).mean() > 2.5 * width(model, X[quiet]).mean()
    assert coverage(model, X[noisy], y[noisy]) > 0.84
    assert coverage(model, X[quiet], y[quiet]) > 0.84


@each_pilot
def test_prediction_intervals_widen_in_a_gap_and_outside(pilot):
    rng = np.random.default_rng(0)
    x = np.concatenate([rng.random(150), 3 + rng.random(150)])
    model = ibr_core.fit(x, np.sin(x) + 0.1 * rng.standard_normal(300), **pilot)
    inside, gap, beyond = width(model, [0.5, 2, 8])
    assert 1.5 * inside < gap < beyond


@pytest.mark.parametrize("pilot", PAPER_PILOTS)
def test_confidence_width_is_proportional_to_the_norm_of_the_weights(pilot):
    X, y = sample(60)
    new = sample(10, seed=1)[0]
    model = ibr_core.fit(X, y, iterations=30, **pilot)
    weights = np.array([model.refit(y=unit).predict(new) for unit in np.eye(60)])
    ratio = width(model, new, kind="confidence") / np.linalg.norm(weights, axis=0)
    assert_allclose(ratio, ratio[0], rtol=1e-6)


@pytest.mark.parametrize("pilot", PAPER_PILOTS)
def test_confidence_intervals_cover_the_smoothers_expectation(pilot):
    X, _ = sample(150)
    new = sample(50, seed=1)[0]
    clean = ibr_core.fit(X, wave(X), iterations=3000 if pilot == PAPER_PILOTS[0] else 50, **pilot)
    rng = np.random.default_rng(1)
    fits = [clean.refit(y=wave(X) + 0.3 * rng.standard_normal(150)) for _ in range(100)]
    covered = [coverage(fit, new, clean.predict(new), kind="confidence") for fit in fits]
    assert np.mean(covered) == pytest.approx(0.9, abs=0.03)


def test_a_level_beyond_the_rows_still_widens():
    model = ibr_core.fit(*sample(20), smoother="tps")
    widths = [width(model, [[0.5, 0.5]], level=level)[0] for level in (0.9, 0.99, 0.9999)]
    assert 0 < widths[0] < widths[1] < widths[2] < 5


@pytest.mark.parametrize("keywords", [{"level": 1}, {"level": np.nan}, {"kind": "credible"}])
def test_bad_interval_options(keywords):
    with pytest.raises(ibr_core.OptionError, match=next(iter(keywords))):
        ibr_core.fit(*sample(20), smoother="tps").interval([[0, 0]], **keywords)


def test_saved_predictor_gives_the_same_intervals(tmp_path):
    X, y = sample()
    model = ibr_core.fit(X, y)
    model.save(tmp_path / "model")
    assert_allclose(ibr_core.load_predictor(tmp_path / "model").interval(X), model.interval(X))
