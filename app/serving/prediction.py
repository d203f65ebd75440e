"""From a table to predictions, whatever protocol carried it."""

from dataclasses import dataclass
from typing import Literal

import numpy as np
from numpy.typing import NDArray

from app.serving.library import Loaded
from app.tables import Floats, Table
from ibr_core import Model, Predictor

# Kernel evaluations that take about as long as handing the work to a thread would.
_QUICK_EVALUATIONS = 20_000


@dataclass(frozen=True)
class Interval:
    kind: Literal["prediction", "confidence"]
    level: float

    @property
    def needs_model(self) -> bool:
        return self.kind == "confidence"


@dataclass(frozen=True)
class Prediction:
    """One finite value a row in each array; `bounds` has `lower` and `upper`, or nothing."""

    values: Floats
    bounds: dict[str, Floats]
    outside: NDArray[np.bool_]


def is_quick(estimator: Model | Predictor, rows: int) -> bool:
    """Whether so many rows may be predicted on the event loop."""
    return isinstance(estimator, Predictor) and rows * estimator.cost <= _QUICK_EVALUATIONS


def predict(
    loaded: Loaded[Model | Predictor], table: Table, interval: Interval | None = None
) -> Prediction:
    estimator, X = loaded.estimator, loaded.schema.matrix(table)
    values = estimator.predict(X)
    bounds = {}
    if interval:
        lower, upper = estimator.interval(X, level=interval.level, kind=interval.kind)
        bounds = {"lower": lower, "upper": upper}
    return Prediction(values, bounds, estimator.outside(X))
