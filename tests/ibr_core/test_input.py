"""Options and arrays that are refused, each with its cause."""

import numpy as np
import pytest

import ibr_core
from tests.ibr_core.samples import sample

X, y = sample(30)


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"kernal": "gaussian"}, "Did you mean 'kernel'"),
        ({"kernel": "cosine"}, "'kernel' should be 'gaussian'"),
        ({"df": 1}, "greater than 1"),
        ({"df": float("nan")}, "'df'"),
        ({"df": [1.1, 1.1, 1.1]}, "3 numbers for 2 columns"),
        ({"bandwidth": []}, "0 numbers for 2 columns"),
        ({"iterations": 0}, "'iterations'"),
        ({"iterations": 2.5}, "'iterations'"),
        ({"iterations": True}, "true or false"),
        ({"smoother": "tps", "kernel": "gaussian"}, "does not apply to smoother=tps"),
        ({"smoother": "kernel", "order": 2}, "does not apply to smoother=kernel"),
        ({"smoother": "auto", "df": 2}, "does not apply to smoother=auto"),
        ({"smoother": "tps", "df": [2, 2]}, "one number"),
        ({"smoother": "tps", "order": 1}, "'order' must be above 1"),
        ({"smoother": "duchon", "power": 1}, "between -1 and 1"),
        ({"df": 2, "bandwidth": 1}, "give one"),
        ({"df_total": True}, "needs 'df'"),
        ({"iterations": 5, "max_df": 9}, "is fixed"),
        ({"min_iterations": 9, "max_iterations": 5}, "is above"),
        ({"criterion": "gcv", "folds": 3}, "applies to criterion=cv"),
        ({"solver": "dense", "rank": 10}, "solver=dense"),
    ],
)
def test_bad_options(options, words):
    with pytest.raises(ibr_core.OptionError, match=words):
        ibr_core.check(X, y, **options)


def test_options_read_from_query_text():
    text = {"df": "1.1,2", "max_iterations": "1e4", "criterion": "aic"}
    options = ibr_core.FitOptions.parse(text)
    assert options.given() == {"df": [1.1, 2.0], "max_iterations": 10_000, "criterion": "aic"}
    assert options.implied_smoother == "kernel"


@pytest.mark.parametrize(
    ("features", "target", "words"),
    [
        ([[1, 2], [3], [4, 5]], [1, 2, 3], "rows of equal length"),
        ([["a"], ["b"], ["c"]], [1, 2, 3], "real numbers"),
        ([[1j], [2], [3]], [1, 2, 3], "complex"),
        ([[1, 2], [3, np.nan], [4, 5]], [1, 2, 3], "Row 1 .* nan in 'x1'"),
        ([[1], [2], [3]], [1, 2, np.inf], "Row 2 .* inf in 'y'"),
        ([[1], [2], [1e200]], [1, 2, 3], "rescale"),
        ([[1], [2], [3]], [1, 2], "each of the 3 rows"),
        ([], [], "rows and columns"),
    ],
)
def test_bad_training_arrays(features, target, words):
    with pytest.raises(ibr_core.DataError, match=words):
        ibr_core.fit(features, target)


@pytest.mark.parametrize(
    ("rows", "words"), [([[1, 2, 3]], "rows of 2 columns"), ([[0, 0], [0, np.nan]], "Row 1 .* 'b'")]
)
def test_bad_prediction_arrays(rows, words):
    model = ibr_core.fit(X, y, feature_names=["a", "b"], smoother="kernel")
    with pytest.raises(ibr_core.DataError, match=words):
        model.predict(rows)


def test_an_infinite_limit_is_none_and_limits_are_in_order():
    options = ibr_core.FitOptions.parse({"target_min": -np.inf, "target_max": "inf"})
    assert options.given() == {"target_min": "none", "target_max": "none"}
    with pytest.raises(ibr_core.OptionError, match="'target_min' is above 'target_max'"):
        ibr_core.FitOptions.parse({"target_min": 2, "target_max": 1})
