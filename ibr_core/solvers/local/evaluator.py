"""Predictions from the cells near each point: a kernel expansion for each, blended."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property, lru_cache
from typing import Any, Self

import numpy as np

from ibr_core.numerics.arrays import Bools, Floats, Ints
from ibr_core.numerics.blocks import map_shares, row_blocks
from ibr_core.numerics.caching import PicklesFieldsOnly
from ibr_core.solvers.evaluator import TASK_EVALUATIONS, PointFunction
from ibr_core.solvers.kernels import PlacedKernel
from ibr_core.solvers.local.partition import Partition

# Of the members' coordinates: the cells that a function keeps ready hold about so many.
_READY_NUMBERS = 2**20


@dataclass(frozen=True, eq=False)
class LocalEvaluator(PicklesFieldsOnly):
    """A cell's coefficients are those of the landmarks, of the explicit features, of a constant,
    and of its members. The two in the middle are the same in every cell."""

    kernel: PlacedKernel
    partition: Partition
    landmarks: Floats
    points: Floats
    members: Ints
    starts: Ints
    """Where each cell's members start, and where the last one's end."""
    is_single: bool = False
    """Whether its `function`s may use single precision."""

    @property
    def cell_count(self) -> int:
        return len(self.starts) - 1

    @property
    def rank(self) -> int:
        """Of the global fit."""
        return len(self.landmarks) + self.kernel.explicit_count + 1

    @property
    def size(self) -> int:
        return self.rank + len(self.members) // self.cell_count

    def members_of(self, cell: int) -> Ints:
        return self.members[self.starts[cell] : self.starts[cell + 1]]

    def blends(self, points: Floats) -> list[tuple[int, Ints, Floats]]:
        return self.partition.blends(self.kernel.positions(points))

    def out_of_reach(self, points: Floats) -> Bools | bool:
        return False

    def function(self, coefficients: Floats) -> "LocalFunction":
        return LocalFunction(self, coefficients)

    def in_single_precision(self) -> Self | None:
        return replace(self, is_single=True) if self.kernel.form.has_single_precision else None

    def of_cell(self, cell: int, coefficients: Floats) -> PointFunction:
        """The implicit kernel's share of one cell's fit; `coefficients` start with its own."""
        form, members = self.kernel.form, self.points[self.members_of(cell)]
        shared, own = coefficients[: len(self.landmarks)], coefficients[self.rank :][: len(members)]
        of_landmarks = form.expansion(self.placed_landmarks, shared, self.is_single)
        of_members = form.expansion(form.place(members), own, self.is_single)

        def values(points: Floats) -> Floats:
            placed = form.place(points)
            return np.asarray(of_landmarks.at(placed) + of_members.at(placed))

        return values

    def of_explicit(self, points: Floats, coefficients: Floats) -> Floats:
        """The rest of any cell's fit."""
        own = coefficients[len(self.landmarks) : self.rank]
        return np.asarray(self.kernel.explicit(points) @ own[:-1] + own[-1])

    @cached_property
    def placed_landmarks(self) -> Any:
        return self.kernel.form.place(self.landmarks)


@dataclass(frozen=True, eq=False)
class LocalFunction(PicklesFieldsOnly):
    evaluator: LocalEvaluator
    coefficients: Floats

    def __call__(self, points: Floats) -> Floats:
        evaluator, of_cell = self.evaluator, self._of_cell
        tasks = [
            (cell, rows[block], blend[block])
            for cell, rows, blend in evaluator.blends(points)
            for block in row_blocks(len(rows), evaluator.size, TASK_EVALUATIONS)
        ]

        def blended(number: int) -> tuple[int, Floats]:
            cell, rows, blend = tasks[number]
            return number, (blend * of_cell(cell)(points[rows]).T).T

        found = map_shares(
            lambda share: [*map(blended, share)], range(len(tasks)), len(points) * evaluator.size
        )
        total = evaluator.of_explicit(points, self.coefficients)
        # Summed in a fixed order, so that the number of cores does not change the answer.
        for number, values in sorted(each for share in found for each in share):
            total[tasks[number][1]] += values
        return total

    @cached_property
    def _of_cell(self) -> Callable[[int], PointFunction]:
        evaluator, coefficients = self.evaluator, self.coefficients
        numbers = np.diff(evaluator.starts).max() * evaluator.points.shape[1]

        # It holds no reference to this function, which is then freed as soon as it is dropped.
        @lru_cache(max(int(_READY_NUMBERS // numbers), 4))
        def of_cell(cell: int) -> PointFunction:
            own = coefficients[cell * evaluator.rank + evaluator.starts[cell] :]
            return evaluator.of_cell(cell, own)

        return of_cell
