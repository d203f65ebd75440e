"""The kernel pilot that `auto` had in model files of format 1: it is served and refitted still.

Each column has a monotone warp. The kernel is a smooth part, a rough part and a constant.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from ibr_core.format_constants import SOFTENING
from ibr_core.numerics.arrays import Bools, Floats, Ints
from ibr_core.numerics.blocks import map_rows
from ibr_core.numerics.ranges import within
from ibr_core.options import Criterion
from ibr_core.paper.nadaraya_watson import KernelPilot
from ibr_core.paper.shapes import squared_distances_to
from ibr_core.reports.documents import KernelPart
from ibr_core.reports.summary import column_warp
from ibr_core.solvers.kernels import KernelRows
from ibr_core.solvers.pilot import IterationRange
from ibr_core.solvers.spectrum import Spectrum

PARTS = ("matern32", "exponential")
_LARGEST = np.finfo(float).max


@dataclass(frozen=True, eq=False)
class Warp:
    columns: Ints
    scale: Floats
    knots: Floats
    """(d, segments + 1), rising; a column that needs fewer repeats its last."""
    rises: Floats
    """(d, segments): how far the warp climbs over each segment."""
    centre: Floats

    def apply(self, X: Floats) -> Floats:
        return map_rows(self._warp, X, self.knots.size)

    def _warp(self, X: Floats) -> Floats:
        climbed = _ramps(X.take(self.columns, axis=1), self.knots)
        return np.asarray(np.vecdot(climbed, self.rises) - self.centre)


def _ramps(values: Floats, knots: Floats) -> Floats:
    """(n, d, segments): the share of each segment that lies below each value.

    The outer segments go on beyond the knots, logarithmically, so that a wild value stays finite.
    """
    starts, ends = knots[:, :-1], knots[:, 1:]
    widths = np.where(ends > starts, ends - starts, np.inf)
    with np.errstate(over="ignore", invalid="ignore"):
        # A repeated knot has no segment, even for a value so far off that its distance overflows.
        position = np.where(ends > starts, (values[:, :, None] - starts) / widths, 0)
    position = position.clip(-_LARGEST, _LARGEST)
    shares = position.clip(0, 1)
    shares[:, :, 0] -= np.log1p(np.maximum(-position[:, :, 0], 0))
    shares += np.log1p(np.maximum(position - 1, 0)) * (ends == knots[:, -1:])
    return np.asarray(shares)


@dataclass(frozen=True, eq=False)
class Mixture:
    weights: Floats
    """Of the two parts, summing to 1; together they weigh as much as the constant."""
    stretch: Floats
    """(2, d): what each part multiplies the coordinates by."""

    name = "+".join(PARTS)
    positive_definite = True

    def against(self, centres: Floats) -> KernelRows:
        smooth, rough = (_distances_to(centres * stretch) for stretch in self.stretch)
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


def _distances_to(centres: Floats) -> KernelRows:
    squared = squared_distances_to(centres, offset=SOFTENING**2, largest_norm=1e6)

    def distances(points: Floats) -> Floats:
        values = squared(points)
        return np.sqrt(values, out=values)

    return distances


@dataclass(frozen=True, eq=False)
class WarpedPilot(KernelPilot):
    coordinates: Warp
    kernel: Mixture

    default_criterion = "loo"

    def iteration_range(self, criterion: Criterion) -> IterationRange:
        return IterationRange(most=10**9)

    def ordinary_rows(self, X: Floats) -> Bools:
        warp = self.coordinates
        return within(X[:, warp.columns], warp.knots[:, 0], warp.knots[:, -1])

    def describe(self, spectrum: Spectrum, names: Sequence[str]) -> dict[str, Any]:
        warp, kernel = self.coordinates, self.kernel
        # The named Matérn kernel multiplies a distance by √3, and the mixture's part does not.
        parts = zip(PARTS, kernel.weights, kernel.stretch, (np.sqrt(3), 1.0), strict=True)
        columns = zip(warp.columns.tolist(), warp.knots, warp.rises, strict=True)
        return super().describe(spectrum, names) | {
            "kernel_parts": [
                KernelPart(
                    kernel=name,
                    weight=weight,
                    bandwidth=self.by_column(unit * warp.scale / by, names),
                )
                for name, weight, by, unit in parts
            ],
            "warps": [column_warp(names[at], knots, rises) for at, knots, rises in columns],
        }
