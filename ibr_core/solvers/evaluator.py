"""What a prediction is made of. Points are in the pilot's coordinates."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from functools import partial
from typing import Protocol, TypeAlias

import numpy as np

from ibr_core.numerics.arrays import Bools, Floats
from ibr_core.numerics.blocks import map_rows

PointFunction: TypeAlias = Callable[[Floats], Floats]

TASK_EVALUATIONS = 2**21
"""Of a learned kernel, for one thread at a time. Placing a block of points has a fixed cost."""


class Evaluator(Protocol):
    """All that a predictor needs of a pilot."""

    @property
    def size(self) -> int:
        """Kernel evaluations for each point."""

    def function(self, coefficients: Floats) -> PointFunction:
        """From points to S(x)'β_k, for the coefficients of a `Solution`. Keep it for many calls.

        With a column of coefficients for each of several targets, the values have one too.
        """

    def in_single_precision(self) -> "Evaluator | None":
        """One that is quicker and less exact, if there is one."""

    def out_of_reach(self, points: Floats) -> Bools | bool:
        """At which points no training row has any weight."""


class Basis(ABC):
    """An evaluator that combines the same functions at every point."""

    @property
    @abstractmethod
    def size(self) -> int: ...

    @abstractmethod
    def values(self, points: Floats) -> Floats:
        """Each function at each point: (len(points), size)."""

    def row_weights(self, values: Floats) -> Floats:
        """What each row of `values` is multiplied by: a Nadaraya-Watson pilot's D."""
        return np.ones(len(values))

    def combine(self, points: Floats, coefficients: Floats) -> Floats:
        """For one block of points, and coefficients (size,) or (size, m)."""
        values = self.values(points)
        return np.asarray(((values @ coefficients).T * self.row_weights(values)).T)

    def function(self, coefficients: Floats) -> PointFunction:
        return partial(map_rows, partial(self.combine, coefficients=coefficients), width=self.size)

    def in_single_precision(self) -> Evaluator | None:
        return None

    def out_of_reach(self, points: Floats) -> Bools | bool:
        return False


class CentredBasis(Basis):
    """Its first functions are centred on some points."""

    centres: Floats
