"""How errors grow past the last training date, as back-tests of the model show it."""

from dataclasses import dataclass, replace
from itertools import product
from math import ceil
from typing import Self

import numpy as np

from ibr_core.numerics.arrays import Floats, Ints
from ibr_core.uncertainty import tuning
from ibr_core.uncertainty.support import Support


@dataclass(frozen=True, eq=False)
class Horizon:
    """A *lag* is how far a row lies beyond the training dates, as a share of their span."""

    trends: Ints
    """The axes that tell the time."""
    first: Floats
    last: Floats
    tested: float
    """The longest lag in the back-tests. A later row is outside."""
    usual_distance: float
    """Of a held-out row from the `Support`."""

    def lags(self, points: Floats) -> Floats:
        dates, spans = points[:, self.trends], self.last - self.first
        beyond = np.maximum(dates - self.last, self.first - dates)
        return np.asarray((beyond / np.where(spans > 0, spans, 1)).max(axis=1).clip(0))

    def distances(self, support: Support, points: Floats, lags: Floats) -> Floats:
        """A later row's is along the other axes, since `Growth` accounts for the time."""
        if not np.count_nonzero(lags):
            return support.distances(points)
        timeless = np.maximum(support.distances(points, self.trends), self.usual_distance)
        return timeless if lags.all() else np.where(lags > 0, timeless, support.distances(points))


@dataclass(frozen=True, eq=False)
class Growth:
    """A later row's scale: c √(1 + (lag / knee)^p) s^γ, where s is its scale at no lag.

    With γ = 1 a forecast errs most where the rows are noisiest, and with γ = 0 alike everywhere.
    Beyond the tested lags the variance grows in proportion to the lag, as a random walk's does.
    """

    factor: float = 1.0
    """c."""
    knee: float = 1.0
    power: float = 1.0
    exponent: float = 1.0
    """γ."""
    tested: float = 1.0

    @classmethod
    def of(cls, lags: Floats, errors: Floats, scales: Floats, usual: Floats) -> Self:
        """From the back-tests' errors at these lags and scales, and the `usual` scaled errors."""
        sizes, tested = np.abs(errors), float(lags.max())
        tried = product(tuning.GROWTH_KNEES, tuning.GROWTH_POWERS)
        shapes = [
            cls(1.0, knee * tested, power, tuning.FORECAST_EXPONENT, tested)
            for knee, power in tried
        ]

        def deviance(shape: Self) -> float:
            """Under Laplace's distribution, which a few large errors do not rule."""
            widths = shape._grown(scales, lags)
            return float(np.log(np.mean(sizes / widths) + 1e-300) + np.log(widths).mean())

        best = min(shapes, key=deviance)
        factor = _covering(sizes / best._grown(scales, lags)) / (_covering(np.abs(usual)) or 1)
        return replace(best, factor=factor * tuning.FORECAST_MARGIN)

    def at(self, scales: Floats, lags: Floats) -> Floats:
        return np.where(lags > 0, np.maximum(self._grown(scales, lags), scales), scales)

    def _grown(self, scales: Floats, lags: Floats) -> Floats:
        within, beyond = np.minimum(lags, self.tested), np.maximum(lags / self.tested, 1)
        variance = (1 + (within / self.knee) ** self.power) * beyond
        return np.asarray(self.factor * np.sqrt(variance) * scales**self.exponent)


def _covering(sizes: Floats) -> float:
    """The size that nine new errors in ten stay within."""
    return float(np.sort(sizes)[min(ceil(0.9 * (len(sizes) + 1)), len(sizes)) - 1])
