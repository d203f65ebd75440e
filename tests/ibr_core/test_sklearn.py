import subprocess
import sys

import pandas as pd
import pytest
from sklearn.base import clone
from sklearn.model_selection import GridSearchCV
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler
from sklearn.utils.estimator_checks import (
    check_sample_weight_equivalence_on_dense_data,
    parametrize_with_checks,
)

import ibr_core
from ibr_core.sklearn import IBRRegressor
from tests.ibr_core.samples import sample


def expected_failures(estimator):
    reason = "In choosing the pilot and k, a row is one observation whatever its weight."
    return {"check_sample_weight_equivalence_on_dense_data": reason}


@pytest.mark.slow
@parametrize_with_checks(
    [IBRRegressor(), IBRRegressor("kernel")], expected_failed_checks=expected_failures
)
def test_estimator_checks(estimator, check):
    check(estimator)


def test_weights_are_repeated_rows_at_a_fixed_pilot_and_k():
    regressor = IBRRegressor("kernel", iterations=20)
    check_sample_weight_equivalence_on_dense_data("IBRRegressor", regressor)


def test_parameters_are_the_fit_options():
    reading = {"categorical", "missing", "date_format", "decimal"}
    assert set(IBRRegressor().get_params()) == {*ibr_core.FitOptions.model_fields, *reading}


def test_grid_search_over_a_pipeline():
    X, y = sample()
    pipeline = make_pipeline(StandardScaler().set_output(transform="pandas"), IBRRegressor())
    grid = {"ibrregressor__smoother": ["kernel", "tps"], "ibrregressor__iterations": [1, None]}
    search = GridSearchCV(pipeline, grid, cv=3).fit(pd.DataFrame(X, columns=["a", "b"]), y)
    assert search.best_params_["ibrregressor__iterations"] is None
    assert search.best_score_ > 0.95
    assert search.best_estimator_[-1].model_.summary.features == ["a", "b"]


@pytest.mark.slow
def test_the_library_alone_does_not_import_scikit_learn():
    code = "import sys, ibr_core; sys.exit('sklearn' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", code]).returncode == 0


def test_the_option_transform_makes_no_transformer_of_it():
    X, y = sample(40)
    regressor = clone(IBRRegressor(transform="sqrt")).set_params(transform="log")
    assert not hasattr(regressor, "transform")
    assert regressor.fit(X, 2**y).model_.summary.transform == "log"
