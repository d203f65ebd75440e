"""A default model's file holds its eigenvectors in half the bytes, and refits as well."""

import io

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import ibr_core
from ibr_core.artifact.packing import packed, unpacked
from ibr_core.estimation import narrowing
from ibr_core.functions import read_model
from ibr_core.options import MOST_ITERATIONS

RNG = np.random.default_rng(0)
X, NOISE, SQUARE = RNG.random((700, 3)), RNG.normal(size=(2, 700)), RNG.normal(size=(200, 200))
MEAN = np.sin(5 * X[:, 0] * X[:, 1]) + X[:, 2]


@pytest.mark.parametrize(
    ("array", "packing"),
    [
        (SQUARE, None),
        (SQUARE * 1e300, None),
        (np.asfortranarray(SQUARE.round()), "single"),
        (SQUARE + SQUARE.T, "symmetric"),
        (np.asfortranarray(np.triu(SQUARE)), "upper"),
    ],
)
def test_packing_loses_nothing(array, packing):
    stored, found = packed(array)
    assert found == packing
    assert stored.nbytes < 0.51 * array.nbytes or not packing
    assert_array_equal(again := unpacked(stored, found), array, strict=True)
    assert again.strides == array.strides


@pytest.fixture(scope="module", params=["dense", "local"])
def models(request):
    """As it is stored, and with its exact eigenvectors."""
    model = ibr_core.fit(X, MEAN + 0.1 * NOISE[0], solver=request.param)
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(narrowing, "_FEWEST_EIGENVALUES", np.inf)
        return model, ibr_core.fit(X, MEAN + 0.1 * NOISE[0], solver=request.param)


@pytest.mark.slow
def test_the_file_is_about_half_and_refits_agree(models, tmp_path):
    for name, each in zip("ab", models, strict=True):
        each.save(tmp_path / name)
    assert (tmp_path / "a").stat().st_size < 0.6 * (tmp_path / "b").stat().st_size
    stored, exact = ibr_core.load(tmp_path / "a"), models[1]
    assert_array_equal(stored.predict(X), exact.predict(X))
    for given in {}, {"y": MEAN + 0.1 * NOISE[1]}, {"iterations": 20}:
        found, expected = stored.refit(**given), exact.refit(**given)
        assert_allclose(found.predict(X), expected.predict(X), atol=1e-3 * exact.summary.cv_rmse)
        assert found.summary.cv_rmse == pytest.approx(expected.summary.cv_rmse, rel=1e-5)
    with pytest.raises(ibr_core.ArtifactError, match="unpacks to"):
        ibr_core.load(tmp_path / "a", max_bytes=int(1.2 * (tmp_path / "a").stat().st_size))


@pytest.mark.slow
def test_where_rounding_would_show_the_eigenvectors_are_exact():
    assert not ibr_core.fit(X, MEAN)._decomposition.spectrum.is_narrow
    model = ibr_core.fit(X, MEAN + 0.05 * NOISE[0])
    rough = model.refit(iterations=MOST_ITERATIONS)
    assert model._decomposition.spectrum.is_narrow
    assert_allclose(rough.predict(X), rough.fitted, atol=1e-7)


@pytest.mark.slow
def test_reports_that_need_no_spectrum_read_a_small_part_of_the_file(models, tmp_path):
    class Counting(io.FileIO):
        total = 0

        def read(self, size=-1):
            self.total += len(content := super().read(size))
            return content

    models[0].save(path := tmp_path / "model.npz")
    with Counting(path) as file:
        light = read_model(file, is_whole=False)
    assert file.total < 0.2 * path.stat().st_size
    assert light.effects() == models[0].effects()
    assert light.evaluate(X, MEAN) == models[0].evaluate(X, MEAN)
    assert light.explain(X[:1], influential=0) == models[0].explain(X[:1], influential=0)
