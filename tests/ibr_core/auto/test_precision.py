"""Single precision is used only where it changes next to nothing; llvmlite is optional."""

import pickle
import subprocess
import sys

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import ibr_core
from ibr_core.auto.kernel.fused.loops import can_compile
from ibr_core.estimation import precision

pytestmark = [pytest.mark.slow, pytest.mark.skipif(not can_compile(), reason="needs llvmlite")]
X = np.random.default_rng(0).random((3000, 3))
MEAN, NOISE = np.sin(4 * X[:, 0] * X[:, 1]) + X[:, 2], np.random.default_rng(1).normal(size=3000)
WITHOUT_LLVMLITE = """
import sys
sys.modules["llvmlite"] = None
import numpy as np, ibr_core
model, X = ibr_core.load(sys.argv[1]), np.load(sys.argv[2])
assert not model.refit(iterations=3).predictor._evaluator.is_single
np.save(sys.argv[2], model.predict(X))
"""


@pytest.fixture(scope="module", params=[1100, 3000], ids=["dense", "local"])
def model(request):
    return ibr_core.fit(X[: request.param], (MEAN + 0.1 * NOISE)[: request.param])


def test_it_is_within_a_hundredth_of_the_error_of_the_library_alone(model, tmp_path):
    assert model.predictor._evaluator.is_single
    rows, files = X * 1.4 - 0.2, (tmp_path / "model.npz", tmp_path / "rows.npy")
    model.save(files[0])
    np.save(files[1], rows)
    subprocess.run([sys.executable, "-c", WITHOUT_LLVMLITE, *files], check=True)
    assert 0 < np.abs(model.predict(rows) - np.load(files[1])).max() < 0.01 * model.summary.cv_rmse


def test_a_row_has_one_prediction_however_it_is_asked_for(model, tmp_path):
    expected = model.predict(X)
    assert_allclose([model.predict(X[[at]])[0] for at in range(20)], expected[:20], 1e-12)
    model.save(tmp_path / "model.npz")
    for copy in ibr_core.load_predictor(tmp_path / "model.npz"), pickle.loads(pickle.dumps(model)):
        assert_array_equal(copy.predict(X), expected)


def test_a_fit_that_single_precision_would_spoil_stays_exact(monkeypatch):
    exact = ibr_core.fit(X[:1100], MEAN[:1100])
    assert_allclose(exact.predict(X[:1100]), exact.fitted, atol=0.01 * exact.summary.cv_rmse)
    monkeypatch.setattr(precision, "_LARGEST_GAP", np.inf)
    spoilt = exact.refit()
    assert np.abs(spoilt.predict(X[:1100]) - exact.fitted).max() > 0.01 * exact.summary.cv_rmse


@pytest.mark.parametrize("dtype", [np.dtype("float32"), np.dtype("float64")], ids=str)
def test_the_compiled_exponential_is_right_to_its_last_digits(dtype):
    from ibr_core.numerics.simd import Function

    code = Function(dtype, [np.int64, dtype])
    count, numbers = code.arguments
    with code.loop(count.index()) as at:
        place = numbers + at * code.lanes
        place.store(np.exp(place.vector()))
    x = -np.append(np.linspace(0, 40, 100 * code.lanes - 2), [1e4, 1e30]).astype(dtype)
    found = x.copy()
    code.compile()(np.array([100]), found)
    assert_allclose(found[:-2], np.exp(x[:-2].astype(float)), 2 * np.finfo(dtype).eps)
    assert_allclose(found[-2:], 0, atol=1e-18)
