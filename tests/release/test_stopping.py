"""Under the default pilot, a stopping option gives about the smoothness that it first gave."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

import ibr_core
from tests.ibr_core.samples import codes, sample

WAVE = sample(300, 2, 0.3)
SHORT = sample(80)
_rng = np.random.default_rng(0)
_X = _rng.random((1200, 4))
PLANE = _X[:200], (_X @ [1, 2, 3, 0] + _rng.normal(0, 0.5, 1200))[:200]


@pytest.fixture(scope="module")
def default():
    return ibr_core.fit(*SHORT)


# The degrees of freedom were recorded with commit 6f526fc.
@pytest.mark.slow
@pytest.mark.parametrize(
    ("table", "options", "df"),
    [
        (WAVE, {"iterations": 10}, 1.3),
        (WAVE, {"iterations": 1000}, 5.1),
        (WAVE, {"max_iterations": 50}, 2.1),
        (WAVE, {"criterion": "bic"}, 6.6),
        (PLANE, {"iterations": 1000}, 3.6),
        (PLANE, {"min_iterations": 100}, 8.1),
    ],
)
def test_degrees_of_freedom_are_within_twice_the_first_releases(table, options, df):
    assert df / 2 < ibr_core.fit(*table, **options).df < 2 * df


@pytest.mark.slow
@pytest.mark.parametrize(
    "options",
    [{}, {"min_iterations": 5000}, {"solver": "local"}, {"rank": 30}, {"criterion": "cv"}],
    ids=str,
)
def test_max_df_is_never_exceeded(options):
    assert 2 < ibr_core.fit(*SHORT, max_df=4, **options).df <= 4


@pytest.mark.slow
@pytest.mark.parametrize("options", [{"iterations": 1000}, {"max_df": 5}, {"criterion": "bic"}])
def test_a_refit_means_by_an_option_what_a_fit_does(default, options, tmp_path):
    default.refit(**options).save(tmp_path / "model.npz")
    refitted = ibr_core.load(tmp_path / "model.npz")
    assert_allclose(refitted.fitted, ibr_core.fit(*SHORT, **options).fitted)
    assert_allclose(refitted.refit().fitted, refitted.fitted)
    assert refitted.append(*sample(5, seed=1)).df == pytest.approx(refitted.df, rel=0.3)


def test_a_model_solved_locally_can_be_refitted_to_few_degrees_of_freedom():
    assert 4 < ibr_core.fit(*SHORT, solver="local").refit(max_df=5).df <= 5


def test_the_count_that_the_default_reports_can_be_passed_back(default):
    assert default.iterations == 2
    for again in (default.refit(iterations=2), ibr_core.fit(*SHORT, iterations=2)):
        assert_allclose(again.fitted, default.fitted)


def test_a_few_iterations_of_the_flat_pilot_draw_a_warning():
    assert codes(ibr_core.fit(*SHORT, iterations=5)) == ["few_iterations"]
