"""Quantiles for a new observation: signed conformal scores, times a scale for each row."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from math import ceil
from typing import Protocol

import numpy as np
from scipy.optimize import isotonic_regression

from ibr_core.errors import FitWarning
from ibr_core.format_constants import NOTABLE_VARIANCE
from ibr_core.numerics.arrays import Bools, Floats, Ints, sample_rows
from ibr_core.solvers.pilot import Decomposition
from ibr_core.uncertainty import tuning
from ibr_core.uncertainty.horizon import Horizon
from ibr_core.uncertainty.novelty import Novelty
from ibr_core.uncertainty.scores import for_one_observation, score_quantiles
from ibr_core.uncertainty.spread import BackTested, Spread, UnmeasuredSpread
from ibr_core.uncertainty.support import Support, ranges

USUAL_LEVEL = 0.9
_LIMIT_KNOTS = 65


class Intervals(Protocol):
    """What a predictor asks about its errors."""

    @property
    def is_quick(self) -> bool:
        """Whether a row's interval costs about as little as its prediction."""

    def assess(
        self, matrix: Floats, points: Floats, centre: Floats, shares: Floats
    ) -> tuple[Floats, Bools]:
        """The quantiles, (shares, rows), on the fitted scale; and which rows are unfamiliar."""

    @property
    def territory(self) -> object:
        """Where this is the same, so are the unfamiliar rows, but for those of `unseen`."""

    def unseen(self, points: Floats) -> Bools | bool:
        """Which rows are unfamiliar for a new level that matters."""

    def shortfall(self, level: float) -> tuple[FitWarning, ...]:
        """A warning if too few rows were held out to measure this level."""


@dataclass(frozen=True)
class HeldOutErrors:
    """On the fitted scale."""

    rows: Ints
    predictions: Floats
    errors: Floats
    at_limit: Bools
    """Whose target is the lower limit."""
    ignores_time: bool = False
    """Whether they are leave-one-out's, although the rows have a time."""


@dataclass(frozen=True)
class ForecastErrors:
    """The back-tests', on the fitted scale."""

    rows: Ints
    predictions: Floats
    errors: Floats
    lags: Floats
    moments: Ints


@dataclass(frozen=True, eq=False)
class Calibration:
    rows: int
    unit: float
    """The root mean square of the errors. The noise model and the variances are relative to it."""
    support: Support
    novelty: Novelty
    spread: Spread | UnmeasuredSpread
    mass_at_limit: Floats | None
    """(2, knots): predictions, and the probability there that the target is its lower limit."""
    horizon: Horizon | None = None
    """For a model with a date or a year."""

    is_quick = True

    def assess(
        self, matrix: Floats, points: Floats, centre: Floats, shares: Floats
    ) -> tuple[Floats, Bools]:
        lags = None
        if self.horizon:
            lags = self.horizon.lags(points)
            distances = self.horizon.distances(self.support, points, lags)
            unfamiliar = (distances > self.support.limit) | (lags > self.horizon.tested + 1e-9)
        else:
            distances = self.support.distances(points)
            unfamiliar = distances > self.support.limit
        levels, rarity, unseen = np.empty((0, 0), np.int64), 0.0, 0.0
        if len(self.novelty.categories):
            levels = self.novelty.levels(points)
            rarity, unseen = self.novelty.of_levels(levels)
            unfamiliar |= unseen > NOTABLE_VARIANCE
        if not len(shares):
            return np.empty((0, len(centre))), unfamiliar
        spread = self.spread.measured
        noise = spread.noise.scale(_inputs(centre, distances, rarity, points), levels)
        if lags is not None:
            noise = spread.growth.at(noise, lags)
        added = np.sqrt(unseen + self.novelty.of_dates(points) + self.novelty.of_blanks(matrix))
        scale = np.hypot(noise * _sparsity(distances), added)
        quantiles = centre + self.unit * score_quantiles(spread.scores, shares)[:, None] * scale
        if self.mass_at_limit is not None:
            quantiles[shares[:, None] <= np.interp(centre, *self.mass_at_limit)] = -np.inf
        return quantiles, unfamiliar

    @property
    def territory(self) -> object:
        return self.support, self.horizon

    def unseen(self, points: Floats) -> Bools | bool:
        if not len(self.novelty.categories):
            return False
        return np.asarray(self.novelty.of_levels(self.novelty.levels(points))[1] > NOTABLE_VARIANCE)

    def shortfall(self, level: float) -> tuple[FitWarning, ...]:
        needed = ceil(round(2 / (1 - level), 6)) - 1
        if self.rows >= needed or not self.unit:
            return ()
        message = (
            f"It takes {needed:,} held-out rows to measure a {100 * level:.10g}% prediction "
            f"interval, and there are {self.rows:,}. So it is widened along an assumed tail, and "
            "its level is a guess. Use more rows, or a lower level."
        )
        return (FitWarning(code="few_rows_for_interval", message=message),)


