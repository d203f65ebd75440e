"""From coded rows to predictions, whatever protocol carried it."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Literal

import numpy as np
from numpy.typing import NDArray

from ibr_core import FitWarning, Model, Predictor
from ibr_core.columns.schema import Coded
from ibr_core.numerics.arrays import Floats
from ibr_core.predictor import Answer, tails, widest_level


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
    quantiles: dict[str, Floats] = field(default_factory=dict)


def predict(
    estimator: Model | Predictor,
    coded: Floats,
    interval: Interval | None = None,
    quantiles: Mapping[str, float] | None = None,
) -> Prediction:
    """`quantiles` has each share under its sender's spelling."""
    X, asked = Coded(coded), quantiles or {}
    predictor = estimator.predictor if isinstance(estimator, Model) else estimator
    ends = tails(interval.level) if interval and not interval.needs_model else ()
    answer, bounds = predictor._answer(X, (*asked.values(), *ends)), {}
    warnings = predictor._shortfall(widest_level([*asked.values()])) if asked else ()
    if interval and ends:
        lower, upper = Answer(answer.means, answer.quantiles[-2:], answer.outside).bounds()
        warnings += predictor._calibration.shortfall(interval.level)
    elif interval:
        lower, upper = estimator.interval(X, level=interval.level, kind=interval.kind)
    if interval:
        bounds = {"lower": lower, "upper": upper}
    shares = dict(zip(asked, answer.quantiles, strict=False))
    return Prediction(answer.means, bounds, answer.outside, warnings, shares)
