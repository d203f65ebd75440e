"""Targets share a pilot where that costs them little, and only there."""

import pickle

import numpy as np
import pytest
from numpy.testing import assert_allclose

import ibr_core
from ibr_core.numerics.parts import hosted_by
from tests.ibr_core.samples import codes

pytestmark = pytest.mark.slow
X, NEW = np.split(np.random.default_rng(0).random((1300, 5)), [300])
NOISE = np.random.default_rng(1).normal(size=(300, 12))


def curve(X):
    return X[:, [0]] + np.sin(3 * X[:, [1]] + np.linspace(0, 1, 12))


def unlike(X):
    return np.column_stack([np.sin(9 * X[:, 2] * X[:, 3]), np.abs(X[:, 4] - 0.5)])


def errors(model, truth):
    return np.sqrt(np.mean((model.predict(NEW) - truth) ** 2, axis=0))


@pytest.fixture(scope="module")
def related():
    return ibr_core.fit(X, curve(X) + 0.15 * NOISE)


def test_the_points_of_a_curve_share_one_decomposition(related, tmp_path):
    assert related.summary.sharing == [list(related.targets)]
    alone = ibr_core.fit(X, (curve(X) + 0.15 * NOISE)[:, 5])
    own, shared = errors(alone, curve(NEW)[:, 5]), errors(related, curve(NEW))[5]
    assert np.hypot(shared, 0.15) < 1.02 * np.hypot(own, 0.15)
    for name, each in ("one", alone), ("all", related):
        each.save(tmp_path / name)
    assert (tmp_path / "all").stat().st_size < 1.5 * (tmp_path / "one").stat().st_size
    assert related.predictor.cost == alone.predictor.cost


def test_they_still_do_after_an_append(related):
    grown = related.append(NEW[:20], curve(NEW[:20]) + 0.15 * NOISE[:20, ::-1])
    assert grown.summary.sharing == related.summary.sharing
    assert "pilot_learned_anew" not in codes(grown)


def test_unlike_targets_leave_and_get_the_fits_that_they_would_have_had_alone():
    Y = np.column_stack([curve(X)[:, :6] + 0.15 * NOISE[:, :6], unlike(X) + 0.01 * NOISE[:, 6:8]])
    model = ibr_core.fit(X, Y)
    assert model.summary.sharing[-2:] == [["y6"], ["y7"]]
    assert len(model.summary.sharing) <= 4
    assert_allclose(model["y6"].predict(NEW), ibr_core.fit(X, Y[:, 6]).predict(NEW), atol=1e-6)


@pytest.mark.parametrize("rows", [300, 700], ids=["with nested folds", "without"])
def test_each_target_is_smoothed_for_its_own_noise(rows):
    rng, sizes = np.random.default_rng(2), np.array([0.1, 0.1, 0.1, 0.1, 2])
    X = rng.random((rows, 2))
    model = ibr_core.fit(X, curve(X)[:, :5] + sizes * rng.normal(size=(rows, 5)))
    assert any({"y3", "y4"} <= set(each) for each in model.summary.sharing)
    assert model["y4"].df < 0.5 * model["y3"].df
    assert_allclose([each.cv_rmse for each in model.summary.by_target.values()], sizes, rtol=0.2)


@pytest.mark.parametrize(
    "options",
    [
        {"solver": "local"},
        {"rank": 40},
        {"iterations": 1000},
        {"smoother": "kernel", "select": "forward"},
        {"smoother": "duchon", "criterion": "cv"},
    ],
    ids=str,
)
def test_every_solver_serves_several_targets(options):
    Y = np.column_stack([curve(X)[:, :3] + 0.15 * NOISE[:, :3], np.full(300, 7.0)])[:150]
    model = ibr_core.fit(X[:150, :3], Y, **options)
    assert len(model.summary.sharing) < 4
    assert_allclose(model.predict(X[:150, :3]), model.fitted, atol=1e-6)
    assert (np.abs(model.fitted - Y).mean(axis=0) < [0.2, 0.2, 0.2, 1e-12]).all()
    assert_allclose(model.refit().fitted, model.fitted, atol=1e-6)


def test_the_fits_are_parts_that_another_process_may_take():
    sizes = []

    class Pickling:
        def once(self, compute):
            return pickle.loads(pickle.dumps(compute()))

        def map_parts(self, *work):
            function, shared, parts = pickle.loads(pickle.dumps(work))
            sizes.append(len(parts))
            return [self.once(lambda part=part: function(shared, part)) for part in parts]

    Y = (unlike(X) + 0.01 * NOISE[:, :2])[:100]
    with hosted_by(Pickling()):
        hosted = ibr_core.fit(X[:100], Y)
    assert sizes == [1, 2]
    assert_allclose(hosted.predict(NEW), ibr_core.fit(X[:100], Y).predict(NEW), atol=1e-6)


def test_a_refit_warns_only_of_a_target_that_the_pilot_does_not_suit(related):
    first = ibr_core.fit(X, curve(X)[:, 0] + 0.15 * NOISE[:, 0])
    unsuited = first.refit(y=unlike(X)[:, 1] + 0.01 * NOISE[:, 1])
    assert "unsuited_pilot" in codes(unsuited)
    assert "unsuited_pilot" in codes(unsuited.refit(max_iterations=5))
    for y in curve(X)[:, 6] + 0.15 * NOISE[:, 1], NOISE[:, 2], np.ones(300):
        assert "unsuited_pilot" not in codes(first.refit(y=y))
