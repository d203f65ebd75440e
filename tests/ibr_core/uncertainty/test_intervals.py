import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import ibr_core
from tests.ibr_core import simulated
from tests.ibr_core.samples import PAPER_PILOTS, codes, sample, wave

each_pilot = pytest.mark.parametrize("pilot", [*PAPER_PILOTS, {}])


def width(model, rows, **keywords):
    lower, upper = model.interval(rows, **keywords)
    return upper - lower


def coverage(model, rows, values, **keywords):
    lower, upper = model.interval(rows, **keywords)
    return np.mean((lower <= values) & (values <= upper))


@pytest.mark.slow
@each_pilot
def test_prediction_intervals_cover_their_level(pilot):
    model = ibr_core.fit(*sample(500), **pilot)
    new = sample(4000, seed=1)
    assert coverage(model, *new) == pytest.approx(0.9, abs=0.035)
    assert coverage(model, *new, level=0.5) == pytest.approx(0.5, abs=0.06)


@pytest.mark.slow
@each_pilot
def test_prediction_intervals_follow_noise_in_a_column_that_the_mean_ignores(pilot):
    rng = np.random.default_rng(0)
    X = rng.random((4500, 3))
    y = wave(X) + (0.03 + 0.5 * X[:, 1]) * rng.standard_normal(len(X))
    model = ibr_core.fit(X[:500], y[:500], **pilot)
    X, y = X[500:], y[500:]
    quiet, noisy = X[:, 1] < 0.2, X[:, 1] > 0.8
    assert width(model, X[noisy]).mean() > 2.5 * width(model, X[quiet]).mean()
    assert coverage(model, X[noisy], y[noisy]) == pytest.approx(0.9, abs=0.06)
    assert 0.84 < coverage(model, X[quiet], y[quiet]) < 0.98


@pytest.mark.slow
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


@pytest.mark.slow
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
    with pytest.warns(UserWarning, match="held-out rows to measure"):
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


def fitted_case(case, seed=0, **options):
    train, test = case(np.random.default_rng(seed))
    model = ibr_core.fit(train, target="y", **options)
    return model, test, test.y.to_numpy()


def error(model, rows, values):
    return np.sqrt(np.mean((model.predict(rows) - values) ** 2))


@pytest.mark.slow
def test_a_positive_target_gets_positive_intervals_that_lean():
    model, test, y = fitted_case(simulated.positive)
    lower, upper = model.interval(test)
    assert (model.summary.target_min, model.summary.target_max) == (0, None)
    assert lower.min() >= 0
    assert np.median(np.abs(model.predict(test) - y) / y) <= 0.33
    assert min(np.mean(y < lower), np.mean(y > upper)) >= 0.025
    assert 0.87 <= coverage(model, test, y) <= 0.93


@pytest.mark.slow
def test_a_target_that_is_mostly_zero():
    model, test, y = fitted_case(simulated.mostly_zero)
    assert min(model.interval(test)[0].min(), model.predict(test).min()) >= 0
    # No zero can fall below a lower bound of 0, so only the upper tail misses.
    assert 0.87 <= coverage(model, test, y) <= 0.97


def test_each_tail_holds_its_share_of_skewed_errors():
    rng = np.random.default_rng(0)
    x = rng.random(5000)
    y = x - rng.exponential(size=5000)
    lower, upper = ibr_core.fit(x[:800], y[:800], smoother="tps").interval(x[800:])
    assert [np.mean(y[800:] < lower), np.mean(y[800:] > upper)] == pytest.approx(
        [0.05] * 2, abs=0.02
    )


@pytest.mark.slow
@pytest.mark.parametrize(
    ("seed", "options"), [(0, {}), (1, {"smoother": "kernel", "iterations": 1})]
)
def test_a_flat_fit_is_honest(seed, options):
    model, test, y = fitted_case(simulated.no_signal, seed, **options)
    assert 0.8 < model.summary.cv_rmse / error(model, test, y) < 1.25
    assert 0.85 <= coverage(model, test, y) <= 0.94


def test_a_fit_that_interpolates_covers():
    model = ibr_core.fit(*sample(300), kernel="exponential", iterations=10**5)
    assert model.summary.rmse < 0.02
    assert 0.85 <= coverage(model, *sample(3000, seed=1)) <= 0.97
    # Nearer still to interpolation the approximate leave-one-out errs upward, and folds do not.
    assert coverage(model.refit(iterations=10**6), *sample(3000, seed=1)) >= 0.85
    by_folds = model.refit(iterations=10**6, criterion="cv")
    assert by_folds.summary.rmse < 0.01
    assert 0.85 <= coverage(by_folds, *sample(3000, seed=1)) <= 0.95


@pytest.mark.slow
def test_more_columns_than_rows():
    figures = []
    for model, test, y in (fitted_case(simulated.wide, seed) for seed in range(3)):
        claimed = model.summary.cv_rmse / error(model, test, y)
        figures.append([claimed, coverage(model, test, y), model.outside(test).mean()])
    claimed, covered, outside = np.mean(figures, axis=0)
    assert 0.8 < claimed < 1.25
    assert 0.85 <= covered <= 0.96
    assert outside <= 0.1


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore:Column .* does not know")
def test_an_unseen_level_widens_the_interval_and_is_outside():
    model, test, y = fitted_case(simulated.new_subjects)
    assert 0.8 <= coverage(model, test, y) <= 0.97
    assert model.outside(test).all()


def test_a_date_past_the_last_widens_the_interval():
    rng = np.random.default_rng(0)
    days = pd.DataFrame({"day": pd.date_range("2024-01-01", periods=300)})
    model = ibr_core.fit(days[:150], rng.standard_normal(150).cumsum())
    inside, soon, late = width(model, days.iloc[[75, 160, 299]])
    assert 2 * inside < soon < late


def test_a_dozen_rows_widen_and_say_so():
    models = [ibr_core.fit(*sample(12, seed=seed), smoother="tps") for seed in range(30)]
    assert all("few_rows_for_interval" in codes(model) for model in models)
    assert 0.85 <= np.mean([coverage(model, *sample(500, seed=99)) for model in models]) <= 0.98


def test_outside_flags_a_hole_and_not_a_step_past_the_range():
    rng = np.random.default_rng(0)
    x = rng.random(300)
    X = np.column_stack([x, x + 0.02 * rng.standard_normal(300)])
    model = ibr_core.fit(X, wave(X) + 0.05 * rng.standard_normal(300), smoother="tps")
    asked = [[0.5, 0.5], [x.max() + 1e-4, x.max()], [0.1, 0.9], [1.5, 1.5]]
    assert model.outside(asked).tolist() == [False, False, True, True]


def test_limits_are_set_lifted_and_kept():
    X, y = sample(60)
    new = 2 * sample(200, seed=1)[0] - 0.5
    model = ibr_core.fit(X, y, smoother="tps", target_min=0.2, target_max=1.5).refit(iterations=50)
    answers = [model.predict(new), *model.interval(new), *model.interval(new, kind="confidence")]
    assert (np.min(answers), np.max(answers), model.fitted.max()) == (0.2, 1.5, 1.5)
    assert (model.summary.target_min, model.summary.target_max) == (0.2, 1.5)
    lifted = ibr_core.fit(X, y - y.min(), target_min="none", transform="none")
    assert lifted.summary.target_min is None
    assert lifted.interval(X)[0].min() < 0
    assert ibr_core.fit(X, y - y.min(), smoother="tps").summary.target_min is None
