"""From a matrix to predictions, whatever protocol carried it."""

from dataclasses import dataclass
from typing import Literal

import numpy as np
from numpy.typing import NDArray

from app.tables import Floats
from ibr_core import Model, Predictor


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


def predict(
    estimator: Model | Predictor, X: Floats, interval: Interval | None = None
) -> Prediction:
    values = estimator.predict(X)
    bounds = {}
    if interval:
        lower, upper = estimator.interval(X, level=interval.level, kind=interval.kind)
        bounds = {"lower": lower, "upper": upper}
    return Prediction(values, bounds, estimator.outside(X))
