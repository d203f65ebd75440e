"""The learned pilot, of the spline's kind: (K + λI)c + a = y with Σc = 0.

It is symmetric and needs no positive weights, so the kernel may have linear parts.
"""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from ibr_core.numerics.arrays import Floats, Ints
from ibr_core.numerics.blocks import map_rows
from ibr_core.pilots.basis import Basis
from ibr_core.pilots.learned.axes import Axes
from ibr_core.pilots.learned.blend import Blend, Placed

# Two iterations with this many times the noise as λ come closest to the likelihood's own fit.
PENALTY_PER_NOISE = 2.4
_CELLS = 2**19


@dataclass(frozen=True, eq=False)
class LearnedBasis(Basis):
    """The kernel at the centres, then a constant."""

    kernel: Blend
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
        """The kernel makes its own small blocks, and has much to do once for each large one."""
        return map_rows(lambda rows: self.combine(rows, coefficients), points, self.size, _CELLS)

    @cached_property
    def _placed(self) -> Placed:
        return self.kernel.place(self.centres)


@dataclass(frozen=True, eq=False)
class LearnedPilot:
    coordinates: Axes
    kernel: Blend
    penalty: float

    monomials = np.empty((1, 0), np.int64)
    """As a spline has them: here, the constant alone."""

    def find_penalty(self, eigenvalues: Floats) -> float:
        return self.penalty

    def radial(self, points: Floats, centres: Floats) -> Floats:
        return self.kernel.against(centres)(points)

    def among(self, points: Floats) -> Floats:
        return self.kernel.among(self.kernel.place(points))

    def basis(self, centres: Floats) -> LearnedBasis:
        return LearnedBasis(self.kernel, centres)

    def restricted(self, columns: Ints) -> "LearnedPilot":
        """On some of its columns, as they were learned among the others."""
        axes, kernel, ramps = self.coordinates, self.kernel, self.kernel.ramps
        kept = np.isin(axes.sources, columns)
        cycles, measures = np.arange(ramps.measures, len(ramps.kinds)), np.arange(ramps.measures)
        of_features = kept[np.concatenate([ramps.axis, cycles.repeat(2), measures, measures])]
        of_codes = kept[len(ramps.kinds) :]
        scales, code_weights = kernel.scales * of_features, kernel.code_weights * of_codes
        return replace(self, kernel=Blend(ramps, kernel.heights, scales, code_weights))
