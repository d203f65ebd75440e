"""From coded rows to predictions, whatever protocol carried it."""

from dataclasses import dataclass
from typing import Literal

import numpy as np
from numpy.typing import NDArray

from ibr_core import FitWarning, Model, Predictor
from ibr_core.columns.schema import Coded
from ibr_core.numerics.arrays import Floats
from ibr_core.predictor import tails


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
    warnings: tuple[FitWarning, ...] = ()


def predict(
    estimator: Model | Predictor, coded: Floats, interval: Interval | None = None
) -> Prediction:
    X = Coded(coded)
    predictor = estimator.predictor if isinstance(estimator, Model) else estimator
    if interval and not interval.needs_model:
        answer = predictor._answer(X, tails(interval.level))
        (lower, upper), warnings = answer.bounds(), predictor._calibration.shortfall(interval.level)
        return Prediction(answer.means, {"lower": lower, "upper": upper}, answer.outside, warnings)
    answer, bounds = predictor._answer(X), {}
    if interval:
        lower, upper = estimator.interval(X, level=interval.level, kind=interval.kind)
        bounds = {"lower": lower, "upper": upper}
    return Prediction(answer.means, bounds, answer.outside)
