import numpy as np
import pytest

import ibr_core
from ibr_core.target.limits import Limits


def test_a_binary_target_stays_within_0_and_1():
    rng = np.random.default_rng(0)
    X = rng.normal(size=(1150, 2))
    y = 1.0 * (rng.random(1150) < 1 / (1 + np.exp(-3 * X[:, 0])))
    model, new = ibr_core.fit(X[:150], y[:150]), np.vstack([X[150:], 5 * X[:50]])
    lower, upper = model.interval(new)
    others = model.quantiles(new, [0.01, 0.99]), model.interval(new, kind="confidence")
    for values in (model.predict(new), model.fitted, lower, upper, *others):
        assert 0 <= np.min(values) <= np.max(values) <= 1
    assert np.mean((lower[:1000] <= y[150:]) & (y[150:] <= upper[:1000])) >= 0.85


@pytest.mark.parametrize(
    ("values", "options", "keeps_sign", "expected"),
    [
        ([0, 1], {}, True, Limits(0, 1)),
        ([0, 1], {"target_max": "none"}, True, Limits(0, None)),
        ([0, 1], {"target_min": 2}, True, Limits(2, None)),
        ([0, 1], {}, False, Limits()),
        ([0, 0.5, 1], {}, True, Limits(0, None)),
    ],
)
def test_only_zeros_and_ones_get_the_upper_limit(values, options, keeps_sign, expected):
    assert Limits.of(ibr_core.FitOptions(**options), np.array(values), keeps_sign) == expected


@pytest.mark.parametrize(
    ("low", "high", "options", "expected"),
    [
        (-9, 9, {}, Limits()),
        (-9, 1, {}, Limits(None, 1)),
        (-1, 1, {}, Limits(-1, 1)),
        (-1, 1, {"target_max": "none"}, Limits(-1, None)),
        (-9, 1, {"target_min": 2}, Limits(2, None)),
    ],
)
def test_an_end_at_which_rows_pile_up_is_a_limit(low, high, options, expected):
    y = np.random.default_rng(0).normal(size=500).clip(low, high)
    assert Limits.of(ibr_core.FitOptions(**options), y, True, heeds_piles=True) == expected


def test_a_common_highest_grade_is_no_pile():
    y = np.random.default_rng(0).integers(-5, 6, 500).astype(float)
    assert Limits.of(ibr_core.FitOptions(), y, True, heeds_piles=True) == Limits()
