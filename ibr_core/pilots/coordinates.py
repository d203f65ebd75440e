"""From the user's columns to the points on which a pilot works."""

from dataclasses import dataclass
from typing import Protocol

import numpy as np

from ibr_core.numerics.arrays import Floats, Ints

# Squared distances stay finite within this, and every kernel has long vanished.
_FARTHEST = 1e140


class Coordinates(Protocol):
    @property
    def columns(self) -> Ints:
        """The columns of X that are used."""

    @property
    def scale(self) -> Floats:
        """For each, the length in its own units that counts as 1: a kernel's bandwidth."""

    def apply(self, X: Floats) -> Floats: ...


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
