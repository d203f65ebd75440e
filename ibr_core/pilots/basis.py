"""What a prediction is made of."""

from abc import ABC, abstractmethod

import numpy as np

from ibr_core.numerics.arrays import Floats
from ibr_core.numerics.blocks import map_rows


class Basis(ABC):
    """The functions whose combination is a prediction; `points` are in the pilot's coordinates."""

    @property
    @abstractmethod
    def size(self) -> int: ...

    @property
    def compact(self) -> bool:
        """Whether a point within the training range can be beyond every function's reach."""
        return False

    @abstractmethod
    def values(self, points: Floats) -> Floats:
        """Each function at each point: (len(points), size)."""

    def row_weights(self, values: Floats) -> Floats:
        """What each row of `values` is multiplied by: a kernel pilot's D."""
        return np.ones(len(values))

    def evaluate(self, points: Floats, coefficients: Floats) -> Floats:
        """`combine` for any number of points, in blocks and on all the cores."""
        return map_rows(lambda rows: self.combine(rows, coefficients), points, self.size)

    def combine(self, points: Floats, coefficients: Floats) -> Floats:
        values = self.values(points)
        return np.asarray(((values @ coefficients).T * self.row_weights(values)).T)
