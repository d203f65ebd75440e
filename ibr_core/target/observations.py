"""How much each row counts, and which rows belong together."""

from dataclasses import dataclass

import numpy as np

from ibr_core.numerics.arrays import Bools, Floats, Ints


@dataclass(frozen=True, eq=False)
class Observations:
    weights: Floats | None = None
    """As they were given. A row of weight 0 has a fitted value, and no say in anything."""
    groups: Ints | None = None
    """Numbered from 0."""
    time: Floats | None = None

    @property
    def are_dependent(self) -> bool:
        return self.groups is not None or self.time is not None

    def weights_of(self, rows: Ints) -> Floats:
        return np.ones(len(rows)) if self.weights is None else self.weights[rows]

    def take(self, rows: Ints | Bools) -> "Observations":
        weights, groups, time = self.weights, self.groups, self.time
        return Observations(
            None if weights is None else weights[rows],
            None if groups is None else groups[rows],
            None if time is None else time[rows],
        )


INDEPENDENT = Observations()
