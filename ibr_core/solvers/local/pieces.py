"""The rows that some cells need, apart from the rest: a part of a fit takes only those along."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from ibr_core.numerics.arrays import Floats, Ints
from ibr_core.solvers.local.cells import KernelSplit


@dataclass(frozen=True, eq=False)
class Piece:
    rows: Ints
    """Their numbers in the table, sorted."""
    points: Floats
    root_weights: Floats
    y: Floats
    members: Ints
    """Among its own rows. Any other cell has none."""
    starts: Ints

    @classmethod
    def of(cls, split: KernelSplit, y: Floats, cells: Sequence[int], more: Sequence[Ints]) -> Self:
        """These cells' members, and some `more` rows."""
        evaluator, counts = split.evaluator, np.zeros(split.evaluator.cell_count, np.int64)
        counts[list(cells)] = np.diff(evaluator.starts)[list(cells)]
        members = np.concatenate([counts[:0], *map(evaluator.members_of, sorted(cells))])
        rows = np.unique(np.concatenate([members, *more]))
        own = evaluator.points[rows], split.root_weights[rows], y[rows]
        return cls(rows, *own, np.searchsorted(rows, members), np.append(0, counts.cumsum()))

    def within(self, split: KernelSplit) -> KernelSplit:
        """The split as it is on these rows alone."""
        evaluator = replace(
            split.evaluator, points=self.points, members=self.members, starts=self.starts
        )
        return replace(split, evaluator=evaluator, root_weights=self.root_weights)

    def places(self, rows: Ints) -> Ints:
        return np.searchsorted(self.rows, rows)


def without_rows(split: KernelSplit) -> KernelSplit:
    """What all the pieces share."""
    return Piece.of(split, split.root_weights, [], []).within(split)
