"""Each training row's weight in a prediction: through the cells nearby, and the global fit."""

from collections.abc import Iterator

import numpy as np
from scipy.linalg import cho_solve

from ibr_core.numerics.arrays import Floats, Ints
from ibr_core.solvers.local.cells import KernelSplit, cholesky
from ibr_core.solvers.spectrum import Influence

# Weighing every row is a pass over the table. Beyond this, only the blocks nearby are weighed.
_MOST_BLOCKS = 16


def influences(
    split: KernelSplit,
    blocks: list[Ints],
    covariance: Floats,
    points: Floats,
    penalty: float,
    k: int,
) -> Iterator[Influence]:
    """`blocks` are those of the global fit, which has this covariance."""
    evaluator, rest, nearby = split.evaluator, split.factors(points), []
    block_of = np.zeros(len(split.root_weights), np.int64)
    for number, block in enumerate(blocks):
        block_of[block] = number
    is_weighed = np.full((len(blocks), len(points)), len(blocks) <= _MOST_BLOCKS)
    for cell, asked, blend in evaluator.blends(points):
        rows = split.of(members := evaluator.members_of(cell))
        remainder = rows.remainder_at(points[asked], split.factors(points[asked])).T
        local = rows.smooth(remainder, penalty, k, None)[1].T * blend[:, None]
        # The cell smooths the global fit's residuals, which takes this much of that fit back.
        rest[asked] -= local @ rows.factors
        nearby.append((asked, members, local * rows.root_weights))
        is_weighed[np.ix_(np.unique(block_of[members]), asked)] = True
        # An empty piece, so that the caller can report progress or cancel.
        yield Influence(asked, members[:0], local[:, :0])
    pulls = rest @ covariance
    for number in np.flatnonzero(is_weighed.any(axis=1)).tolist():
        rows, wanted = split.of(block := blocks[number]), np.flatnonzero(is_weighed[number])
        lower = cholesky(rows.remainder, split.noise), True
        weights = cho_solve(lower, rows.factors @ pulls[wanted].T).T * rows.root_weights
        for asked, members, local in nearby:
            if (own := block_of[members] == number).any():
                at = np.ix_(np.searchsorted(wanted, asked), np.searchsorted(block, members[own]))
                weights[at] += local[:, own]
        yield Influence(wanted, block, weights)
