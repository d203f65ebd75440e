"""The rows that a fit gave no weight, with what it takes to bring them back."""

from dataclasses import dataclass, field, replace

import numpy as np

from ibr_core.numerics.arrays import Floats, Ints
from ibr_core.target.observations import Observations


@dataclass(frozen=True, eq=False)
class Aside:
    weights: Floats
    """Of the first rows, or of all, before any was set aside."""
    wrong: Ints = field(default_factory=lambda: np.empty(0, np.int64))
    """The rows whose target looks wrong."""
    copies: Ints = field(default_factory=lambda: np.empty(0, np.int64))
    """The rows that nearly copy another."""
    originals: Ints = field(default_factory=lambda: np.empty(0, np.int64))
    """For each of those, the row that stands for it."""

    @property
    def is_empty(self) -> bool:
        return not len(self.wrong) and not len(self.copies)

    def applied(self, observations: Observations) -> Observations:
        weights = self.weights.copy()
        weights[self.wrong] = weights[self.copies] = 0
        return _weighted(observations, weights)

    def undone(self, observations: Observations, rows: int) -> Observations:
        """`observations` may go on with appended rows, up to so many in all."""
        later = observations.weights_of(np.arange(len(self.weights), rows))
        return _weighted(observations, np.append(self.weights, later))

    def stand_ins(self, y: Floats) -> Floats:
        """y with the median for each wrong target, which then cannot affect a scale or a limit."""
        if not len(self.wrong):
            return y
        others = np.delete(y, self.wrong)[np.delete(self.weights, self.wrong) > 0]
        fitted = y.copy()
        fitted[self.wrong] = np.quantile(others, 0.5, method="lower")
        return fitted


def _weighted(observations: Observations, weights: Floats) -> Observations:
    return replace(observations, weights=None if (weights == 1).all() else weights)
