"""The Gaussian marginal likelihood of one block of rows under the kernel, with its gradient."""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace

import numpy as np
from scipy.linalg import get_lapack_funcs

from ibr_core.numerics.arrays import Floats
from ibr_core.numerics.blocks import row_blocks
from ibr_core.pilots.learned.blend import ADDITIVE, RATIONAL, Blend, Pairs, Placed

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
    features: Floats
    codes: Floats
    """(codes, rows)."""
    y: Floats
    variances: Floats
    """Each row's noise, as a multiple of the common one."""


@dataclass(frozen=True)
class Evidence:
    value: float
    """The negative log likelihood."""
    gradient: Floats
    """By the logarithms of the noise, the heights, the scales and the codes' weights, in a row."""


def evidence(kernel: Blend, noise: float, block: Block, quick: bool = True) -> Evidence:
    """A quick one is in single precision, where that is enough.

    Raises `LinAlgError` if even double precision gives no finite result.
    """
    height = kernel.heights.sum() + (kernel.scales[ADDITIVE] ** 2).sum()
    if quick and noise > _LEAST_SINGLE_NOISE * height:
        numbers = ("heights", "scales", "code_weights")
        single = replace(kernel, **{n: getattr(kernel, n).astype(np.float32) for n in numbers})
        with suppress(np.linalg.LinAlgError):
            return _evidence(single, noise, block, _LONGEST_SINGLE_SQUARE)
    return _evidence(kernel, noise, block)


def left_out_errors(kernel: Blend, noises: Sequence[float], block: Block) -> Floats:
    """(noises, rows): each row's error when the block's other rows predict it."""
    placed = kernel.place_features(block.features, block.codes)
    return np.array(
        [alpha / precision for alpha, precision in _fits(kernel, placed, noises, block)]
    )


def predictions(kernel: Blend, noises: Sequence[float], train: Block, test: Block) -> Floats:
    """(noises, test rows)."""
    placed, asked = (kernel.place_features(each.features, each.codes) for each in (train, test))
    covariance = kernel.between(asked, placed) + 1
    return np.array([covariance @ alpha for alpha, _ in _fits(kernel, placed, noises, train)])


def _fits(
    kernel: Blend, placed: Placed, noises: Sequence[float], block: Block
) -> Iterator[tuple[Floats, Floats]]:
    """For each noise, α and the diagonal of K⁻¹; with more noise, if rounding calls for it."""
    pairs = [kernel.pairs(placed, rows, placed, rows.stop) for rows in _strips(len(block.y))]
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
    value = float(0.5 * y @ alpha + np.log(factor.diagonal()).sum())
    return value, alpha, invert(factor, overwrite_c=True)[0].T


@np.errstate(all="ignore")
def _evidence(kernel: Blend, noise: float, block: Block, longest: float = np.inf) -> Evidence:
    dtype, n = kernel.scales.dtype, len(block.y)
    features, y = block.features.astype(dtype), block.y.astype(dtype)
    placed = kernel.place_features(features, block.codes)
    if not placed.norms.max() < longest:
        raise np.linalg.LinAlgError("rounding swamps the distances")
    strips = _strips(n)
    pairs = [kernel.pairs(placed, rows, placed, rows.stop, slopes=True) for rows in strips]
    value, alpha, inverse = _solve(pairs, noise * block.variances, y)

    # d value = ½ Σ W ∘ dK with W = K⁻¹ - αα', which is Σ over the triangle, its diagonal halved.
    weights = [inverse[s, : s.stop] - alpha[s, None] * alpha[: s.stop] for s in strips]
    for rows, own_weights in zip(strips, weights, strict=True):
        own_weights[:, rows] *= _TRIANGLE[: len(own_weights), : len(own_weights)]
    by_noise = 0.5 * noise * (inverse.diagonal() - alpha * alpha) @ block.variances
    by_kernel = _gradient(kernel, features, placed, list(zip(strips, pairs, weights, strict=True)))
    gradient = np.append(by_noise, by_kernel)
    if not np.isfinite(gradient).all():
        raise np.linalg.LinAlgError("the gradient is not finite")
    return Evidence(value, gradient)


def _gradient(
    kernel: Blend, features: Floats, placed: Placed, strips: list[tuple[slice, Pairs, Floats]]
) -> Floats:
    by_heights, by_scales = np.zeros(ADDITIVE), np.zeros(kernel.scales.shape)
    by_codes, sums = np.zeros(kernel.code_weights.shape), np.zeros_like(placed.norms)
    pulls = [np.zeros_like(part) for part in placed.parts]
    for rows, pairs, weights in strips:
        before = slice(rows.stop)
        for part, points in enumerate(placed.parts):
            slopes = weights
            if part != ADDITIVE:
                values, slopes = pairs.terms[part]
                by_heights[part] += np.vdot(weights, values)
                slopes *= weights
                sums[part, rows] += slopes.sum(axis=1)
                sums[part, before] += slopes.sum(axis=0)
            pulls[part][rows] += slopes @ points[before]
            if part < RATIONAL:
                pulls[part][before] += slopes.T @ points[rows]
            by_codes[part] += pairs.agree @ slopes.ravel()
    by_codes[:ADDITIVE] -= sums.sum(axis=1, keepdims=True) / 2
    heights = np.append(kernel.heights, 1)[:, None]

    warpable = kernel.ramps.warpable
    repeats = np.diff(kernel.ramps.coordinates, append=warpable.stop - warpable.start)
    for part, (points, pull) in enumerate(zip(placed.parts, pulls, strict=True)):
        if part < RATIONAL:
            by_points = (pull - sums[part, :, None] * points).repeat(repeats, axis=1)
            along = np.einsum("ij,ij->j", by_points, features[:, warpable])
            by_scales[part, warpable] = 2 * along * kernel.scales[part, warpable]
        else:
            # These are quadratic forms in each feature, so half the pulls are enough.
            pull = 2 * pull - sums[part, :, None] * points if part == RATIONAL else pull
            by_scales[part, : points.shape[1]] = 2 * np.einsum("ij,ij->j", pull, points)
    by_scales, by_codes = by_scales * heights, by_codes * kernel.code_weights * heights
    return np.concatenate([by_heights, by_scales.ravel(), by_codes.ravel()])
