"""The kernel's part for thresholds and sharp interactions: a sum g(x) over small trees' leaves.

The part is g(x) g(x'), so rows are alike as far as the trees put them on the same side of the mean.
Each tree is oblivious: it asks the same question at all the nodes of one depth, so that a row's
leaf is the binary number of its answers.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ibr_core.numerics.arrays import Floats, Ints
from ibr_core.numerics.blocks import map_rows

_CELLS = 2**16


@dataclass(frozen=True, eq=False)
class Forest:
    axes: Ints
    """Those that it reads: first the quantities, then the codes."""
    starts: Ints
    """Where each code's places in `scores` start, and where the last one's end."""
    scores: Floats
    """The number that stands for each level. A code's first place is for any unseen level."""
    effects: Floats
    """What each level adds by itself, in the same places."""
    questions: Ints
    """(depth, trees): positions in `axes`."""
    thresholds: Floats
    """(depth, trees)."""
    leaves: Floats
    """(trees, 2 ** depth)."""

    name = "trees"

    def values(self, points: Floats) -> Floats:
        return map_rows(self._values, points, len(self.leaves), _CELLS)

    def _values(self, points: Floats) -> Floats:
        inputs, total = points.T[self.axes], 0.0
        if codes := len(self.starts) - 1:
            places = level_places(inputs[-codes:], self.starts)
            inputs[-codes:], total = self.scores[places], self.effects[places].sum(axis=0)
        leaves = np.zeros((len(self.leaves), len(points)), np.uint8)
        for questions, thresholds in zip(self.questions, self.thresholds, strict=True):
            leaves += leaves
            leaves += inputs[questions] > thresholds[:, None]
        return np.asarray(self.leaves.take(leaves + self._first_leaves).sum(axis=0) + total)

    @cached_property
    def _first_leaves(self) -> Ints:
        return np.arange(0, self.leaves.size, self.leaves.shape[1])[:, None]


def level_places(codes: Floats, starts: Ints) -> Ints:
    """(codes, rows). Levels count from 0, and any other value is unseen."""
    first, places = starts[:-1, None], np.floor(codes).astype(np.int64) + 1
    return np.asarray(first + places * ((places > 0) & (first + places < starts[1:, None])))
