import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import ibr_core
from tests.ibr_core.samples import PAPER_PILOTS, sample

X, y = sample()


@pytest.mark.parametrize("pilot", PAPER_PILOTS)
@pytest.mark.parametrize("change", [{"criterion": "bic"}, {"iterations": 9}, {"y": y**2}])
def test_refit_equals_a_fresh_fit_and_decomposes_nothing(pilot, change, monkeypatch):
    model = ibr_core.fit(X, y, **pilot)
    fresh = ibr_core.fit(X, **{"y": y} | pilot | change)
    monkeypatch.delattr(np.linalg, "eigh")
    refitted = model.refit(**change)
    assert refitted.summary == fresh.summary
    assert_array_equal(refitted.predict(X), fresh.predict(X))


def test_refit_keeps_a_fixed_k_until_a_search_is_asked_for():
    fixed = ibr_core.fit(X, y, smoother="tps", iterations=3)
    assert fixed.refit(y=-y).iterations == 3
    assert fixed.refit(criterion="gcv").iterations == ibr_core.fit(X, y, smoother="tps").iterations


def test_refit_cannot_change_the_pilot():
    with pytest.raises(ibr_core.OptionError, match="'df'"):
        ibr_core.fit(X, y, smoother="kernel").refit(df=2)


def test_model_is_immutable_and_independent_of_its_input():
    features, target = X.copy(), y.copy()
    model = ibr_core.fit(features, target, smoother="kernel")
    features[:], target[:] = 0, 0
    assert_allclose(model.refit().predict(X), model.fitted, atol=1e-8)
    with pytest.raises(ValueError, match="read-only"):
        model.beta[0] = 1
    with pytest.raises(AttributeError):
        model.iterations = 1


def test_path_passes_through_the_chosen_minimum():
    model = ibr_core.fit(X, y, smoother="tps")
    path = model.path()
    at = path.iterations.index(model.iterations)
    assert path.criteria["gcv"][at] == min(path.criteria["gcv"])
    assert path.criteria["gcv"][at] == pytest.approx(model.criterion_value)
    assert path.df[at] == pytest.approx(model.df)


def test_diagnostics_sample_the_rows():
    model = ibr_core.fit(X, y, smoother="kernel")
    report = model.diagnostics(max_rows=10)
    assert len(report.rows) == 10
    assert_allclose(report.residuals, (y - model.fitted)[report.rows])
    assert sum(report.eigenvalues) == pytest.approx(model.initial_df)


def test_progress_rises_to_one():
    fractions = []
    ibr_core.fit(X, y, progress=lambda stage, fraction: fractions.append(fraction))
    assert fractions == sorted(fractions)
    assert len(set(fractions)) > 3
    assert fractions[-1] == 1


def test_batches_of_any_size_agree():
    model = ibr_core.fit(X, y, smoother="kernel")
    many = sample(600_000, seed=5)[0]
    assert_allclose(model.predict(many)[::100_000], model.predict(many[::100_000]), atol=1e-8)
    assert model.predict(np.empty((0, 2))).shape == (0,)
