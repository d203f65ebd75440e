import numpy as np
import polars as pl
import pytest

import ibr_core
from tests.ibr_core.samples import sample


def test_effects_of_a_linear_target():
    X, _ = sample(400, 3)
    X[:, 2] = X[:, 2] > 0.5
    model = ibr_core.fit(X, X @ [3, 1, 0], smoother="duchon", feature_names=["a", "b", "flag"])
    a, b, flag = model.effects().effects

    assert [a.importance, b.importance, flag.importance] == pytest.approx([0.9, 0.1, 0], abs=0.02)
    assert np.diff(a.predictions) / np.diff(a.values) == pytest.approx(3)
    assert (flag.feature, flag.values) == ("flag", [0, 1])


def test_indicators_in_a_group_give_one_effect_a_level():
    X, _ = sample(90, 1)
    levels = np.eye(3)[np.arange(90) % 3]
    model = ibr_core.fit(np.hstack([X, levels]), X[:, 0] + levels @ [0, 5, 2], smoother="duchon")
    _, kind = model.effects({"x": [0], "kind": [1, 2, 3]}).effects
    assert kind.values == [0, 1, 2]
    assert np.diff(kind.predictions) == pytest.approx([5, -3])


@pytest.mark.slow
def test_a_long_category_gives_its_strongest_levels():
    level = np.arange(480) % 120
    y = 30.0 * (level == 119) - 30.0 * (level == 118) + np.random.default_rng(0).normal(size=480)
    table = {"shop": [f"shop {each:03}" for each in level], "y": y}
    (effect,) = ibr_core.fit(pl.DataFrame(table), target="y", outliers="keep").effects().effects

    assert len(effect.values) == 100
    assert effect.values[np.argmax(effect.predictions)] == "shop 119"
    assert effect.values[np.argmin(effect.predictions)] == "shop 118"
