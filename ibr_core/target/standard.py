"""The target in standard units, so that its offset and scale change nothing but the answer's."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from ibr_core.numerics.arrays import Floats
from ibr_core.numerics.weighting import counted, mean_weight, moments


@dataclass(frozen=True, eq=False)
class Target:
    values: Floats
    standard: Floats
    offset: float
    scale: float
    weights: Floats | None = None

    @classmethod
    def of(cls, y: Floats, weights: Floats | None = None) -> Self:
        if (heard := counted(y, weights)).min() == heard.max():
            return cls(y, np.zeros(len(y)), float(heard[0]), 1.0, weights)
        relative = None if weights is None else weights / mean_weight(weights)
        offset, scale = map(float, moments(y, relative))
        return cls(y, (y - offset) / scale, offset, scale, weights)

    @property
    def standard_mean(self) -> float:
        return self.offset / self.scale

    def restore(self, standard: Floats) -> Floats:
        """Back to the target's units; every pilot reproduces constants, so this is exact."""
        return self.offset + self.scale * standard
