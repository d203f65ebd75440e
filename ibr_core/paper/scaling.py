"""The coordinates of the paper's pilots: each column, centred and divided by its scale."""

from dataclasses import dataclass

import numpy as np

from ibr_core.numerics.arrays import Floats, Ints

# Squared distances stay finite within this, and every kernel has long vanished.
_FARTHEST = 1e140


@dataclass(frozen=True, eq=False)
class Scaling:
    columns: Ints
    centre: Floats
    scale: Floats

    def apply(self, X: Floats) -> Floats:
        points = X.take(self.columns, axis=1)
        with np.errstate(over="ignore"):
            points -= self.centre
            points /= self.scale
        return np.maximum(np.minimum(points, _FARTHEST, out=points), -_FARTHEST, out=points)
