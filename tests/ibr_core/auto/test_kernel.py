"""Every quick form of the learned kernel computes what the reference does."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

from ibr_core import FitOptions
from ibr_core.auto.kernel.parts import DISTANCE_PARTS
from ibr_core.auto.kernel.reference import reference_matrix
from ibr_core.auto.recipe import Auto
from ibr_core.auto.search.sample import Sample
from ibr_core.auto.search.search import Search
from ibr_core.dataset.frames import read_dataset
from tests.ibr_core.auto.test_learned import mixed
from tests.ibr_core.auto.test_text import listings


@pytest.fixture(
    scope="module",
    params=[["size"], ["kind"], ["size", "kind", "at"], ["text", "kind", "size"]],
    ids=str,
)
def kernel_and_points(request):
    """Random weights; and rows, of which the last half lie beyond those that placed the ramps."""
    table, y = mixed(120)
    table["text"] = listings(120)[0].text
    data = read_dataset(table[request.param], y, None, {})[0]
    sample = Sample.of(data.take(np.arange(60)), Auto().screen(data, FitOptions()).used, 0)
    priors = Search.begin(sample, data.y).priors
    kernel, _ = priors.kernel(np.random.default_rng(0).normal(0, 0.4, len(priors.spreads)))
    data.X[60:, : len(request.param)] *= 2
    return kernel, sample.axes.apply(data.X)


def test_the_quick_forms(kernel_and_points):
    kernel, points = kernel_and_points
    expected, placed = reference_matrix(kernel, points, points), kernel.place(points)
    close = {"rtol": 1e-7, "atol": 1e-8}
    assert_allclose(kernel.among(placed), expected, **close)
    assert_allclose(kernel.against(points[:50])(points), expected[:, :50], **close)
    assert_allclose(kernel.diagonal(points), expected.diagonal(), **close)
    coefficients = np.random.default_rng(1).normal(size=len(points))
    assert_allclose(kernel.combine(placed, placed, coefficients), expected @ coefficients, 1e-6)


def test_it_is_positive_definite(kernel_and_points):
    kernel, points = kernel_and_points
    eigenvalues = np.linalg.eigvalsh(reference_matrix(kernel, points, points))
    assert eigenvalues.min() > -1e-12 * eigenvalues.max()


@pytest.mark.parametrize("part", DISTANCE_PARTS.values(), ids=DISTANCE_PARTS)
def test_a_parts_slopes_are_its_formulas(part):
    squared = np.geomspace(0.01, 30, 20)
    values, slopes = part.quick(squared + part.offset, slopes=True)
    assert_allclose(values, part.formula(squared))
    numeric = (part.formula(squared - 1e-6) - part.formula(squared + 1e-6)) / 2e-6
    assert_allclose(slopes, numeric, rtol=1e-4)
