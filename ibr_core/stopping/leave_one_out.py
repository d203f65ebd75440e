"""Leave-one-out residuals r_i / (1 - h_ii), from the one decomposition.

The formula is exact for a spline pilot at k = 1, and an approximation otherwise.
"""

import numpy as np

from ibr_core.numerics.arrays import Floats, Ints, sample_rows
from ibr_core.numerics.copies import copy_groups
from ibr_core.solvers.plan import scored_rows
from ibr_core.solvers.spectrum import Projection, Spectrum, gains
from ibr_core.stopping.held_out import HeldOut

# Closer to interpolation than this, r_i and 1 - h_ii are both lost to rounding.
_LEAST_SLACK = 1e-7


def leave_one_out(
    spectrum: Spectrum, projection: Projection, points: Floats, y: Floats, seed: int
) -> HeldOut:
    rows = sample_rows(len(y), scored_rows(len(spectrum.eigenvalues)), seed)
    groups = copy_groups(points, y)
    # Copies leave together, which multiplies the leverage by their number.
    copies = np.bincount(groups)[groups[rows]]
    factors = spectrum.factors(rows)
    observed = y[rows]

    def residuals(iterations: Ints) -> Floats:
        gain = gains(spectrum.eigenvalues, iterations)
        left_over = observed - (gain * projection.coordinates) @ factors.left.T
        slack = 1 - copies * (gain @ factors.leverage.T)
        # A row that only fits itself says nothing: it counts as predicted by the mean.
        return np.where(slack > _LEAST_SLACK, left_over / np.maximum(slack, _LEAST_SLACK), observed)

    return HeldOut(rows, residuals)
