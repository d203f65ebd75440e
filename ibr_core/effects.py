"""Each feature's partial dependence and importance."""

import numpy as np

from ibr_core.arrays import Floats, sample_rows
from ibr_core.predictor import Predictor
from ibr_core.reports import Effects, FeatureEffect

_GRID_POINTS = 21
_AVERAGED_ROWS = 150
_SHUFFLED_ROWS = 1000


def feature_effects(predictor: Predictor, X: Floats) -> Effects:
    """Importance is the mean squared change in predictions when the feature is shuffled."""
    background = X[sample_rows(len(X), _AVERAGED_ROWS)]
    rng = np.random.default_rng(0)
    rows, donors = X[rng.integers(len(X), size=(2, _SHUFFLED_ROWS))]
    predictions = predictor.predict(rows)
    changes = np.array(
        [
            predictor.predict(_with_column(rows, column, donors[:, column])) - predictions
            for column in range(X.shape[1])
        ]
    )
    importance = ((changes / (np.abs(changes).max() or 1)) ** 2).sum(axis=1)
    effects = []
    for column, name in enumerate(predictor.feature_names):
        values = _grid(X[:, column])
        repeated = np.tile(background, (len(values), 1))
        curves = predictor.predict(_with_column(repeated, column, values.repeat(len(background))))
        effects.append(
            FeatureEffect(
                feature=name,
                importance=importance[column] / (importance.sum() or 1),
                values=values.tolist(),
                predictions=curves.reshape(len(values), -1).mean(axis=1).tolist(),
            )
        )
    return Effects(effects=effects)


def _grid(values: Floats) -> Floats:
    distinct = np.unique(values)
    if len(distinct) <= _GRID_POINTS:
        return distinct
    return np.unique(np.quantile(values, np.linspace(0.01, 0.99, _GRID_POINTS)))


def _with_column(rows: Floats, column: int, values: Floats) -> Floats:
    changed = rows.copy()
    changed[:, column] = values
    return changed
