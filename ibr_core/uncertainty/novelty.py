"""The variance that held-out errors cannot show: of an unseen level, and of a column's first blank.

Both are read from the learned fit, as how far its predictions move with that one column.
"""

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from typing import Self

import numpy as np

from ibr_core.format_constants import DRIFT_LAGS
from ibr_core.numerics.arrays import Floats, Ints, sample_rows
from ibr_core.solvers.pilot import Geometry
from ibr_core.target.observations import Observations
from ibr_core.uncertainty import tuning


@dataclass(frozen=True, eq=False)
class Novelty:
    """Variances are in mean squared held-out errors."""

    categories: Ints
    """The axes that hold levels. Each has the columns `first` to `last` of `tables`: one for any
    unseen level, and then one for each level."""
    first: Ints
    last: Ints
    tables: Floats
    """(2, places): the variance that a level's few rows leave, and what an unseen level adds."""
    trends: Ints = field(default_factory=lambda: np.empty(0, np.int64))
    """The axes of dates, in a file of format 2. Later ones have a `Horizon` in their place."""
    spans: Floats = field(default_factory=lambda: np.empty((0, 2)))
    """(trends, 2): the first and the last date."""
    drifts: Floats = field(default_factory=lambda: np.empty((0, len(DRIFT_LAGS))))
    """(trends, len(DRIFT_LAGS))."""
    blanks: Floats | None = None
    """For each column of the matrix, the variance that a blank adds if training had none."""

    @classmethod
    def of(
        cls,
        geometry: Geometry,
        points: Floats,
        held_out: Ints,
        observations: Observations,
        predict: Callable[[Floats], Floats],
    ) -> tuple[Self, Floats]:
        """With the rarity of each row's levels, as it was while the row was held out."""
        categories = geometry.categories
        probes = points[sample_rows(len(points), tuning.PROBES)]
        base = predict(probes) if len(categories) else np.empty(0)

        def moved(axis: int, values: Floats | float) -> Floats:
            changed = probes.copy()
            changed[:, axis] = values
            return predict(changed) - base

        tables, rarity = [np.empty((2, 0))], np.zeros(len(points))
        for axis in categories.tolist():
            places = points[:, axis].astype(np.int64).clip(-1) + 1
            rows, others = np.bincount(places), _other_rows(places, observations)
            variance = float(np.mean(moved(axis, -2.0) ** 2))
            rarity += variance / (1 + others)
            alone = np.count_nonzero(others[held_out] == 0)
            untold = tuning.TELLING_ROWS / (tuning.TELLING_ROWS + alone)
            tables.append(variance * np.array([1 / (1 + rows), untold * (rows == 0)]))
        ends = np.cumsum([table.shape[1] for table in tables])
        return cls(categories, ends[:-1], ends[1:] - 1, np.hstack(tables)), rarity

    def with_blanks(
        self, geometry: Geometry, X: Floats, counted: Ints, predict: Callable[[Floats], Floats]
    ) -> Self:
        """`predict` takes rows of the matrix X."""
        if not geometry.takes_gaps:
            return self
        shares = np.bincount(geometry.columns, geometry.relevance, X.shape[1])
        shares = np.where(np.isnan(X).any(axis=0), 0, shares)
        columns = np.argsort(-shares, kind="stable")[: tuning.MOST_PROBED_COLUMNS]
        probes, blanks = (
            X[counted[sample_rows(len(counted), tuning.BLANK_PROBES)]],
            np.zeros(X.shape[1]),
        )
        base = predict(probes)
        for column in columns[shares[columns] > 0].tolist():
            blanked = np.where(np.arange(X.shape[1]) == column, np.nan, probes)
            blanks[column] = np.mean((predict(blanked) - base) ** 2)
        return replace(self, blanks=blanks)

    def with_drifts(
        self, trends: Ints, points: Floats, predict: Callable[[Floats], Floats]
    ) -> Self:
        """For the refit of a file of format 2: how far predictions move with the date, by lag."""
        probes = points[sample_rows(len(points), tuning.PROBES)]
        spans = np.array([points[:, trends].min(axis=0), points[:, trends].max(axis=0)]).T
        drifts = np.zeros((len(trends), len(DRIFT_LAGS)))
        for drift, axis, (start, end) in zip(drifts, trends.tolist(), spans, strict=True):
            base, moved, dates = predict(probes), probes.copy(), probes[:, axis]
            for at, lag in enumerate(DRIFT_LAGS[1:-1] * (end - start), 1):
                sign = np.where(dates + lag <= end, 1, -1)
                moved[:, axis] = dates + sign * lag
                # A steady trend goes on in the predictions, so only its changes count.
                drift[at] = np.var(sign * (predict(moved) - base))
            # The lag itself is added, since a series that never drifted may start to.
            drift[:-1] = np.maximum.accumulate(drift[:-1]) + DRIFT_LAGS[:-1]
            drift[-1] = drift[-2] * DRIFT_LAGS[-1] / DRIFT_LAGS[-2]
        return replace(self, trends=trends, spans=spans, drifts=drifts)

    def of_blanks(self, matrix: Floats) -> Floats | float:
        return 0.0 if self.blanks is None else np.isnan(matrix) @ self.blanks

    def levels(self, points: Floats) -> Ints:
        """(rows, categories): places in the tables."""
        places = points.take(self.categories, axis=1).astype(np.int64) + (self.first + 1)
        return np.where((places > self.first) & (places <= self.last), places, self.first)

    def of_levels(self, levels: Ints) -> Floats:
        """(2, rows): their rarity, and the variance that the unseen ones add."""
        return np.asarray(self.tables.take(levels, axis=1).sum(axis=2))

    def of_dates(self, points: Floats) -> Floats | float:
        variance: Floats | float = 0.0
        for at, axis in enumerate(self.trends):
            start, end = self.spans[at]
            lag = np.maximum(points[:, axis] - end, start - points[:, axis]) / (end - start or 1)
            variance = variance + np.interp(lag, DRIFT_LAGS, self.drifts[at])
        return variance


def _other_rows(places: Ints, observations: Observations) -> Ints:
    """For each row, how many of its level were fitted while it was held out."""
    rows = np.bincount(places)[places]
    if observations.groups is None:
        return rows - 1
    pairs = np.unique(
        places * (observations.groups.max() + 1) + observations.groups, return_inverse=True
    )[1]
    return np.asarray(rows - np.bincount(pairs)[pairs])
