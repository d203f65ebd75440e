"""Each feature's partial dependence and importance."""

from collections.abc import Callable, Mapping, Sequence
from typing import NamedTuple, TypeAlias

import numpy as np

from ibr_core.columns.indicators import expand
from ibr_core.columns.kinds import Feature
from ibr_core.columns.text import Text
from ibr_core.dataset.dataset import Dataset
from ibr_core.numerics.arrays import Floats, Ints, sample_rows
from ibr_core.predictor import Predictor
from ibr_core.reports.documents import Effects, FeatureEffect
from ibr_core.reports.words import word_effects

_GRID_POINTS = 21
_AVERAGED_ROWS = 150
_SHUFFLED_ROWS = 1000
_MOST_LEVELS = 100
# The strongest levels are sought among so many, each on at least 5 rows.
_SCREENED_LEVELS = 3000

Predict: TypeAlias = Callable[[Floats], Floats]


class _Probe(NamedTuple):
    columns: list[int]
    values: Floats
    settings: Floats
    """What the columns hold at each value."""


def column_effects(predictor: Predictor, data: Dataset) -> Effects:
    """One effect for each of a table's columns, at its levels, words, dates or times."""
    X, schema = data.X, data.schema

    def predict(rows: Floats) -> Floats:
        return predictor._means(schema.pilot_matrix(rows))

    effects, importance = [], _importance(predict, X, list(schema.blocks))
    for feature, block, share in zip(schema.features, schema.blocks, importance, strict=True):
        values: Sequence[float | str]
        if isinstance(feature, Text):
            values, changes = word_effects(predict, X, feature, block)
            curve = predict(X[sample_rows(len(X), _AVERAGED_ROWS)]).mean() + changes
        else:
            probe = _feature_probe(predict, X, feature, block)
            values, curve = [*map(feature.show, probe.values.tolist())], _curve(predict, X, probe)
        effects.append(
            FeatureEffect(
                feature=feature.name,
                type=feature.type,
                importance=share,
                values=list(values),
                predictions=curve.tolist(),
            )
        )
    return Effects(effects=effects)


def feature_effects(
    predictor: Predictor, data: Dataset, groups: Mapping[str, Sequence[int]] | None
) -> Effects:
    """One effect for each column of an array, or for each group of them."""
    groups = groups or {name: [column] for column, name in enumerate(predictor.feature_names)}
    X = data.matrix
    if not data.schema.expanded:
        # A category may have very many levels, so only a sample is expanded.
        X = expand(data.schema.features, X[sample_rows(len(X), _SHUFFLED_ROWS)])
    probes = [_probe(X, list(columns)) for columns in groups.values()]

    def predict(rows: Floats) -> Floats:
        return predictor._means(data.schema.pilot_matrix_of_array(rows))

    importance = _importance(predict, X, [probe.columns for probe in probes])
    effects = [
        FeatureEffect(
            feature=name,
            importance=share,
            values=probe.values.tolist(),
            predictions=_curve(predict, X, probe).tolist(),
        )
        for name, share, probe in zip(groups, importance, probes, strict=True)
    ]
    return Effects(effects=effects)


def _curve(predict: Predict, X: Floats, probe: _Probe, averaged: int = _AVERAGED_ROWS) -> Floats:
    """The mean prediction at each of the probe's values."""
    background = X[sample_rows(len(X), averaged)]
    repeated = np.tile(background, (len(probe.values), 1))
    rows = _with_columns(repeated, probe.columns, probe.settings.repeat(len(background), axis=0))
    return np.asarray(predict(rows).reshape(len(probe.values), -1).mean(axis=1))


def _importance(predict: Predict, X: Floats, groups: list[list[int]]) -> Floats:
    """The share of the mean squared change in predictions when each is shuffled."""
    rng = np.random.default_rng(0)
    rows, donors = X[rng.integers(len(X), size=(2, _SHUFFLED_ROWS))]
    shuffled = [predict(_with_columns(rows, each, donors[:, each])) for each in groups]
    changes = np.array(shuffled) - predict(rows)
    importance = ((changes / (np.abs(changes).max() or 1)) ** 2).sum(axis=1)
    return np.asarray(importance / (importance.sum() or 1))


def _feature_probe(predict: Predict, X: Floats, feature: Feature, block: list[int]) -> _Probe:
    def at(leads: Floats) -> _Probe:
        return _Probe(block, leads, np.column_stack([leads, feature.usual_details(leads)]))

    if not feature.has_levels:
        return at(_probe(X, block[:1]).values)
    levels, counts = _common_levels(X[:, block[0]])
    if len(levels) > _MOST_LEVELS:
        # On fewer rows, so that choosing the levels costs no more than their curve does.
        rough = _curve(predict, X, at(levels), _MOST_LEVELS * _AVERAGED_ROWS // len(levels))
        strength = np.abs(rough - np.average(rough, weights=counts))
        levels = levels[np.argsort(-strength, kind="stable")[:_MOST_LEVELS]]
    return at(np.sort(levels))


def _probe(X: Floats, columns: list[int]) -> _Probe:
    if len(columns) > 1:
        return _Probe(columns, np.arange(float(len(columns))), np.eye(len(columns)))
    x = X[:, columns[0]]
    values = _grid(x[~np.isnan(x)])
    return _Probe(columns, values, values[:, None])


def _common_levels(codes: Floats) -> tuple[Floats, Ints]:
    """The commonest levels and their counts. Chance breaks ties, and not the alphabet."""
    levels, counts = np.unique(codes[codes >= 0], return_counts=True)
    lots = np.random.default_rng(0).random(len(levels))
    commonest = np.lexsort((lots, -counts))[:_SCREENED_LEVELS]
    return levels[commonest], counts[commonest]


def _grid(values: Floats) -> Floats:
    distinct = np.unique(values)
    if len(distinct) <= _GRID_POINTS:
        return distinct
    return np.unique(np.quantile(values, np.linspace(0.01, 0.99, _GRID_POINTS)))


def _with_columns(rows: Floats, columns: list[int], values: Floats) -> Floats:
    changed = rows.copy()
    changed[:, columns] = values
    return changed
