"""Predictions from the cells near each point: a kernel expansion for each, blended."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property, lru_cache
from typing import Any

import numpy as np

from ibr_core.numerics.arrays import Bools, Floats, Ints
from ibr_core.numerics.blocks import map_shares
from ibr_core.solvers.kernels import PlacedKernel
from ibr_core.solvers.local.partition import Partition

_CACHED_CELLS = 16
_TASK_ROWS = 1024


@dataclass(frozen=True, eq=False)
class LocalEvaluator:
    """A cell's coefficients are those of the landmarks, of a constant, and of its members."""

    kernel: PlacedKernel
    partition: Partition
    landmarks: Floats
    points: Floats
    members: Ints
    starts: Ints
    """Where each cell's members start, and where the last one's end."""

    def __getstate__(self) -> dict[str, object]:
        return {name: getattr(self, name) for name in self.__dataclass_fields__}

    @property
    def cell_count(self) -> int:
        return len(self.starts) - 1

    @property
    def size(self) -> int:
        return len(self.landmarks) + 1 + len(self.members) // self.cell_count

    def members_of(self, cell: int) -> Ints:
        return self.members[self.starts[cell] : self.starts[cell + 1]]

    def blends(self, points: Floats) -> list[tuple[int, Ints, Floats]]:
        return self.partition.blends(self.kernel.positions(points))

    def out_of_reach(self, points: Floats) -> Bools | bool:
        return False

    def evaluate(self, points: Floats, coefficients: Floats) -> Floats:
        tasks = [
            (cell, rows[at : at + _TASK_ROWS], blend[at : at + _TASK_ROWS])
            for cell, rows, blend in self.blends(points)
            for at in range(0, len(rows), _TASK_ROWS)
        ]
        shared = len(self.landmarks) + 1

        def blended(number: int) -> tuple[int, Floats]:
            cell, rows, blend = tasks[number]
            own = coefficients[cell * shared + self.starts[cell] :]
            return number, blend * self.of_cell(cell, points[rows], own)

        found = map_shares(
            lambda share: [*map(blended, share)], range(len(tasks)), len(points) * self.size
        )
        total = np.zeros(len(points))
        # Summed in a fixed order, so that the number of cores does not change the answer.
        for number, values in sorted(each for share in found for each in share):
            total[tasks[number][1]] += values
        return total

    def of_cell(self, cell: int, points: Floats, coefficients: Floats) -> Floats:
        """One cell's own fit; `coefficients` start with its own."""
        asked, members, count = self.kernel.place(points), self._placed(cell), len(self.landmarks)
        values = self.kernel.combine(asked, self.placed_landmarks, coefficients[:count])
        own = coefficients[count + 1 : count + 1 + len(members)]
        return np.asarray(values + coefficients[count] + self.kernel.combine(asked, members, own))

    @cached_property
    def placed_landmarks(self) -> Any:
        return self.kernel.place(self.landmarks)

    @cached_property
    def _placed(self) -> Callable[[int], Any]:
        kernel, points, members, starts = self.kernel, self.points, self.members, self.starts

        # It holds no reference to the evaluator, which is then freed as soon as it is dropped.
        @lru_cache(_CACHED_CELLS)
        def placed(cell: int) -> Any:
            return kernel.place(points[members[starts[cell] : starts[cell + 1]]])

        return placed
