"""The `loo` and `cv` criteria, forward selection, and the overfitting warning."""

import numpy as np
import pytest
from threadpoolctl import threadpool_info, threadpool_limits

import ibr_core
from ibr_core.numerics.blocks import map_tasks
from ibr_core.stopping.folds import fold_numbers, repeated_tests
from tests.ibr_core.samples import PAPER_PILOTS, codes, kernel_weights, sample, smooth_residuals

X, y = sample(60)
ROWS = np.arange(60)
SPLITS = {
    "consecutive": [(fold != ROWS // 20, fold == ROWS // 20) for fold in range(3)],
    "interleaved": [(fold != ROWS % 3, fold == ROWS % 3) for fold in range(3)],
    "timeseries": [(fold > ROWS // 15, fold == ROWS // 15) for fold in range(1, 4)],
    "repeated": [(~test, test) for test in repeated_tests(X, y, ibr_core.RefitOptions(folds=3))],
}
LOSSES = {
    "rmse": lambda errors, observed: np.sqrt(np.mean(errors**2)),
    "mae": lambda errors, observed: np.mean(abs(errors)),
    "mape": lambda errors, observed: np.mean(abs(errors / observed)),
}


@pytest.mark.parametrize("scheme", SPLITS)
@pytest.mark.parametrize("loss", LOSSES)
def test_cv_equals_fitting_each_fold_by_the_plain_loop(scheme, loss):
    model = ibr_core.fit(X, y, df=2, folds=3, cv_scheme=scheme, cv_loss=loss, max_iterations=300)
    errors, observed = [], []
    for train, test in SPLITS[scheme]:
        S = kernel_weights(X, X[train], "gaussian", model.bandwidth)
        errors += [*y[test] - S[test] @ smooth_residuals(S[train], y[train], model.iterations)]
        observed += [*y[test]]
    assert model.criterion_value == pytest.approx(LOSSES[loss](np.array(errors), observed))
    assert model.summary.cv_rmse == pytest.approx(LOSSES["rmse"](np.array(errors), observed))
    assert model.criterion_value <= min(model.path().criteria["cv"]) * (1 + 1e-9)


def test_repeated_splits_are_twenty_tenths_and_count_a_row_once_for_intervals():
    tests = np.array(repeated_tests(X, y, ibr_core.RefitOptions()))
    assert tests.sum(axis=1).tolist() == [6] * 20
    assert len(np.unique(tests, axis=0)) == 20
    # Sixty rows cannot show a level of 99%, however often they are held out.
    model = ibr_core.fit(X, y, df=2, cv_scheme="repeated", folds=100)
    with pytest.warns(UserWarning, match="60"):
        model.interval(X, 0.99)


def test_loo_divides_residuals_by_one_less_the_leverage():
    model = ibr_core.fit(X, y, df=2, criterion="loo")
    S = kernel_weights(X, X, "gaussian", model.bandwidth)
    rest = np.linalg.matrix_power(np.eye(60) - S, model.iterations)
    errors = rest @ y / np.diag(rest)
    assert model.criterion_value == pytest.approx(np.sqrt(np.mean(errors**2)))
    assert model.summary.cv_r2 == pytest.approx(1 - np.mean(errors**2) / y.var())


@pytest.mark.slow
@pytest.mark.parametrize("pilot", [*PAPER_PILOTS, {}])
@pytest.mark.parametrize("criterion", ["loo", "cv"])
def test_held_out_error_estimates_the_test_error(pilot, criterion):
    model = ibr_core.fit(*sample(300), criterion=criterion, **pilot)
    X_new, y_new = sample(2000, seed=1)
    error = np.sqrt(np.mean((model.predict(X_new) - y_new) ** 2))
    assert error < 0.12
    assert model.summary.cv_rmse == pytest.approx(error, rel=0.15)


@pytest.mark.parametrize("pilot", [{"kernel": "exponential"}, {"smoother": "tps"}, {}])
@pytest.mark.parametrize("criterion", ["loo", "cv"])
def test_copied_rows_do_not_flatter_the_error(pilot, criterion):
    once, target = sample(100, noise=0.5)
    model = ibr_core.fit(np.tile(once, (3, 1)), np.tile(target, 3), criterion=criterion, **pilot)
    assert 0.4 < model.summary.cv_rmse < 0.7


def test_random_folds_follow_the_seed():
    first, again, other = (
        fold_numbers(X, y, ibr_core.RefitOptions(seed=seed)) for seed in (1, 1, 2)
    )
    assert first.tolist() == again.tolist() != other.tolist()
    assert np.bincount(first).tolist() == [12] * 5


def test_refit_can_cross_validate_and_return():
    model = ibr_core.fit(X, y, smoother="tps")
    crossed = model.refit(folds=4)
    assert crossed.summary == ibr_core.fit(X, y, smoother="tps", criterion="cv", folds=4).summary
    assert crossed.refit(criterion="gcv").summary == model.summary


@pytest.mark.parametrize(
    ("target", "options", "words"),
    [(y, {"folds": 61}, "61 folds need"), (y * (ROWS != 7), {"cv_loss": "mape"}, "0 in row 7")],
)
def test_impossible_folds_are_refused_up_front(target, options, words):
    with pytest.raises(ibr_core.IBRError, match=words):
        ibr_core.check(X, target, **options)


def test_tasks_side_by_side_get_one_blas_thread_each():
    def blas_threads(_):
        return {pool["num_threads"] for pool in threadpool_info() if pool["user_api"] == "blas"}

    with threadpool_limits(2, user_api="blas"):
        assert map_tasks(blas_threads, [0, 1], 2) == [{1}, {1}]
        assert blas_threads(None) == {2}


@pytest.mark.slow
@pytest.mark.parametrize("pilot", [*PAPER_PILOTS, {}])
def test_forward_selection_finds_the_features_that_matter(pilot):
    wide, target = sample(150, 6)
    model = ibr_core.fit(wide, target, select="forward", criterion="bic", **pilot)
    assert model.summary.left_out == ["x1", "x2", "x3", "x4"]
    scrambled = wide * [1, 0, 9, -1, 5, 1]
    assert model.predict(scrambled) == pytest.approx(model.fitted, abs=1e-6)
    assert not model.outside(scrambled).any()


def test_overfitting_on_skewed_columns_is_reported():
    rng = np.random.default_rng(0)
    skewed = rng.lognormal(size=(300, 4))
    target = np.log(skewed[:, 0]) + skewed[:, 1] ** 0.5 * rng.standard_normal(300)
    model = ibr_core.fit(skewed, target, smoother="kernel")
    assert "overfitted" in codes(model)
    assert model.refit(criterion="loo").summary.cv_rmse < model.summary.cv_rmse / 1.1
    assert "overfitted" not in codes(ibr_core.fit(*sample(300), smoother="kernel"))
