import numpy as np
import pytest

import ibr_core
from tests.app.api.calls import NEW, X, Y


@pytest.fixture(scope="module")
def local():
    return ibr_core.fit(X, Y, feature_names=["a", "b"], smoother="kernel")


@pytest.mark.parametrize("kind", ["prediction", "confidence"])
def test_intervals_are_the_librarys(client, trained, local, kind):
    params = {"interval": kind, "level": 0.8}
    answer = client.post(f"{trained}/predict", json={"X": NEW}, params=params).json()
    expected = local.interval(NEW, level=0.8, kind=kind)
    np.testing.assert_allclose([answer["lower"], answer["upper"]], expected, rtol=1e-6)


def test_effects_are_the_librarys(client, trained, local):
    effects = client.get(f"{trained}/versions/latest/effects").json()["effects"]
    assert [effect["feature"] for effect in effects] == ["a", "b"]
    assert effects[1]["predictions"] == pytest.approx(local.effects().effects[1].predictions)
