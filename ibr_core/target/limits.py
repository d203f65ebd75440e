"""The lowest and highest value that a prediction or a bound may take."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from ibr_core.numerics.arrays import Floats
from ibr_core.options import FitOptions
from ibr_core.target import tuning


@dataclass(frozen=True)
class Limits:
    low: float | None = None
    high: float | None = None

    @classmethod
    def of(
        cls, options: FitOptions, y: Floats, keeps_sign: bool, heeds_piles: bool = False
    ) -> Self:
        """The options' limits, and defaults where they are silent.

        With `keeps_sign`, a target that is never negative has the lower limit 0, and one of zeros
        and ones also the upper limit 1. With `heeds_piles`, so is an end at which rows pile up.
        """
        low, high = (
            None if at == "none" else at for at in (options.target_min, options.target_max)
        )
        if keeps_sign and options.target_max is None and (low or 0) < 1 and _is_binary(y):
            high = 1.0
        if heeds_piles and options.target_max is None and _piles_up(y):
            high = float(y.max()) if low is None or low < y.max() else None
        if heeds_piles and options.target_min is None and _piles_up(-y):
            low = float(y.min()) if high is None or y.min() < high else None
        is_open = keeps_sign and options.target_min is None and low is None
        return cls(0.0 if is_open and (high is None or high > 0) and y.min() >= 0 else low, high)

    def clip(self, values: Floats) -> Floats:
        if self.low is not None:
            values = np.maximum(values, self.low)
        return values if self.high is None else np.minimum(values, self.high)


def _is_binary(y: Floats) -> bool:
    return bool(y.min() == 0 and y.max() == 1 and np.isin(y, (0, 1)).all())


def _piles_up(y: Floats) -> bool:
    """Whether far more rows have the highest value than any of those next to it: it is a cap."""
    *others, highest = np.unique(y, return_counts=True)[1][-tuning.PILE_NEIGHBOURS - 1 :]
    if len(others) < tuning.PILE_NEIGHBOURS:
        return False
    return bool(highest >= max(tuning.PILE_SHARE * len(y), tuning.PILE_RATIO * max(others)))


NO_LIMITS = Limits()
