"""From coded rows to predictions, whatever protocol carried it."""

from dataclasses import dataclass
from typing import Literal

import numpy as np
from numpy.typing import NDArray

from ibr_core import Model, Predictor
from ibr_core.columns.schema import Coded
from ibr_core.numerics.arrays import Floats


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
    estimator: Model | Predictor, coded: Floats, interval: Interval | None = None
) -> Prediction:
    X = Coded(coded)
    values = estimator.predict(X)
    bounds = {}
    if interval:
        lower, upper = estimator.interval(X, level=interval.level, kind=interval.kind)
        bounds = {"lower": lower, "upper": upper}
    return Prediction(values, bounds, estimator.outside(X))
