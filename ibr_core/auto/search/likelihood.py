"""The Gaussian marginal likelihood of one block of rows under the kernel, with its gradient.

See Rasmussen and Williams, Gaussian Processes for Machine Learning, equations 5.8, 5.9 and 5.12.
"""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace

import numpy as np
from scipy.linalg import get_lapack_funcs

from ibr_core.auto.kernel.inputs import Inputs
from ibr_core.auto.kernel.products import Pairs, Placed, Products
from ibr_core.auto.kernel.weights import ADDITIVE, LEADING, KernelWeights
from ibr_core.numerics.arrays import Floats
from ibr_core.numerics.blocks import row_blocks

# Only the lower triangle is computed, in strips that stay in cache.
_STRIP_ROWS = 96
_TRIANGLE = (np.tri(_STRIP_ROWS) - 0.5 * np.eye(_STRIP_ROWS)).astype(np.float32)
# As shares of the kernel's height: the least noise that double, and single, precision resolve.
LEAST_NOISE = 1e-10
_LEAST_SINGLE_NOISE = 4e-5
# A squared distance is computed as ‖a‖² + ‖b‖² - 2a·b, so single precision loses about 1e-7 of
# the squared lengths. Up to this length, the distance between near rows survives.
_LONGEST_SINGLE_SQUARE = 1e4


@dataclass(frozen=True)
class Block:
    inputs: Inputs
    y: Floats
    """(rows,), or (rows, targets) for several that are to share the kernel."""
    variances: Floats
    """Each row's noise, as a multiple of the common one."""


@dataclass(frozen=True)
class Evidence:
    value: float
    """The negative log likelihood."""
    gradient: Floats
    """By the logarithms of the noise, the heights, the scales and the codes' weights; then by
    the mixing itself, if there is one."""


def evidence(kernel: KernelWeights, noise: float, block: Block, quick: bool = True) -> Evidence:
    """A quick one is in single precision, where that is enough.

    Raises `LinAlgError` if even double precision gives no finite result.
    """
    height = kernel.heights.sum() + (kernel.scales[ADDITIVE] ** 2).sum()
    if quick and noise > _LEAST_SINGLE_NOISE * height:
        numbers = ["heights", "scales", "code_weights"] + ["mixing"] * (kernel.mixing is not None)
        single = replace(kernel, **{n: getattr(kernel, n).astype(np.float32) for n in numbers})
        with suppress(np.linalg.LinAlgError):
            return _evidence(single, noise, block, _LONGEST_SINGLE_SQUARE)
    return _evidence(kernel, noise, block)


def left_out_errors(kernel: KernelWeights, noises: Sequence[float], block: Block) -> Floats:
    """(noises, rows, …): each row's error when the block's other rows predict it."""
    placed = Products(kernel).place_inputs(block.inputs)
    return np.array(
        [(alpha.T / precision).T for alpha, precision in _fits(kernel, placed, noises, block)]
    )


def predictions(
    kernel: KernelWeights, noises: Sequence[float], train: Block, test: Block
) -> Floats:
    """(noises, test rows, …)."""
    placed, asked = (Products(kernel).place_inputs(each.inputs) for each in (train, test))
    covariance = Products(kernel).between(asked, placed) + 1
    return np.array([covariance @ alpha for alpha, _ in _fits(kernel, placed, noises, train)])


def _fits(
    kernel: KernelWeights, placed: Placed, noises: Sequence[float], block: Block
) -> Iterator[tuple[Floats, Floats]]:
    """For each noise, α and the diagonal of K⁻¹; with more noise, if rounding calls for it."""
    pairs = [
        Products(kernel).pairs(placed, rows, placed, rows.stop) for rows in _strips(len(block.y))
    ]
    for noise in noises:
        try:
            _, alpha, inverse = _solve(pairs, noise * block.variances, block.y)
        except np.linalg.LinAlgError:
            _, alpha, inverse = _solve(pairs, (noise + 1) * block.variances, block.y)
        yield alpha, inverse.diagonal()


def _strips(rows: int) -> list[slice]:
    return row_blocks(rows, 1, _STRIP_ROWS)


def _solve(pairs: list[Pairs], noise: Floats, y: Floats) -> tuple[float, Floats, Floats]:
    """The negative log likelihood, α = K⁻¹y, and the lower triangle of K⁻¹."""
    n = len(y)
    covariance = np.zeros((n, n), y.dtype)
    for rows, own in zip(_strips(n), pairs, strict=True):
        # With the variance of an unknown mean.
        np.add(own.values, 1, out=covariance[rows, : rows.stop])
    covariance.flat[:: n + 1] += noise + LEAST_NOISE * covariance.diagonal()
    factorise, solve, invert = get_lapack_funcs(("potrf", "potrs", "potri"), (covariance,))
    # The transpose is the same memory in LAPACK's order, with the triangle as its upper one.
    factor, failed = factorise(covariance.T, overwrite_a=True)
    if failed:
        raise np.linalg.LinAlgError("the covariance is not positive definite")
    alpha = solve(factor, y)[0]
    value = float(0.5 * np.vdot(y, alpha) / y[0].size + np.log(factor.diagonal()).sum())
    return value, alpha, invert(factor, overwrite_c=True)[0].T


