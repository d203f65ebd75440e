"""The learned kernel: a smooth part, a rough part and a constant, so positive definite.

The constant keeps the row sums even, so a prediction far from the data settles on a mean instead
of on its nearest row's β, which can be huge.
"""

from dataclasses import dataclass

import numpy as np

from ibr_core.numerics.arrays import Floats
from ibr_core.pilots.shapes import KernelRows, squared_distances_to

PARTS = ("matern32", "exponential")
# Distances are √(r² + ε²): still positive definite, and smooth where rounding would show.
SOFTENING = 1e-3


@dataclass(frozen=True, eq=False)
class Mixture:
    weights: Floats
    """Of the two parts, summing to 1; together they weigh as much as the constant."""
    stretch: Floats
    """(2, d): what each part multiplies the coordinates by."""

    name = "+".join(PARTS)
    positive_definite = True

    def against(self, centres: Floats) -> KernelRows:
        smooth, rough = (distances_to(centres * stretch) for stretch in self.stretch)
        smooth_weight = 0.5 * self.weights[0] * np.exp(SOFTENING) / (1 + SOFTENING)
        rough_weight = 0.5 * self.weights[1] * np.exp(SOFTENING)

        def rows(points: Floats) -> Floats:
            values = smooth(points * self.stretch[0])
            decay = np.exp(-values)
            decay *= smooth_weight
            values *= decay
            values += decay
            decay = rough(points * self.stretch[1])
            np.exp(np.negative(decay, out=decay), out=decay)
            decay *= rough_weight
            values += decay
            values += 0.5
            return values

        return rows


def distances_to(centres: Floats) -> KernelRows:
    squared = squared_distances_to(centres, offset=SOFTENING**2, largest_norm=1e6)

    def distances(points: Floats) -> Floats:
        values = squared(points)
        return np.sqrt(values, out=values)

    return distances
