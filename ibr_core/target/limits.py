"""The lowest and highest value that a prediction or a bound may take."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from ibr_core.numerics.arrays import Floats
from ibr_core.options import FitOptions


@dataclass(frozen=True)
class Limits:
    low: float | None = None
    high: float | None = None

    @classmethod
    def of(cls, options: FitOptions, y: Floats, keeps_sign: bool) -> Self:
        """With `keeps_sign`, a target that is never negative has the lower limit 0 by default, and
        one of zeros and ones also the upper limit 1."""
        low, high = (
            None if at == "none" else at for at in (options.target_min, options.target_max)
        )
        if keeps_sign and options.target_max is None and (low or 0) < 1 and _is_binary(y):
            high = 1.0
        is_open = keeps_sign and options.target_min is None and (high is None or high > 0)
        return cls(0.0 if is_open and y.min() >= 0 else low, high)

    def clip(self, values: Floats) -> Floats:
        if self.low is not None:
            values = np.maximum(values, self.low)
        return values if self.high is None else np.minimum(values, self.high)


def _is_binary(y: Floats) -> bool:
    return bool(y.min() == 0 and y.max() == 1 and np.isin(y, (0, 1)).all())


NO_LIMITS = Limits()
