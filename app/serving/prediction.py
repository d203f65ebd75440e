"""From coded rows to predictions, whatever protocol carried it."""

from collections.abc import Mapping
from types import MappingProxyType
from typing import Literal, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ibr_core import FitWarning
from ibr_core.hosting import (
    Answer,
    AnyModel,
    AnyPredictor,
    Coded,
    Floats,
    answer,
    interval_warnings,
    tails,
    widest_level,
)


class Interval(NamedTuple):
    kind: Literal["prediction", "confidence"]
    level: float

    @property
    def needs_model(self) -> bool:
        return self.kind == "confidence"


class Prediction(NamedTuple):
    """Finite values, (rows,) or (rows, targets); `bounds` has `lower` and `upper`, or nothing."""

    values: Floats
    bounds: dict[str, Floats]
    outside: NDArray[np.bool_]
    warnings: tuple[FitWarning, ...] = ()
    quantiles: Mapping[str, Floats] = MappingProxyType({})


def predictor_of(estimator: AnyModel | AnyPredictor) -> AnyPredictor:
    return estimator if isinstance(estimator, AnyPredictor) else estimator.predictor


def predict(
    estimator: AnyModel | AnyPredictor,
    coded: Floats,
    interval: Interval | None = None,
    quantiles: Mapping[str, float] | None = None,
) -> Prediction:
    """`quantiles` has each share under its sender's spelling."""
    asked = quantiles or {}
    predictor = predictor_of(estimator)
    ends = tails(interval.level) if interval and not interval.needs_model else ()
    found, bounds = answer(predictor, coded, (*asked.values(), *ends)), {}
    warnings = (
        interval_warnings(predictor, widest_level([*asked.values()]), only_news=True)
        if asked
        else ()
    )
    if interval and ends:
        lower, upper = Answer(found.means, found.quantiles[-2:], found.outside).bounds()
        warnings += interval_warnings(predictor, interval.level, only_news=False)
    elif interval:
        lower, upper = estimator.interval(Coded(coded), level=interval.level, kind=interval.kind)
    if interval:
        bounds = {"lower": lower, "upper": upper}
    shares = dict(zip(asked, found.quantiles, strict=False))
    return Prediction(found.means, bounds, found.outside, warnings, shares)
