"""A model's errors on new rows."""

from dataclasses import dataclass
from typing import Any, Self

import numpy as np

from ibr_core.errors import DataError
from ibr_core.numerics.arrays import Floats
from ibr_core.predictor import Answer


@dataclass(frozen=True)
class Scored:
    """The rows that have a target and a weight.

    Values are in multiples of `unit`, the largest of them, so that no square overflows.
    """

    observed: Floats
    predicted: Floats
    lower: Floats
    upper: Floats
    weights: Floats
    unit: float

    @classmethod
    def of(cls, answer: Answer, y: Floats, weights: Floats | None) -> Self:
        """`answer` has the quantiles of an interval."""
        weights = np.ones(len(y)) if weights is None else weights
        rows = ~np.isnan(y) & (weights > 0)
        unit = float(max(np.abs(y[rows]).max(), np.abs(answer.means[rows]).max())) or 1.0
        if not np.isfinite(2 * unit):
            raise DataError("not_finite", "The target is too large to score. Check its units.")
        values = (each[rows] / unit for each in (y, answer.means, *answer.bounds()))
        return cls(next(values), next(values), next(values), next(values), weights[rows], unit)

    @property
    def errors(self) -> Floats:
        return self.predicted - self.observed

    @property
    def effective_rows(self) -> float:
        """Kish's: how many rows of equal weight would give as steady a mean."""
        shares = self.weights / self.weights.sum()
        return float(1 / (shares @ shares))

    def mean(self, values: Any) -> float:
        return float(np.average(values, weights=self.weights))

    @property
    def rmse(self) -> float:
        return float(self.unit * self.mean(self.errors**2) ** 0.5)

    @property
    def bias(self) -> float:
        return self.unit * self.mean(self.errors)

    @property
    def coverage(self) -> float:
        return self.mean((self.lower <= self.observed) & (self.observed <= self.upper))

    def figures(self) -> dict[str, float | None]:
        variance = self.mean((self.observed - self.mean(self.observed)) ** 2)
        varies = np.ptp(self.observed) and variance > 1e-300
        return {
            "rmse": self.rmse,
            "mae": self.unit * self.mean(np.abs(self.errors)),
            "r2": 1 - self.mean(self.errors**2) / variance if varies else None,
            "bias": self.bias,
            "coverage": self.coverage,
        }