def calibrate(
    decomposition: Decomposition,
    held_out: HeldOutErrors,
    forecasts: ForecastErrors | None,
    predict: Callable[[Floats], Floats],
    df: float,
) -> tuple[Calibration, Floats, Floats]:
    """With the lowest and highest value of each column that is not outside.

    `predict` takes the pilot's points to the fitted scale, less any constant.
    """
    pilot, observations, X = decomposition.pilot, decomposition.observations, decomposition.X
    counted = observations.counted_rows(len(X))
    # Repeated splits hold a row out more than once, yet it is one observation.
    once = np.sort(np.unique(held_out.rows, return_index=True)[1])
    kept = once[sample_rows(len(once), tuning.CALIBRATION_ROWS)]
    rows, predictions = held_out.rows[kept], held_out.predictions[kept]
    largest = float(np.abs(held_out.errors[kept]).max())
    errors = held_out.errors[kept] / largest if largest else np.ones(len(rows))
    errors = for_one_observation(errors, observations.weights_of(rows))
    size = float(np.sqrt(np.mean(errors**2)))
    unit, errors = largest * size, errors / size

    # Folds may hold out only some rows, yet the others are as familiar.
    familiar = np.union1d(rows, counted[sample_rows(len(counted), tuning.CALIBRATION_ROWS)])
    every_point, own = decomposition.points, np.searchsorted(familiar, rows)
    counted_points = every_point if len(counted) == len(X) else every_point[counted]
    geometry = pilot.geometry(every_point[rows])
    if held_out.ignores_time:
        observations = replace(observations, time=None)
    support, distances = Support.of(
        every_point[familiar], geometry.relevance, observations.take(familiar), df
    )

    def relative(points: Floats) -> Floats:
        return predict(points) / (unit or 1)

    places = np.searchsorted(counted, rows)
    novelty, rarity = Novelty.of(
        geometry, counted_points, places, observations.take(counted), relative
    )
    if decomposition.is_of_old_file:
        novelty = novelty.with_drifts(geometry.trends, counted_points, relative)
    else:
        novelty = novelty.with_blanks(
            geometry, X, counted, lambda at: relative(pilot.coordinates.apply(at))
        )

    def inputs_of(rows: Ints, predictions: Floats, distances: Floats) -> Floats:
        axes = every_point[rows, : geometry.axes]
        # A level's position is not a quantity, so its axis is blanked here.
        axes[:, geometry.categories] = 0
        return _inputs(predictions, distances, rarity[np.searchsorted(counted, rows)], axes)

    later, horizon, usual_distance = None, None, float(np.median(distances[own]))
    if forecasts and len(geometry.trends) and unit:
        some = sample_rows(len(forecasts.rows), tuning.CALIBRATION_ROWS)
        tested, lags = forecasts.rows[some], forecasts.lags[some]
        # Each is taken to be as far from the anchors as a usual held-out row.
        usual = np.full(len(some), usual_distance)
        theirs = forecasts.errors[some] / unit
        later = BackTested(
            inputs_of(tested, forecasts.predictions[some], usual),
            novelty.levels(every_point[tested]),
            for_one_observation(theirs, observations.weights_of(tested)) / _sparsity(usual),
            lags,
            forecasts.moments[some],
        )
    if len(geometry.trends) and not decomposition.is_of_old_file:
        tested_lag = float(forecasts.lags.max()) if forecasts else 0.0
        dates = counted_points[:, geometry.trends]
        ends = dates.min(axis=0), dates.max(axis=0)
        horizon = Horizon(geometry.trends, *ends, tested_lag, usual_distance)
    spread = UnmeasuredSpread(
        inputs_of(rows, predictions, distances[own]),
        np.array([tuning.BLUR * unit / np.sqrt(len(rows)), 0.05, 1e-3]),
        novelty.levels(every_point[rows]),
        novelty.tables.shape[1],
        not decomposition.is_of_old_file,
        errors / _sparsity(distances[own]),
        rows if observations.groups is None else observations.groups[rows],
        later,
    )
    mass = _mass_at_limit(predictions, held_out.at_limit[kept])
    low, high = ranges(
        X if len(counted) == len(X) else X[counted], geometry.columns, geometry.relevance
    )
    if horizon:
        # The horizon says how late is too late.
        high[geometry.columns[geometry.trends]] = np.inf
    return Calibration(len(rows), unit, support, novelty, spread, mass, horizon), low, high


def _inputs(centre: Floats, distances: Floats, rarity: Floats | float, points: Floats) -> Floats:
    inputs = np.empty((len(points), 3 + points.shape[1]))
    inputs[:, 0], inputs[:, 1], inputs[:, 2], inputs[:, 3:] = centre, distances, rarity, points
    return inputs


def _sparsity(distances: Floats) -> Floats:
    return np.asarray(np.hypot(1, distances))


def _mass_at_limit(predictions: Floats, at_limit: Bools) -> Floats | None:
    if at_limit.sum() < tuning.FEWEST_AT_LIMIT:
        return None
    order = np.argsort(predictions, kind="stable")
    falling = isotonic_regression(at_limit[order].astype(float), increasing=False).x
    knots = np.linspace(0, len(order) - 1, _LIMIT_KNOTS).astype(int)
    return np.array([predictions[order][knots], falling[knots]])
