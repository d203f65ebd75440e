"""One oblivious tree's questions, from histograms of the residuals.

Each is sought among coarse bins of all the axes, and then among the fine bins around the best.
"""

from dataclasses import dataclass
from typing import Self

import numpy as np

from ibr_core.auto import tuning
from ibr_core.numerics.arrays import Floats, Ints

_COARSE, _FINE_IN_COARSE = 32, 32


@dataclass(frozen=True)
class Binned:
    bins: np.ndarray
    """(axes, rows): each value's fine bin, by its rank."""
    ends: Floats
    """(axes, fine bins): a value that parts each bin from the next that is not empty."""

    @classmethod
    def of(cls, inputs: Floats) -> Self:
        count = _COARSE * _FINE_IN_COARSE
        bins, ends = np.empty(inputs.shape, np.int16), np.empty((len(inputs), count))
        for at, values in enumerate(inputs):
            distinct, which, rows = np.unique(values, return_inverse=True, return_counts=True)
            own = (count * (rows.cumsum() - rows / 2) / len(values)).astype(int)
            # Halved first, so that the sum of two huge values does not overflow.
            between = np.concatenate([[-np.inf], distinct[:-1] / 2 + distinct[1:] / 2, [np.inf]])
            bins[at], ends[at] = own[which], between[np.searchsorted(own, range(count), "right")]
        return cls(bins, ends)


def choose_questions(
    bins: Ints, residuals: Floats, weights: Floats | None
) -> list[tuple[int, int]]:
    """For each depth: an axis, and the last fine bin that answers no."""
    axes, rows = bins.shape
    coarse = bins // _FINE_IN_COARSE
    # Bins are the slowest index, so that their running sums are over whole arrays.
    places = (coarse.astype(np.int64) * axes + np.arange(axes)[:, None]).ravel()
    pulls = residuals if weights is None else weights * residuals
    sides = np.tile(pulls, axes), None if weights is None else np.tile(weights, axes)
    leaf, questions = np.zeros(rows, np.int64), []
    for depth in range(tuning.DEPTH):
        leaves = 2**depth
        sums = [np.bincount(places, each, _COARSE * axes * leaves) for each in sides]
        below = np.reshape(sums, (2, _COARSE, axes, leaves)).cumsum(axis=1)
        gains = _gains(below, below[:, -1:])
        last, axis = divmod(int(gains[:-1].argmax()), axes)

        near = np.flatnonzero((last <= coarse[axis]) & (coarse[axis] <= last + 1))
        first = last * _FINE_IN_COARSE
        fine = (bins[axis, near] - first).astype(np.int64) * leaves + leaf[near]
        sums = [
            np.bincount(fine, each if each is None else each[near], 2 * _FINE_IN_COARSE * leaves)
            for each in sides
        ]
        finely = np.reshape(sums, (2, -1, leaves)).astype(float).cumsum(axis=1)
        finely += below[:, last - 1 : last, axis] if last else 0
        last = first + int(_gains(finely, below[:, -1:, axis]).argmax())

        questions.append((axis, last))
        answers = bins[axis] > last
        leaf += leaf + answers
        places += places
        places.reshape(axes, rows)[:] += answers
    return questions


def _gains(below: Floats, whole: Floats) -> Floats:
    """The squared error that each split saves, from (2, …, leaves) sums of residuals and rows."""
    (left, left_rows), (right, right_rows) = below, whole - below
    prior = tuning.LEAF_PRIOR_ROWS
    return np.asarray(
        np.vecdot(left, left / (left_rows + prior)) + np.vecdot(right, right / (right_rows + prior))
    )
