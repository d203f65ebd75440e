"""Every quick form of the learned kernel computes what the reference does."""

from functools import cache
from unittest.mock import patch

import numpy as np
import pytest
from numpy.testing import assert_allclose

from ibr_core import FitOptions
from ibr_core.auto import tuning
from ibr_core.auto.kernel.fused import loops
from ibr_core.auto.kernel.fused.form import Fused
from ibr_core.auto.kernel.parts import DISTANCE_PARTS
from ibr_core.auto.kernel.products import Products
from ibr_core.auto.kernel.reference import reference_matrix
from ibr_core.auto.recipe import Auto
from ibr_core.auto.search.sample import Sample
from ibr_core.auto.search.search import Search
from ibr_core.dataset.frames import read_dataset
from tests.ibr_core.auto.test_learned import mixed
from tests.ibr_core.auto.test_text import listings


@pytest.fixture(
    scope="module",
    params=[
        ["size"],
        ["kind"],
        ["size", "kind", "at"],
        ["size", "area", "at"],
        ["text", "kind", "size"],
    ],
    ids=str,
)
def kernel_and_points(request):
    """Random weights, some pruned; and rows, half of them beyond those that placed the ramps."""
    table, y = mixed(120)
    table["area"] = np.random.default_rng(0).lognormal(size=120) - 1
    table["text"] = listings(120)[0].text
    data = read_dataset(table[request.param], y, None, {})[0]
    sample = Sample.of(data.take(np.arange(60)), Auto().screen(data, FitOptions()).used, 0)
    with patch.object(tuning, "FEWEST_MIXING_ROWS", 0):
        priors = Search.begin(sample, data.y[:, None]).priors
    kernel, _ = priors.kernel(np.random.default_rng(0).normal(0, 0.4, len(priors.spreads)))
    if len(kernel.ramps.kinds) > 2:
        kernel.scales[1:3, np.isin(kernel.ramps.feature_axes, [1, len(kernel.ramps.kinds) - 1])] = 0
    data.X[60:, : len(request.param)] *= 2
    return kernel, sample.axes.apply(data.X)


@pytest.fixture(params=["products", 64, 32, 16])
def form(request, kernel_and_points):
    """The fused loop is written for vectors of each width; LLVM splits those that are too wide."""
    kernel = kernel_and_points[0]
    if request.param == "products":
        yield Products(kernel)
        return
    if kernel.slots or not loops.can_compile():
        pytest.skip("the fused loop needs llvmlite, and takes no text")
    from ibr_core.numerics import simd

    with (
        patch.object(simd, "register_bytes", lambda: request.param),
        patch("ibr_core.auto.kernel.fused.form.loop", _loops_of_width(request.param)),
    ):
        yield Fused(kernel)


@cache
def _loops_of_width(width):
    return cache(loops.loop.__wrapped__)


CLOSE = {"rtol": 1e-7, "atol": 1e-8}


def test_the_kernels_own_methods(kernel_and_points):
    kernel, points = kernel_and_points
    expected = reference_matrix(kernel, points, points)
    assert_allclose(kernel.matrix(points), expected, **CLOSE)
    assert_allclose(kernel.against(points[:50])(points), expected[:, :50], **CLOSE)
    assert_allclose(kernel.diagonal(points), expected.diagonal(), **CLOSE)


def test_a_forms_matrices(kernel_and_points, form):
    kernel, points = kernel_and_points
    expected, placed = reference_matrix(kernel, points, points), form.place(points)
    assert_allclose(form.among(placed), expected, **CLOSE)
    # Fewer centres than one vector holds, exactly one, and one more.
    for count in (1, 3, 32, 33):
        found = form.between(placed, form.place(points[-count:]))
        assert_allclose(found, expected[:, -count:], **CLOSE)


@pytest.mark.parametrize(("is_single", "error"), [(False, 1e-8), (True, 1e-4)])
@pytest.mark.parametrize("targets", [(), (3,)], ids=["one target", "several"])
def test_a_forms_sums(kernel_and_points, form, is_single, error, targets):
    kernel, points = kernel_and_points
    coefficients = np.random.default_rng(1).normal(size=(len(points), *targets))
    expected, placed = reference_matrix(kernel, points, points) @ coefficients, form.place(points)
    expansion = form.expansion(placed, coefficients, is_single)
    assert_allclose(expansion.at(placed), expected, rtol=1e-9, atol=error)
    assert_allclose(expansion.at(form.place(points[7:8])), expected[7:8], rtol=1e-9, atol=error)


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
