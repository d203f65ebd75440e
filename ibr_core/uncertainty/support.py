"""Where the training rows lie, in the directions that matter to the model."""

from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np

from ibr_core.format_constants import FARTHEST
from ibr_core.numerics.arrays import Bools, Floats, Ints, sample_rows
from ibr_core.target.observations import Observations
from ibr_core.uncertainty import tuning


@dataclass(frozen=True, eq=False)
class Support:
    """A sample of the training rows, scaled so that nine in ten lie within 1 of another."""

    frame: Floats
    """(5, axes): each one's lowest and highest value, centre, width and weight."""
    anchors: Floats
    limit: float
    """A row that is further than this from every anchor is outside."""

    @classmethod
    def of(
        cls, points: Floats, relevance: Floats, observations: Observations, df: float
    ) -> tuple[Self, Floats]:
        """With each row's distance from the anchors that were not held out with it."""
        values = points[:, : len(relevance)]
        low, below, centre, above, high = np.quantile(values, [0, 0.05, 0.5, 0.95, 1], axis=0)
        width = np.where(above > below, above - below, np.where(high > low, high - low, 1))
        frame = np.array([low, high, centre, width, np.sqrt(relevance)])
        placed = cls(frame, np.empty(0), 0.0)._place(points)
        chosen = sample_rows(len(points), tuning.ANCHORS)
        squares = cls(frame, placed[chosen], 0.0)._squares_less_own(placed)
        squares += np.vecdot(placed, placed)[:, None]
        squares[_held_out_together(observations, len(points), chosen)] = np.inf
        nearest = squares.min(axis=1)
        # A row that was held out with every anchor has no distance to measure.
        distances = np.sqrt(np.where(np.isposinf(nearest), 0, nearest).clip(0))
        extent = np.linalg.norm(np.subtract(*np.quantile(placed, [0.85, 0.15], axis=0))) / 2
        # The unit of distance is at least the size of the finest detail that `df` lets the fit
        # follow.
        resolution = 0.5 * extent / max(df, 1) ** (relevance**2).sum()
        usual = max(float(np.quantile(distances, 0.9)), resolution, 1e-3)
        frame[-1] /= usual
        limit = max(3.0, 1.5 * float(np.quantile(distances, 0.995)) / usual)
        return cls(frame, placed[chosen] / usual, limit), distances / usual

    def distances(self, points: Floats, ignored: Ints | None = None) -> Floats:
        """From the nearest anchor, along all but the `ignored` axes."""
        placed, excess = self._place(points), 0.0
        if ignored is not None:
            placed[:, ignored], excess = 0, (self.anchors[:, ignored] ** 2).sum(axis=1)
        squares = self._squares_less_own(placed)
        nearest = (squares if ignored is None else squares - excess).min(axis=1)
        return np.asarray(np.sqrt(np.abs(nearest + np.vecdot(placed, placed))))

    def _place(self, points: Floats) -> Floats:
        """Within the training range, arcsinh shortens each axis's long tails."""
        low, high, centre, width, weight = self._frame
        values = points[:, : len(low)]
        within = np.minimum(np.maximum(values, low), high)
        inside = (within - centre) / width
        placed = np.arcsinh(inside)
        if np.count_nonzero(values != within):
            # Beyond the rows it goes on at the slope that it has reached.
            with np.errstate(over="ignore"):
                placed += (values - within) / (width * np.hypot(1, inside))
            placed = np.minimum(np.maximum(placed, -FARTHEST), FARTHEST)
        return np.asarray(placed * weight)

    def _squares_less_own(self, placed: Floats) -> Floats:
        """The squared distances from the anchors, less each row's own squared length."""
        doubled, norms = self._products
        squares = placed @ doubled
        squares += norms
        return squares

    @cached_property
    def _frame(self) -> tuple[Floats, ...]:
        return tuple(self.frame)

    @cached_property
    def _products(self) -> tuple[Floats, Floats]:
        return np.ascontiguousarray(-2 * self.anchors.T), np.vecdot(self.anchors, self.anchors)


def _held_out_together(observations: Observations, rows: int, anchors: Ints) -> Bools:
    units = np.arange(rows) if observations.groups is None else observations.groups
    together = units[:, None] == units[anchors]
    if observations.time is not None:
        together |= observations.time[:, None] <= observations.time[anchors]
    return np.asarray(together)


def ranges(X: Floats, columns: Ints, relevance: Floats) -> tuple[Floats, Floats]:
    """How low and high each column may go before a row is outside. `columns` has one an axis.

    A new row passes the highest of n with probability 1 / (n + 1), so on a wide table nearly every
    row passes some column's. Each gets a margin, which is wider the less the column matters.
    """
    low, high = np.full(X.shape[1], -np.inf), np.full(X.shape[1], np.inf)
    shares = np.bincount(columns, relevance + tuning.LEAST_RELEVANCE / max(len(relevance), 1))
    for column in np.flatnonzero(shares):
        x = np.sort(X[~np.isnan(X[:, column]), column])
        if len(x):
            reach = max(np.log(2 / ((len(x) + 1) * tuning.FALSE_ALARMS * shares[column])), 1)
            low[column], high[column] = x[0] - reach * _tail(x), x[-1] + reach * _tail(-x[::-1])
    return low, high


def _tail(ordered: Floats) -> float:
    """The scale of an exponential lower tail, from the first gaps, safe from a wild value."""
    gaps = np.diff(ordered[: tuning.TAIL_ROWS + 1])
    scales = gaps * np.arange(1, len(gaps) + 1)
    return float(np.minimum(scales, 6 * np.median(scales)).mean()) if len(gaps) else 0.0
