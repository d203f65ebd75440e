"""What the local solver would make of some targets, from one pass over some of its cells."""

from dataclasses import dataclass

import numpy as np
from scipy.linalg import solve_triangular

from ibr_core.numerics.arrays import Bools, Floats, Ints
from ibr_core.numerics.blocks import task_pool
from ibr_core.solvers.local.cells import KernelSplit
from ibr_core.solvers.local.spectrum import inverse_root


@dataclass(frozen=True)
class Probe:
    """With C the rows' covariance under the kernel and the noise, and Y the targets."""

    rows: Ints
    errors: Floats
    """(rows, targets): when each is left out, times the root of its weight."""
    products: Floats
    """Y'C⁻¹Y, over the blocks."""


def probe(split: KernelSplit, blocks: list[Ints], targets: Floats, is_asked: Bools) -> Probe:
    """A left-out row's error is (C⁻¹Y)_i / (C⁻¹)_ii.

    With the asked rows last in their block, both need only a corner of its Cholesky factor.
    """
    rank = split.evaluator.rank

    def solved(block: Ints) -> tuple[Ints, Floats, Floats, Floats]:
        rows = split.of(block[np.argsort(is_asked[block], kind="stable")])
        whitened, last = rows.whitened(targets), slice(np.count_nonzero(~is_asked[block]), None)
        corner = rows.lower[last, last]
        inverse = (
            solve_triangular(corner, np.eye(len(corner)), lower=True) if len(corner) else corner
        )
        own = inverse.T @ whitened[last], np.vecdot(inverse.T, inverse.T)
        return rows.rows[last], whitened.T @ whitened, *own

    with task_pool(len(blocks)) as run:
        asked, sums, sides, diagonals = zip(*run(solved, blocks), strict=True)
    equations, (factors, own) = np.sum(sums, axis=0), np.hsplit(np.vstack(sides), [rank])
    root = inverse_root(equations[:rank, :rank])
    factors, taken = factors @ root.T, root @ equations[:rank, rank:]
    precisions = np.concatenate(diagonals) - np.vecdot(factors, factors)
    errors = (own - factors @ taken) / precisions[:, None]
    return Probe(np.concatenate(asked), errors, equations[rank:, rank:] - taken.T @ taken)
