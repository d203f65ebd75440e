"""What the mean and a linear model would give on the rows that a fit held out."""

import numpy as np

from ibr_core.numerics.arrays import Floats, Ints, sample_rows
from ibr_core.solvers.pilot import Decomposition
from ibr_core.stopping.held_out import HeldOut

_TRAINING_ROWS, _EXAMINED_ROWS, _MOST_LEVELS = 5000, 200, 200
# In rows' worth of weight. Next to none suits a narrow table, and much a wide one.
_RIDGES = np.geomspace(1e-4, 1e4, 9)


def baseline_errors(decomposition: Decomposition, held_out: HeldOut, y: Floats) -> Floats:
    """The RMSEs of the mean, and of the ridge regression that does best there.

    Each row is predicted without the rows that the fit went without. A sample of the rest trains.
    """
    observations = decomposition.observations
    rows = observations.counted_rows(len(y))
    rows = rows[sample_rows(len(rows), _TRAINING_ROWS)]
    if (ordinary := decomposition.pilot.ordinary_rows(decomposition.X[rows])) is not None:
        rows = rows[ordinary]
    design, asked = _designs(decomposition, rows, held_out.rows)
    weights = observations.weights_of(rows)
    weights = weights / weights.mean()
    errors = np.empty((1 + len(_RIDGES), len(asked)))
    if held_out.folds is None:
        places = np.searchsorted(rows, held_out.rows).clip(0, len(rows) - 1)
        own = np.where(rows[places] == held_out.rows, weights[places], 0)
        predictions, variances = _ridge(design, y[rows], weights, asked)
        errors[:] = (y[held_out.rows] - predictions) / (1 - own * variances).clip(1e-9)
    else:
        for fold in np.unique(held_out.folds).tolist():
            train, test = held_out.trains[fold][rows], held_out.folds == fold
            found = _ridge(design[train], y[rows[train]], weights[train], asked[test])[0]
            errors[:, test] = y[held_out.rows[test]] - found
    sizes = np.sqrt(np.average(errors**2, axis=1, weights=held_out.weights))
    return np.array([sizes[0], np.fmin.reduce(sizes)])


def _designs(decomposition: Decomposition, rows: Ints, asked: Ints) -> tuple[Floats, Floats]:
    """Standardised quantities, and an indicator for each of the commonest levels."""
    points = decomposition.points[np.append(rows, asked)]
    geometry = decomposition.pilot.geometry(points[:_EXAMINED_ROWS])
    quantities = np.delete(points[:, : geometry.axes], geometry.categories, axis=1)
    quantities -= quantities[0]
    quantities /= np.abs(quantities).max(axis=0).clip(1e-300)
    columns = [quantities / quantities[: len(rows)].std(axis=0).clip(1e-6)]
    for codes in points[:, geometry.categories].T:
        levels, counts = np.unique(codes[: len(rows)], return_counts=True)
        most = max(_MOST_LEVELS // len(geometry.categories), 1)
        columns.append(codes[:, None] == levels[np.argsort(-counts, kind="stable")[:most]])
    design = np.hstack(columns)
    return design[: len(rows)], design[len(rows) :]


def _ridge(design: Floats, y: Floats, weights: Floats, asked: Floats) -> tuple[Floats, Floats]:
    """Predictions, and their variances for a noise of 1: by the mean, then by each ridge."""
    if not (total := weights.sum()):
        return np.zeros((1, len(asked))), np.zeros((1, len(asked)))
    centre, mean = weights @ design / total, weights @ y / total
    rooted = np.sqrt(weights)[:, None] * (design - centre)
    # A long design's triangle has the same directions, and a wide one has few.
    lengths, directions = np.linalg.svd(np.linalg.qr(rooted, mode="r"), full_matrices=False)[1:]
    inverses = 1 / (lengths**2 + np.append(np.inf, _RIDGES)[:, None])
    along = (asked - centre) @ directions.T
    pulls = directions @ ((np.sqrt(weights) * (y - mean)) @ rooted)
    return mean + (inverses * pulls) @ along.T, 1 / total + inverses @ (along**2).T
