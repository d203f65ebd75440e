"""Each feature's partial dependence and importance."""

from collections.abc import Mapping, Sequence

import numpy as np

from ibr_core.columns.schema import Schema
from ibr_core.numerics.arrays import Floats, sample_rows
from ibr_core.predictor import Predictor
from ibr_core.reports.documents import Effects, FeatureEffect

_GRID_POINTS = 21
_AVERAGED_ROWS = 150
_SHUFFLED_ROWS = 1000


def column_effects(predictor: Predictor, X: Floats, schema: Schema) -> Effects:
    """One effect for each of a table's columns, at its levels, dates or times."""
    spans = zip(schema.names, schema.spans, strict=True)
    groups = {name: range(span.start, span.stop) for name, span in spans}
    pairs = zip(schema.features, feature_effects(predictor, X, groups).effects, strict=True)
    return Effects(
        effects=[
            effect.model_copy(
                update={"type": each.type, "values": [each.show(float(v)) for v in effect.values]}
            )
            for each, effect in pairs
        ]
    )


def feature_effects(
    predictor: Predictor, X: Floats, groups: Mapping[str, Sequence[int]] | None
) -> Effects:
    """Importance is the mean squared change in predictions when the feature is shuffled."""
    groups = groups or {name: [column] for column, name in enumerate(predictor.feature_names)}
    importance = _importance(predictor, X, [list(columns) for columns in groups.values()])
    background = X[sample_rows(len(X), _AVERAGED_ROWS)]
    effects = []
    for name, share in zip(groups, importance, strict=True):
        columns = list(groups[name])
        values = _grid(X[:, columns[0]]) if len(columns) == 1 else np.arange(float(len(columns)))
        settings = values[:, None] if len(columns) == 1 else np.eye(len(columns))
        repeated = np.tile(background, (len(values), 1))
        rows = _with_columns(repeated, columns, settings.repeat(len(background), axis=0))
        curve = predictor.predict(rows).reshape(len(values), -1).mean(axis=1)
        effects.append(
            FeatureEffect(
                feature=name,
                importance=share,
                values=values.tolist(),
                predictions=curve.tolist(),
            )
        )
    return Effects(effects=effects)


def _importance(predictor: Predictor, X: Floats, groups: list[list[int]]) -> Floats:
    rng = np.random.default_rng(0)
    rows, donors = X[rng.integers(len(X), size=(2, _SHUFFLED_ROWS))]
    shuffled = [predictor.predict(_with_columns(rows, each, donors[:, each])) for each in groups]
    changes = np.array(shuffled) - predictor.predict(rows)
    importance = ((changes / (np.abs(changes).max() or 1)) ** 2).sum(axis=1)
    return np.asarray(importance / (importance.sum() or 1))


def _grid(values: Floats) -> Floats:
    distinct = np.unique(values)
    if len(distinct) <= _GRID_POINTS:
        return distinct
    return np.unique(np.quantile(values, np.linspace(0.01, 0.99, _GRID_POINTS)))


def _with_columns(rows: Floats, columns: list[int], values: Floats) -> Floats:
    changed = rows.copy()
    changed[:, columns] = values
    return changed
