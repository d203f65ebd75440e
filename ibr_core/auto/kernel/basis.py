"""What the learned pilot's predictions are made of."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ibr_core.auto.kernel.kernel import LearnedKernel, Placed
from ibr_core.numerics.arrays import Floats
from ibr_core.numerics.blocks import map_rows
from ibr_core.solvers.evaluator import CentredBasis

_CELLS = 2**19


@dataclass(frozen=True, eq=False)
class LearnedBasis(CentredBasis):
    """The kernel at the centres, then a constant."""

    kernel: LearnedKernel
    centres: Floats

    @property
    def size(self) -> int:
        return len(self.centres) + 1

    def values(self, points: Floats) -> Floats:
        values = self.kernel.between(self.kernel.place(points), self._placed)
        return np.column_stack([values, np.ones(len(points))])

    def combine(self, points: Floats, coefficients: Floats) -> Floats:
        if coefficients.ndim > 1:
            return self.values(points) @ coefficients
        values = self.kernel.combine(self.kernel.place(points), self._placed, coefficients[:-1])
        return np.asarray(values + coefficients[-1])

    def evaluate(self, points: Floats, coefficients: Floats) -> Floats:
        """In large blocks: placing one has a fixed cost, and the kernel subdivides it itself."""
        return map_rows(lambda rows: self.combine(rows, coefficients), points, self.size, _CELLS)

    @cached_property
    def _placed(self) -> Placed:
        return self.kernel.place(self.centres)
