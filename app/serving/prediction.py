"""From a table to predictions, whatever protocol carried it."""

from dataclasses import dataclass
from typing import Literal

import numpy as np
from numpy.typing import NDArray

from app.errors import InvalidInputError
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
    values = _finite(estimator.predict(X), table)
    bounds = {}
    if interval:
        lower, upper = estimator.interval(X, level=interval.level, kind=interval.kind)
        bounds = {"lower": _finite(lower, table), "upper": _finite(upper, table)}
    return Prediction(values, bounds, estimator.outside(X))


def _finite(values: Floats, table: Table) -> Floats:
    finite = np.isfinite(values)
    if not finite.all():
        raise InvalidInputError(
            "prediction_not_finite",
            f"The model has no finite answer for {table.locate(int(finite.argmin()))}, "
            "which is too far from the training data. Correct that row or leave it out.",
        )
    return np.ascontiguousarray(values)
