"""A kernel with a forest is still IBR, and its errors come from rows that the trees never saw."""

from dataclasses import replace

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import ibr_core
from ibr_core.auto.forest.growing import grow_forest
from ibr_core.auto.kernel.reference import reference_matrix
from ibr_core.numerics.progress import silent
from ibr_core.solvers.local.building import divide
from ibr_core.solvers.local.probing import probe
from tests.ibr_core.samples import tariff

pytestmark = [pytest.mark.slow, pytest.mark.filterwarnings("ignore:Column ")]
TABLE, MEAN = tariff(4500, np.random.default_rng(0))
Y = MEAN + 0.3 * np.random.default_rng(1).standard_normal(len(MEAN))
ROWS = 1500


def has_forest(model):
    return model.summary.kernel.endswith("+trees")


@pytest.fixture(scope="module", params=["dense", "local"])
def model(request):
    return ibr_core.fit(TABLE[:ROWS], Y[:ROWS], solver=request.param, transform="none")


def test_the_summary_shows_it(model):
    parts = model.summary.kernel_parts
    assert has_forest(model)
    assert parts[-1].kernel == "trees"
    assert sum(part.weight for part in parts) == pytest.approx(1)


def test_its_errors_are_those_of_new_rows(model):
    errors, (lower, upper) = model.predict(TABLE[ROWS:]) - Y[ROWS:], model.interval(TABLE[ROWS:])
    assert model.summary.cv_rmse == pytest.approx(np.sqrt(np.mean(errors**2)), rel=0.15)
    assert np.mean((lower <= Y[ROWS:]) & (Y[ROWS:] <= upper)) == pytest.approx(0.9, abs=0.04)


@pytest.mark.parametrize("options", [{}, {"criterion": "cv"}], ids=str)
def test_no_row_that_the_trees_saw_judges_it(model, options):
    judges = model.refit(**options)._scoring().held_out.rows
    assert len(judges) == ROWS // 5
    assert not np.isin(judges, model._decomposition.pilot.grown_rows).any()


def test_a_prediction_is_still_a_weighted_sum_of_the_targets(model):
    found = model.explain(TABLE[ROWS : ROWS + 2], influential=ROWS)
    sums = [sum(each.weight * Y[each.row] for each in row) for row in found.influential]
    assert_allclose(sums, found.predictions, atol=0.01 * model.summary.cv_rmse)
    assert_allclose(model.predict(TABLE[:ROWS]), model.fitted, atol=0.01 * model.summary.cv_rmse)


def test_the_kernel_is_the_reference_and_positive_definite(model):
    kernel, points = model._decomposition.pilot.kernel, model._decomposition.points[:150]
    expected = reference_matrix(kernel, points, points)
    assert_allclose(kernel.matrix(points), expected, atol=1e-8)
    assert_allclose(kernel.diagonal(points), expected.diagonal(), atol=1e-8)
    assert np.linalg.eigvalsh(expected).min() > -1e-10


def test_it_is_saved_and_appended_to(model, tmp_path):
    model.save(tmp_path / "model.npz")
    loaded, new = ibr_core.load(tmp_path / "model.npz"), TABLE[-500:].assign(plan="never seen")
    assert_array_equal(loaded.predict(new), model.predict(new))
    grown = loaded.append(TABLE[ROWS : ROWS + 300], Y[ROWS : ROWS + 300])
    assert has_forest(grown)
    assert grown._decomposition.pilot.grown_rows.max() > ROWS


def test_copies_of_a_row_that_the_trees_saw_do_not_judge():
    twice = np.tile(np.arange(1200), 2)
    model = ibr_core.fit(TABLE.iloc[twice], Y[twice])
    assert has_forest(model)
    judges, grown = model._scoring().held_out.rows, model._decomposition.pilot.grown_rows
    assert not np.isin(twice[judges], twice[grown]).any()


def test_neither_the_order_of_the_rows_nor_their_units_change_it():
    plain = ibr_core.fit(TABLE[:1200], Y[:1200], transform="none")
    other = TABLE.assign(use=TABLE.use * 1000 + 7)
    turned = ibr_core.fit(other[:1200][::-1], 3 * Y[:1200][::-1], transform="none")
    assert has_forest(plain)
    gaps = turned.predict(other[-500:]) / 3 - plain.predict(TABLE[-500:])
    assert np.abs(gaps).max() < 0.01 * plain.summary.cv_rmse


def test_a_smooth_table_is_judged_on_all_its_rows():
    X = np.random.default_rng(0).random((1100, 2))
    model = ibr_core.fit(X, np.sin(5 * X.sum(axis=1)) + (Y - MEAN)[:1100] / 6)
    assert not has_forest(model)
    assert len(model._scoring().held_out.rows) == 1100


def test_dependent_rows_get_none():
    assert not has_forest(ibr_core.fit(TABLE[:1100], Y[:1100], groups=np.arange(1100) // 10))


def test_a_tree_finds_a_threshold_to_the_row_and_heeds_weights():
    x = np.random.default_rng(0).permutation(1000)[:, None] * 1.0
    y, weights = (x[:, 0] > 376) - 0.5, np.where(x[:, 0] % 2, 1e-6, 2.0)
    kinds, rng = np.zeros(1, int), np.random.default_rng(0)
    assert grow_forest(x, kinds, y, None, rng, silent).thresholds[0, 0] == 376.5
    forest = grow_forest(x, kinds, np.where(weights < 1, 5.0, y), weights, rng, silent)
    assert_allclose(forest.values(x)[weights > 1], y[weights > 1], atol=0.02)


def test_a_probe_of_one_block_is_the_exact_gaussian_process():
    fitted = ibr_core.fit(TABLE[:120], Y[:120])._decomposition
    pilot, points, rng = fitted.pilot, fitted.points, np.random.default_rng(0)
    targets, weights, asked = rng.normal(size=(120, 2)), rng.uniform(0.5, 2, 120), Y[:120] > 12
    plan = replace(fitted.plan, rank=5)
    split, _ = divide(pilot.kernel, pilot.penalty, 0.1, points, weights, plan, asked)
    found = probe(split, [np.arange(120)], targets, asked)

    inverse = np.linalg.inv(pilot.kernel.matrix(points) + np.diag(0.1 / weights))
    inverse -= np.outer(*[inverse.sum(axis=0)] * 2) / inverse.sum()
    errors = inverse @ targets * (np.sqrt(weights) / inverse.diagonal())[:, None]
    assert_array_equal(found.rows, np.flatnonzero(asked))
    assert_allclose(found.errors, errors[asked], atol=1e-6)
    assert_allclose(found.products, targets.T @ inverse @ targets, 1e-6)
