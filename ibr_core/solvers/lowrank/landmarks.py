"""Choosing the few rows whose kernels stand in for all the others."""

from dataclasses import dataclass

import numpy as np
from scipy.linalg import lapack

from ibr_core.numerics.arrays import Floats, Ints, sample_rows
from ibr_core.numerics.blocks import map_rows
from ibr_core.solvers.kernels import Kernel

CANDIDATES_PER_LANDMARK = 3
_FEWEST_CANDIDATES = 4000
_STRAY_STARTS = 32
_ROUND_SIZES = (24, 256)
# Within a round, a pivot whose residual falls below this share of the largest is skipped: it would
# add little, and spoil the precision.
_SMALLEST_PIVOT_SHARE = 0.02
_ROUNDING = 1e-14


@dataclass(frozen=True)
class Pivoting:
    rows: Ints
    whitening: Floats
    """Upper triangular T, such that F = K[:, rows] @ T has F F' ≈ K."""
    converged: bool


def candidate_rows(points: Floats, most: int, seed: int) -> Ints:
    """A random sample, with the outermost rows, which no other row can stand in for."""
    count = max(_FEWEST_CANDIDATES, CANDIDATES_PER_LANDMARK * most)
    if len(points) <= count:
        return np.arange(len(points))
    outermost = outermost_rows(points, count // 16)
    return np.union1d(sample_rows(len(points), count - len(outermost), seed), outermost)


def stray_points(points: Floats, count: int, seed: int) -> Floats:
    """Where new rows may fall but few old ones lie: around the outermost, within the range."""
    rng = np.random.default_rng(seed)
    starts = points[rng.choice(outermost_rows(points, _STRAY_STARTS), count)]
    first, second = points[rng.integers(len(points), size=(2, count))]
    return np.asarray((starts + (first - second) / 2).clip(points.min(axis=0), points.max(axis=0)))


def outermost_rows(points: Floats, most: int) -> Ints:
    count = min(most, len(points))
    return np.argpartition(-np.vecdot(points, points), count - 1)[:count].copy()


def pivoted_cholesky(
    kernel: Kernel,
    points: Floats,
    tolerance: float,
    most: int,
    seed: int,
    diagonal: Floats | float = 1.0,
) -> Pivoting:
    """Blocked and randomly pivoted, until the mean diagonal residual is within `tolerance`."""
    rng = np.random.default_rng(seed)
    against_all = kernel.against(points)
    factor = np.empty((min(most, len(points)), len(points)))
    residual = diagonal * np.ones(len(points))
    rounding = _ROUNDING * residual.mean()
    pivots: list[int] = []
    while not pivots or (len(pivots) < len(factor) and residual.mean() > max(tolerance, rounding)):
        rank = len(pivots)
        size = int(np.clip(rank // 3, *_ROUND_SIZES))
        drawn = np.unique(rng.choice(len(points), size, p=residual / residual.sum()))
        known = factor[:rank, drawn]
        block = kernel.against(points[drawn])(points[drawn]) - known.T @ known
        if (best := block.diagonal().max()) <= rounding:
            residual[drawn] = 0
            continue
        lower, order, kept, _ = lapack.dpstrf(block, tol=_SMALLEST_PIVOT_SHARE * best, lower=True)
        kept = min(kept, len(factor) - rank)
        order = order[:kept] - 1
        rows = map_rows(against_all, points[drawn[order]], len(points))
        rows -= known[:, order].T @ factor[:rank]
        new = factor[rank : rank + kept]
        np.matmul(np.linalg.inv(np.tril(lower[:kept, :kept])), rows, out=new)
        residual = np.maximum(residual - np.einsum("ij,ij->j", new, new), 0)
        residual[drawn[order]] = 0
        pivots += drawn[order].tolist()
    whitening, _ = lapack.dtrtri(np.triu(factor[: len(pivots), pivots]))
    converged = len(pivots) < len(factor) or residual.mean() <= tolerance
    return Pivoting(np.array(pivots), whitening, bool(converged))


def spread_rows(points: Floats, most: int) -> Ints:
    """Each next row is the farthest from those before it; fewer if the rest are repeats."""
    columns = np.ascontiguousarray(points.T)
    distances = np.full(len(points), np.inf)
    rows = [0]
    while len(rows) < most:
        gaps = columns - columns[:, rows[-1], None]
        np.minimum(distances, np.einsum("ij,ij->j", gaps, gaps), out=distances)
        if distances.max() < _ROUNDING:
            break
        rows.append(int(distances.argmax()))
    return np.array(rows)
