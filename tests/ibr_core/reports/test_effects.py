import numpy as np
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
