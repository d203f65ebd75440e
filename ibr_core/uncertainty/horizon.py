"""How errors grow past the last training date, as back-tests of the model show it.

Under `auto`, a row within the training dates gets the interval of a row that is held out alone.
Past the last date the width is multiplied by c √(1 + (h / h₀)^p), where h is the horizon. The three
numbers are fitted to the back-tests so that 90% of their rows are covered. A margin is added: 5%,
and up to 50% (without `time`, 90%) where the forecasts from one moment erred together, since there
are few moments. Quiet and noisy rows differ a little less in width than within the dates. So a
series that never drifted keeps its width, and one that wanders gets wider as fast as its errors
grew.
"""

from dataclasses import dataclass, replace
from itertools import product
from math import ceil
from typing import Self

import numpy as np
from scipy.special import ndtri, stdtrit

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
    def of(cls, lags: Floats, moments: Ints, errors: Floats, scales: Floats, usual: Floats) -> Self:
        """From the back-tests' errors, and the `usual` held-out errors over their scales."""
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
        scaled = errors / best._grown(scales, lags)
        factor = _covering(np.abs(scaled)) / (_covering(np.abs(usual)) or 1)
        return replace(best, factor=factor * _margin(scaled, lags / tested, moments))

    def at(self, scales: Floats, lags: Floats) -> Floats:
        return np.where(lags > 0, np.maximum(self._grown(scales, lags), scales), scales)

    def _grown(self, scales: Floats, lags: Floats) -> Floats:
        within, beyond = np.minimum(lags, self.tested), np.maximum(lags / self.tested, 1)
        variance = (1 + (within / self.knee) ** self.power) * beyond
        return np.asarray(self.factor * np.sqrt(variance) * scales**self.exponent)


def _margin(errors: Floats, lags: Floats, moments: Ints) -> float:
    """For what the back-tests cannot show. `lags` run up to 1.

    Errors that a moment's forecasts share, as when the level shifts, have been seen only a few
    times, however many rows there are. Their share of the variance gets Student's wider quantile.
    """
    stretch = np.ceil(lags * tuning.SHARED_STRETCHES)
    _, group, counts = np.unique(
        [moments, stretch], axis=1, return_inverse=True, return_counts=True
    )
    errors = errors.clip(*np.quantile(np.abs(errors), 0.98) * np.array([-1, 1]))
    total, means = errors @ errors, np.bincount(group.ravel(), errors) / counts
    within = (total - counts @ means**2) / max(len(errors) - len(counts), 1)
    shared = max(counts @ means**2 - len(counts) * within, 0) / (total or 1)
    freedom = np.interp(len(np.unique(moments)), *tuning.SHARED_FREEDOM)
    wider = stdtrit(freedom, 0.95) / ndtri(0.95)
    return float(tuning.FORECAST_MARGIN * np.sqrt(1 - shared + shared * wider**2))


def _covering(sizes: Floats) -> float:
    """The size that nine new errors in ten stay within."""
    return float(np.sort(sizes)[min(ceil(0.9 * (len(sizes) + 1)), len(sizes)) - 1])
