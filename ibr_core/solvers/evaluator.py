"""What a prediction is made of. Points are in the pilot's coordinates."""

from abc import ABC, abstractmethod
from typing import Protocol

import numpy as np

from ibr_core.numerics.arrays import Bools, Floats
from ibr_core.numerics.blocks import map_rows


class Evaluator(Protocol):
    """All that a predictor needs of a pilot."""

    @property
    def size(self) -> int:
        """Kernel evaluations for each point."""

    def evaluate(self, points: Floats, coefficients: Floats) -> Floats:
        """S(x)'β_k at each point, for the coefficients of a `Solution`."""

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

    def evaluate(self, points: Floats, coefficients: Floats) -> Floats:
        return map_rows(lambda rows: self.combine(rows, coefficients), points, self.size)

    def out_of_reach(self, points: Floats) -> Bools | bool:
        return False


class CentredBasis(Basis):
    """Its first functions are centred on some points."""

    centres: Floats
