"""The training rows that stand in for a feature that is left out of a prediction."""

from typing import Literal, NamedTuple

import numpy as np

from ibr_core.numerics.arrays import Floats, Ints, sample_rows, spread

_MOST_CANDIDATES, _MOST_CELLS = 4000, 2**22
_QUANTILES = np.arange(1, 8) / 8
_SIDES: tuple[Literal["left", "right"], ...] = ("left", "right")
# Of a column that says nothing of the predictions, against 1 for one that says all.
_LEAST_SAY = 0.1


class Background(NamedTuple):
    rows: Floats
    shares: Floats
    """They sum to 1."""


def choose_background(
    X: Floats, columns: Ints, fitted: Floats, weights: Floats, most: int
) -> Background:
    """Every row, or so many that their means are the table's: kernel herding (Chen et al. 2010).

    Its means are off by about 1 / `most`, where a random sample's are by the root of that. Only
    these `columns` are balanced.
    """
    counted = np.flatnonzero(weights)
    if len(counted) <= most:
        return Background(X[counted], weights[counted] / weights.sum())
    room = _MOST_CELLS // (len(columns) * (len(_QUANTILES) + 4))
    rows = counted[sample_rows(len(counted), max(min(room, _MOST_CANDIDATES), most))]
    traits = _traits(X[np.ix_(rows, columns)], fitted[rows])
    traits -= np.average(traits, axis=0, weights=weights[rows])
    # The base value is the whole table's, not the candidates'.
    traits[:, 0] = (fitted[rows] - np.average(fitted, weights=weights)) / (spread(fitted) or 1)
    half_norms, excess, chosen = np.vecdot(traits, traits) / 2, np.zeros(traits.shape[1]), []
    for _ in range(most):
        chosen.append(best := int(np.argmin(traits @ excess + half_norms)))
        excess += traits[best]
    return Background(X[rows[chosen]], np.full(most, 1 / most))


def _traits(X: Floats, fitted: Floats) -> Floats:
    """The prediction, then some functions of each column, as large as they bear on it."""
    standard, ordered, gaps = _standardised(fitted), np.sort(X, axis=0), np.isnan(X)
    sides = [
        [np.searchsorted(*each, side=side) for each in zip(ordered.T, X.T, strict=True)]
        for side in _SIDES
    ]
    ranks = np.sum(sides, axis=0).T / len(X) - 1
    values = _standardised(np.where(gaps, ordered[0], X)).clip(-4, 4) / 2
    steps = (cut < X for cut in ordered[(_QUANTILES * len(X)).astype(int)])
    own = np.stack([ranks, values, gaps, *steps], axis=1)
    own -= own.mean(axis=0)
    bearing = np.abs(np.tensordot(standard, own, 1)) / len(X) / np.maximum(own.std(axis=0), 1e-9)
    # A column that interacts with others must be balanced at each height of the prediction.
    every = np.concatenate([own, (ranks * standard[:, None] / 2)[:, None]], axis=1)
    return np.column_stack(
        [standard, (every * (_LEAST_SAY + bearing.max(axis=0))).reshape(len(X), -1)]
    )


def _standardised(values: Floats) -> Floats:
    """A column that is constant, or has no value in these rows, becomes 0."""
    scale = spread(values)
    centred = values - values.mean(axis=0)
    return np.asarray(np.divide(centred, scale, out=np.zeros_like(centred), where=scale > 0))
