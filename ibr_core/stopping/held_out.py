"""Held-out residuals, and the losses that score them."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from ibr_core.numerics.arrays import Bools, Floats, Ints
from ibr_core.options import Loss
from ibr_core.target.standard import Target


@dataclass(frozen=True)
class HeldOut:
    rows: Ints
    residuals: Callable[[Ints], Floats]
    """For each k, these rows' residuals in standard units: (len(k), len(rows))."""
    weights: Floats
    folds: Ints | None = None
    """Each row's split; None for leave-one-out."""
    trains: Sequence[Bools] = ()
    """The rows that train in each split."""

    def only(self, kept: Bools) -> "HeldOut":
        return HeldOut(
            self.rows[kept],
            lambda iterations: self.residuals(iterations)[:, kept],
            self.weights[kept],
            None if self.folds is None else self.folds[kept],
            self.trains,
        )

    def loss(self, iterations: Ints, target: Target, loss: Loss = "rmse") -> Floats:
        """The loss at each k, in the target's units (`mape` as a fraction)."""
        shares = self.weights / self.weights.sum()
        with np.errstate(over="ignore", invalid="ignore"):
            errors = np.abs(self.residuals(iterations))
            if loss == "rmse":
                value = np.sqrt(errors**2 @ shares)
            elif loss == "mae":
                value = errors @ shares
            else:
                value = (errors / np.abs(target.values[self.rows])) @ shares
        return np.where(np.isfinite(value), target.scale * value, np.inf)
