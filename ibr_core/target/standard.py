"""The target in standard units, so that its offset and scale change nothing but the answer's."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from ibr_core.numerics.arrays import Floats, spread


@dataclass(frozen=True, eq=False)
class Target:
    values: Floats
    standard: Floats
    offset: float
    scale: float

    @classmethod
    def of(cls, y: Floats) -> Self:
        if y.min() == y.max():
            return cls(y, np.zeros(len(y)), float(y[0]), 1.0)
        offset, scale = float(y.mean()), float(spread(y))
        return cls(y, (y - offset) / scale, offset, scale)

    @property
    def standard_mean(self) -> float:
        return self.offset / self.scale

    def restore(self, standard: Floats) -> Floats:
        """Back to the target's units; every pilot reproduces constants, so this is exact."""
        return self.offset + self.scale * standard
