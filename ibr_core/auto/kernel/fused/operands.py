"""The numbers that the loop reads for a row and for a centre. Arrays are (numbers, rows).

A warped part needs only its coordinates. The others need Σ q u(x) u(x') over an axis's ramps u,
where q is their squared scale. Let W = Σ q u(x'), and let x be a fraction f up a ramp over which
Σ q u rises from `low` to `high`. Then that sum is

    (1 - f) min(W, low) + f min(W, high)

so an axis costs one hinge, however many ramps it has. It also holds beyond the knots, if the first
ramp has no `low` term and the last one's `high` is infinite.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ibr_core.auto.axes.located import Located
from ibr_core.auto.axes.ramps import Ramps
from ibr_core.numerics.arrays import Floats, Ints


@dataclass(frozen=True, eq=False)
class Hinges:
    """The steps of a part that does not warp. A tooth is a ramp less the phase, which takes two
    products a cycle."""

    ramps: Ramps
    squares: Floats
    """q."""
    is_distance: bool
    """Whether the terms add up to r², and not to the inner product of centred steps."""

    def of_rows(self, rows: Located, axes: Ints) -> list[Floats]:
        """The offset, the hinges of these axes, and the products. Other axes have no weight."""
        factor, (lows, highs, has_low) = -2.0 if self.is_distance else 1.0, self._ends
        ramp = rows.ramp[axes]
        hinges = np.empty((len(axes), 4, len(rows)))
        hinges[:, 0], hinges[:, 1] = lows[ramp], highs[ramp]
        hinges[:, 3] = factor * rows.fraction[axes]
        hinges[:, 2] = (factor - hinges[:, 3]) * has_low[ramp]
        middle = self._middles[axes] @ (hinges[:, 2] + hinges[:, 3]) + self._balance
        terms = [(self._offsets(rows) + middle)[None], hinges.reshape(4 * len(hinges), len(rows))]
        if len(rows.phases):
            rest = self._totals * rows.phases - self._sums(rows)[self.ramps.measures :]
            terms += [-factor * rows.phases, factor * rest]
        return terms

    def of_centres(self, centres: Located, axes: Ints) -> list[Floats]:
        sums, offsets = self._sums(centres), self._offsets(centres) - self._balance
        if not self.is_distance:
            offsets += self.squares @ self.ramps.centre[self.ramps.steps] ** 2
        hinges = sums[axes] - self._middles[axes, None]
        return [offsets[None], hinges, sums[self.ramps.measures :], centres.phases]

    def _sums(self, rows: Located) -> Floats:
        return rows.sums(self.squares, self._below)

    def _offsets(self, rows: Located) -> Floats:
        """What depends on one side alone: its squared length, or its product with the centring."""
        cycles = slice(self.ramps.measures, None)
        if not self.is_distance:
            weights = self.squares * self.ramps.centre[self.ramps.steps]
            sums = rows.sums(weights, self.ramps.below(weights)).sum(axis=0)
            return np.asarray(self._middles[cycles] @ rows.phases - sums)
        lengths = self._below[rows.ramp] + self.squares[rows.ramp] * rows.fraction**2
        if len(phases := rows.phases):
            lengths[cycles] += phases * (self._totals * phases - 2 * self._sums(rows)[cycles])
        return np.asarray(lengths.sum(axis=0))

    @cached_property
    def _below(self) -> Floats:
        return self.ramps.below(self.squares)

    @cached_property
    def _totals(self) -> Floats:
        return self.ramps.by_axis(self.squares)[self.ramps.measures :, None]

    @cached_property
    def _middles(self) -> Floats:
        """A usual W. Hinges are measured from it, so that single precision keeps more digits."""
        return self.ramps.by_axis(self.squares * self.ramps.centre[self.ramps.steps])

    @cached_property
    def _balance(self) -> float:
        """Moved from the centres' offset to the rows', which leaves both small."""
        return float(self._middles.sum())

    @cached_property
    def _ends(self) -> tuple[Floats, Floats, Floats]:
        """For each ramp: `low`, `high`, and whether it has a `low` term."""
        axis = self.ramps.axis
        lows = self._below - self._middles[axis]
        is_first, is_last = np.diff(axis, prepend=-1) != 0, np.diff(axis, append=-1) != 0
        return lows, np.where(is_last, np.inf, lows + self.squares), 1.0 - is_first
