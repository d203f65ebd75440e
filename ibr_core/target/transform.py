"""The scale on which the target is fitted, and the way back to a mean in its own units.

A prediction is a mean, not a median: it is averaged over the held-out errors of similar predictions
(Duan's smearing), and scaled so that the held-out total is right. Above the highest training value
the way back is a straight line, so growth does not run away. `beta` and the criteria are on the
fitted scale.
"""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Self

import numpy as np

from ibr_core.errors import DataError
from ibr_core.numerics.arrays import Floats, spread
from ibr_core.options import Scale
from ibr_core.target import tuning
from ibr_core.target.limits import NO_LIMITS, Limits

_GRID_POINTS = 1024


@dataclass(frozen=True)
class Transform:
    name: Scale = "none"
    shift: float = 0.0
    top: float = 0.0
    """The highest training value, transformed. Above it the way back is a straight line."""

    @classmethod
    def of(cls, name: Scale, y: Floats) -> Self:
        if name == "none" or y.min() == y.max():
            return cls()
        usual = float(np.median(y[y > 0]))
        shift = (
            tuning.LOG_SHIFT * usual
            if name == "log" and y.min() < 0.2 * tuning.LOG_SHIFT * usual
            else 0.0
        )
        return cls(name, shift, float(cls(name, shift).forward(y).max()))

    def forward(self, y: Floats) -> Floats:
        if self.name == "none":
            return y
        return np.asarray(np.sqrt(y) if self.name == "sqrt" else np.log(y + self.shift))

    def inverse(self, values: Floats) -> Floats:
        if self.name == "none":
            return values
        within, above = np.minimum(values, self.top), np.maximum(values - self.top, 0)
        if self.name == "sqrt":
            return np.asarray(np.maximum(within, 0) ** 2 + 2 * self.top * above)
        return np.asarray(np.maximum(np.exp(within) * (1 + above) - self.shift, 0))


@dataclass(frozen=True, eq=False)
class Link:
    """From a prediction on the fitted scale to the target's mean, as a table of a rising curve."""

    transform: Transform
    curve: Floats | None = None
    """(2, points): predictions, and their means. None on the target's own scale."""
    limits: Limits = NO_LIMITS

    @classmethod
    def of(
        cls,
        transform: Transform,
        held_out: Floats,
        y: Floats,
        weights: Floats | None = None,
        limits: Limits = NO_LIMITS,
    ) -> Self:
        """Duan's smearing of held-out predictions' errors, scaled so that the total is right."""
        if transform.name == "none":
            return cls(transform, None, limits)
        observed = transform.forward(y)
        weights = np.ones(len(y)) if weights is None else weights / weights.max()
        shares = (np.arange(tuning.SMEARED_ERRORS) + 0.5) / tuning.SMEARED_ERRORS
        errors, width = observed - held_out, float(spread(observed)) or 1.0
        margin = 3 * width + np.abs(errors).max()
        grid = np.linspace(observed.min() - margin, transform.top + margin, _GRID_POINTS)
        size = _error_size(held_out, errors / width, weights)
        smear = size(grid)[:, None] * _quantiles(errors / size(held_out), weights, shares)
        means = np.maximum.accumulate(transform.inverse(grid[:, None] + smear).mean(axis=1))
        total = weights @ cls(transform, np.array([grid, means])).mean(held_out)
        curve = np.array([grid, means * (weights @ y / total if total > 0 else 1)])
        return cls(transform, curve, limits)

    def mean(self, values: Floats) -> Floats:
        if self.curve is None:
            return self.limits.clip(values)
        grid, means = self.curve
        steps = np.maximum(values - grid[-1], 0) / (grid[-1] - grid[-2])
        rise = means[-1] - means[-2]
        return self.limits.clip(np.interp(values, grid, means) + steps * rise)

    def quantile(self, values: Floats) -> Floats:
        """-∞ stands for the lower limit itself."""
        return self.limits.clip(self.transform.inverse(values))


def _error_size(held_out: Floats, errors: Floats, weights: Floats) -> Callable[[Floats], Floats]:
    """The errors' root mean square, as a smooth function of the prediction's rank."""
    order, knots = np.argsort(held_out), np.linspace(0, 1, tuning.SIZE_KNOTS)
    ranks = _ranks(weights[order])
    near = weights[order] * np.exp(-0.5 * ((knots[:, None] - ranks) / tuning.SIZE_BANDWIDTH) ** 2)
    sizes = np.sqrt(near @ errors[order] ** 2 / near.sum(axis=1) + 1e-30)
    at = np.interp(knots, ranks, held_out[order])
    return lambda values: np.asarray(np.interp(values, at, sizes))


def _quantiles(values: Floats, weights: Floats, shares: Floats) -> Floats:
    order = np.argsort(values)
    return np.asarray(np.interp(shares, _ranks(weights[order]), values[order]))


def _ranks(weights: Floats) -> Floats:
    """From 0 to 1, each row at the middle of its weight."""
    middles = weights.cumsum() - (weights + weights[0]) / 2
    return np.asarray(middles / (middles[-1] or 1))


def check_transform(asked: str | None, y: Floats) -> None:
    if asked in ("sqrt", "log") and y.min() < 0:
        raise DataError(
            "negative_target",
            f"transform={asked} needs a target that is never negative, but it is {y.min():g} in "
            f"row {int(y.argmin())} (counting from 0). Use transform=auto or transform=none.",
        )


def candidates(asked: Scale | str, y: Floats) -> list[Transform]:
    """Only a long upper tail can gain from another scale."""
    names: list[Scale] = ["none", "sqrt", "log"]
    if asked != "auto":
        return [Transform.of(name, y) for name in names if name == asked]
    if len(y) < tuning.FEWEST_ROWS or y.min() < 0 or y.min() == y.max():
        return [Transform()]
    is_skewed = np.mean(((y - y.mean()) / spread(y)) ** 3) > tuning.LEAST_SKEW
    return [Transform.of(name, y) for name in names] if is_skewed else [Transform()]


def best_transform(
    held_out: Mapping[Transform, Floats], y: Floats, weights: Floats | None = None
) -> Transform:
    """The one whose held-out predictions of these rows are best in the target's own units."""
    means = np.array([Link.of(each, at, y, weights).mean(at) for each, at in held_out.items()])
    unit = y.max() or 1
    # Squared errors are divided by the expected size, or the few largest rows would decide.
    size = (np.median(means, axis=0).clip(0) + y.mean()) / unit
    losses = ((means - y) / unit) ** 2 / np.maximum(size, 1e-300)
    if weights is not None:
        losses *= weights / weights.mean()
    best = losses[losses.mean(axis=1).argmin()]
    doubt = np.minimum((losses - best).std(axis=1) / np.sqrt(len(y)), tuning.NEAR_TIE * best.mean())
    # In a tie, the lightest tails are the safest: a fit chases the rows in a heavy one.
    tails = np.array([_kurtosis(each.forward(y) - at) for each, at in held_out.items()])
    # Rows of unequal weight are means, whose noise falls with the weight only on their own scale.
    tails[0] *= 0 if weights is not None and np.ptp(weights) else tuning.PLAINNESS
    return list(held_out)[np.where((losses - best).mean(axis=1) <= doubt, tails, np.inf).argmin()]


def _kurtosis(errors: Floats) -> float:
    squares = (errors / (np.abs(errors).max() or 1)) ** 2
    return float(np.mean(squares**2) / (np.mean(squares) ** 2 or 1))