@np.errstate(all="ignore")
def _evidence(
    kernel: KernelWeights, noise: float, block: Block, longest: float = np.inf
) -> Evidence:
    dtype, n = kernel.scales.dtype, len(block.y)
    features, y = block.inputs.features.astype(dtype), block.y.astype(dtype)
    form = Products(kernel)
    placed = form.place_inputs(replace(block.inputs, features=features))
    if not placed.norms.max() < longest:
        raise np.linalg.LinAlgError("rounding swamps the distances")
    strips = _strips(n)
    pairs = [form.pairs(placed, rows, placed, rows.stop, slopes=True) for rows in strips]
    value, alpha, inverse = _solve(pairs, noise * block.variances, y)

    # d value = ½ Σ W ∘ dK with W = K⁻¹ - αα', which is Σ over the triangle, its diagonal halved.
    alpha = _pooled(alpha.reshape(n, -1), y.reshape(n, -1))
    weights = [inverse[s, : s.stop] - _outer(alpha[s], alpha[: s.stop]) for s in strips]
    for rows, own_weights in zip(strips, weights, strict=True):
        own_weights[:, rows] *= _TRIANGLE[: len(own_weights), : len(own_weights)]
    by_noise = 0.5 * noise * (inverse.diagonal() - np.vecdot(alpha, alpha)) @ block.variances
    by_kernel = _gradient(kernel, features, placed, list(zip(strips, pairs, weights, strict=True)))
    gradient = np.append(by_noise, by_kernel)
    if not np.isfinite(gradient).all():
        raise np.linalg.LinAlgError("the gradient is not finite")
    return Evidence(value, gradient)


def _pooled(alpha: Floats, y: Floats) -> Floats:
    """A, such that AA' takes the place of αα' for several targets.

    Each has a variance of its own, at its likeliest. So a clean target counts as much as a noisy.
    """
    sizes = np.vecdot(alpha.T, y.T).clip(np.finfo(y.dtype).eps)
    return np.asarray(alpha * np.sqrt(sizes.mean() / sizes / len(sizes)))


def _outer(left: Floats, right: Floats) -> Floats:
    # numpy multiplies matrices of one column without BLAS, and slowly.
    return np.asarray(left * right.T if left.shape[1] == 1 else left @ right.T)


def _gradient(
    kernel: KernelWeights,
    features: Floats,
    placed: Placed,
    strips: list[tuple[slice, Pairs, Floats]],
) -> Floats:
    """Σ W ∘ dK by each log weight. `strips` has each strip's rows, its pairs and its W.

    For a distance part, dK = -slope × dr². With G = W ∘ slope, the derivative by a row's embedding
    a_i is 2 Σ_j G_ij (a_j - a_i): `pulls` sums G_ij a_j, and `sums` G_ij.
    """
    parts, distances = kernel.parts, len(kernel.heights)
    by_heights, by_scales = np.zeros(distances), np.zeros(kernel.scales.shape)
    by_codes, sums = np.zeros(kernel.code_weights.shape), np.zeros_like(placed.norms)
    pulls = [np.zeros_like(part) for part in placed.parts]
    for rows, pairs, weights in strips:
        before = slice(rows.stop)
        for at, points in enumerate(placed.parts):
            slopes = weights
            if at < distances:
                values, slopes = pairs.terms[at]
                by_heights[at] += np.vdot(weights, values)
                slopes *= weights
                sums[at, rows] += slopes.sum(axis=1)
                sums[at, before] += slopes.sum(axis=0)
            pulls[at][rows] += slopes @ points[before]
            if parts[at].is_warped:
                pulls[at][before] += slopes.T @ points[rows]
            by_codes[at] += pairs.agree @ slopes.ravel()
    by_codes[:ADDITIVE] -= sums.sum(axis=1, keepdims=True) / 2
    heights = np.append(kernel.heights, 1)[:, None]
    by_mixing = np.zeros(0 if kernel.mixing is None else kernel.mixing.shape)

    for at, (points, pull) in enumerate(zip(placed.parts, pulls, strict=True)):
        span = parts[at].span(kernel.ramps)
        if parts[at].is_warped:
            repeats = np.diff(kernel.ramps.coordinates, append=span.stop - span.start)
            by_points = pull - sums[at, :, None] * points
            if kernel.mixing is not None and at == LEADING:
                by_mixing = 2 * heights[at] * kernel.unmixed(features, at).T @ by_points
                by_points = by_points @ kernel.mixing.T
            along = np.einsum("ij,ij->j", by_points.repeat(repeats, axis=1), features[:, span])
            by_scales[at, span] = 2 * along * kernel.scales[at, span]
        else:
            # These are symmetric quadratic forms in each feature, so one triangle's pulls suffice.
            pull = 2 * pull - sums[at, :, None] * points if at < distances else pull
            by_scales[at, span] = 2 * np.einsum("ij,ij->j", pull, points)
    by_scales, by_codes = by_scales * heights, by_codes * kernel.code_weights * heights
    return np.concatenate([by_heights, by_scales.ravel(), by_codes.ravel(), by_mixing.ravel()])
