"""The Gaussian marginal likelihood of one block of rows under the mixture, with its gradient."""

from dataclasses import dataclass

import numpy as np
from scipy.linalg import lapack

from ibr_core.numerics.arrays import Floats
from ibr_core.pilots.learned.mixture import distances_to

# Only the lower triangle is computed, in strips that stay in cache.
_STRIP_ROWS = 64
# Relative to the kernel's height; keeps the Cholesky factor in existence for noiseless targets.
_JITTER = 1e-10


@dataclass(frozen=True)
class Evidence:
    """The negative log likelihood, and its derivatives."""

    value: float
    by_points: Floats
    by_log_heights: Floats
    by_log_noise: float


def evidence(points: Floats, heights: Floats, noise: float, y: Floats) -> Evidence:
    """`points` is (2, n, d): the rows in the smooth part's units, and in the rough part's."""
    n = len(y)
    strips = [slice(start, min(start + _STRIP_ROWS, n)) for start in range(0, n, _STRIP_ROWS)]
    covariance = np.zeros((n, n))
    parts = [_fill(covariance[rows, : rows.stop], points, rows, heights) for rows in strips]
    jitter = _JITTER * heights
    covariance.flat[:: n + 1] += noise + jitter.sum()

    # The transpose is the same memory in LAPACK's order, with the triangle as its upper one.
    factor, failed = lapack.dpotrf(covariance.T, overwrite_a=True)
    if failed:
        raise np.linalg.LinAlgError("the covariance is not positive definite")
    alpha, _ = lapack.dpotrs(factor, y)
    value = 0.5 * y @ alpha + np.log(factor.diagonal()).sum()
    inverse = lapack.dpotri(factor, overwrite_c=True)[0].T

    # d value = ½ Σ W ∘ dK with W = K⁻¹ - αα', which is Σ over the triangle, its diagonal halved.
    half_trace = 0.5 * (inverse.trace() - alpha @ alpha)
    by_log_heights = half_trace * jitter
    extended = np.concatenate([points, np.ones((2, n, 1))], axis=2)
    pulls = np.zeros_like(extended)
    triangle = np.tri(_STRIP_ROWS) - 0.5 * np.eye(_STRIP_ROWS)
    for rows, strip_parts in zip(strips, parts, strict=True):
        size, before = rows.stop - rows.start, slice(rows.stop)
        weights = inverse[rows, before] - alpha[rows, None] * alpha[before]
        weights[:, rows] *= triangle[:size, :size]
        for part, (values, slopes) in enumerate(strip_parts):
            by_log_heights[part] += np.vdot(weights, values)
            slopes *= weights
            pulls[part, rows] += slopes @ extended[part, before]
            pulls[part, before] += slopes.T @ extended[part, rows]
    by_points = pulls[:, :, :-1] - pulls[:, :, -1:] * points
    return Evidence(float(value), by_points, by_log_heights, float(half_trace * noise))


def _fill(
    strip: Floats, points: Floats, rows: slice, heights: Floats
) -> list[tuple[Floats, Floats]]:
    """Write the covariance into `strip`; return each part's values, and its -k'(r) / r."""
    smooth, rough = (distances_to(part[: rows.stop])(part[rows]) for part in points)
    smooth_slopes = np.exp(np.log(heights[0]) - smooth)
    smooth += 1
    smooth *= smooth_slopes
    rough_values = np.exp(np.log(heights[1]) - rough)
    np.add(smooth, rough_values, out=strip)
    # The variance of an unknown mean.
    strip += 1
    return [(smooth, smooth_slopes), (rough_values, np.divide(rough_values, rough, out=rough))]
