"""What the paper proves, as behaviour."""

import contextlib

import pytest

import ibr_core
from tests.ibr_core.samples import codes, sample

X, y = sample()
INDEFINITE = ["epanechnikov", "quartic", "uniform"]


@pytest.mark.parametrize("kernel", INDEFINITE)
@pytest.mark.parametrize("criterion", ["gcv", "aic"])
def test_indefinite_kernel_fits_and_explains_itself(kernel, criterion):
    model = ibr_core.fit(X, y, kernel=kernel, df=2, criterion=criterion)
    assert min(model.diagnostics().eigenvalues) < 0
    assert "eigenvalues are negative" in model.warnings[0].message
    assert model.summary.rmse < 0.5 * y.std()


@pytest.mark.parametrize("kernel", ["gaussian", "triangular", "matern32", "exponential"])
def test_positive_definite_kernel_never_diverges(kernel):
    model = ibr_core.fit(X, y, kernel=kernel, df=2, iterations=10**9)
    assert "not_positive_definite" not in codes(model)
    assert model.summary.rmse < 0.1


@pytest.mark.parametrize("kernel", INDEFINITE)
@pytest.mark.parametrize("option", ["iterations", "min_iterations"])
def test_diverging_k_is_refused(kernel, option):
    with pytest.raises(ibr_core.FitError, match=r"diverges at 100000 iterations.*Use at most \d+"):
        ibr_core.fit(X, y, kernel=kernel, df=2, **{option: 100_000})


def test_thin_plate_needs_more_rows_than_m0():
    with pytest.raises(ibr_core.FitError, match=r"M0 = 84.*duchon.*kernel"):
        ibr_core.check(*sample(84, 6), smoother="tps")


@pytest.mark.parametrize(
    ("bound", "words"),
    [
        ({"max_iterations": 5}, "max_iterations = 5"),
        ({"max_df": 4}, "max_df = 4"),
        ({"min_iterations": 10**8, "max_iterations": 10**9}, "lower bound"),
    ],
)
def test_search_that_ends_on_a_bound_says_so(bound, words):
    (warning, *_) = ibr_core.fit(X, y, smoother="kernel", **bound).warnings
    assert warning.code == "search_on_bound"
    assert words in warning.message


def test_search_stays_within_max_df():
    model = ibr_core.fit(X, y, smoother="kernel", max_df=6)
    assert model.df <= 6 < model.refit(iterations=model.iterations + 1).df


def test_interior_minimum_has_no_warning():
    assert codes(ibr_core.fit(X, y, smoother="tps")) == []


def test_k_that_leaves_twice_the_pilots_sum_of_squares_is_refused():
    pilot = ibr_core.fit(X, y, kernel="epanechnikov", df=2, iterations=1)
    served = []
    for iterations in range(15, 60):
        with contextlib.suppress(ibr_core.FitError):
            served.append(pilot.refit(iterations=iterations).summary.rmse)
    assert 0 < len(served) < 45
    assert max(served) <= 2**0.5 * pilot.summary.rmse
