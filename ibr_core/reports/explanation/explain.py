"""The explanation of some rows: their features' contributions and their heaviest training rows."""

import numpy as np

from ibr_core.columns.schema import Schema
from ibr_core.numerics.arrays import Bools, Floats, Ints
from ibr_core.numerics.progress import Progress
from ibr_core.predictor import Predictor, require_finite
from ibr_core.reports.documents import InfluentialRow
from ibr_core.reports.explanation.background import choose_background
from ibr_core.reports.explanation.rare import rare_features
from ibr_core.reports.explanation.shapley import Budget, every_subset, sampled_orders
from ibr_core.solvers.pilot import Decomposition


def contributions(
    predictor: Predictor,
    decomposition: Decomposition,
    fitted: Floats,
    matrix: Floats,
    progress: Progress,
) -> tuple[float, Floats, dict[str, list[float]], bool]:
    """The base value, the predictions, each feature's contributions, and whether they are exact."""
    schema, predictions = predictor._reader, require_finite(predictor._means(matrix))
    names, weights = schema.needed, decomposition.observations.weights_of(np.arange(len(fitted)))
    weights = weights / weights.max()
    rows = int(np.count_nonzero(weights))
    budget = Budget.of(len(names), rows, predictor.cost)
    columns = np.flatnonzero(np.array(schema.pilot_types) != "bytes")
    background = choose_background(
        decomposition.X, columns, fitted, weights, budget.background_rows
    )
    base = float(background.shares @ predictor._means(background.rows))
    own = {name: schema.pilot_features == schema.names.index(name) for name in names}
    is_sampled = budget.background_rows < rows
    rare = [*rare_features(decomposition.X, fitted, weights, background, own)] if is_sampled else []
    if rare:
        # Their rows count for what they are in the table, and not in the background.
        base = float(np.average(fitted, weights=weights))
    mix = every_subset if budget.has_every_subset else sampled_orders
    mixtures, features = mix(background, len(names)), _column_features(schema)
    found = np.empty((len(matrix), len(names)))
    is_measured = np.zeros(found.shape, bool)
    for at, row in enumerate(matrix):
        progress("explaining", at / len(matrix))
        with np.errstate(over="ignore", invalid="ignore"):
            found[at] = mixtures.contributions(predictor._means, row, features)
            for each in rare:
                if each.is_usual(row):
                    place = at, names.index(each.name)
                    found[place], is_measured[place] = (
                        each.contribution(predictor._means, row),
                        True,
                    )
    require_finite(np.abs(found).sum(axis=1))
    found += _shared_out(predictions - base - found.sum(axis=1), np.abs(found), is_measured)
    used = dict(zip(names, found.T.tolist(), strict=True))
    every = {name: used.get(name, [0.0] * len(matrix)) for name in schema.names}
    return base, predictions, every, budget.has_every_subset and not is_sampled


def _shared_out(gaps: Floats, sizes: Floats, is_spared: Bools) -> Floats:
    """What each row's sum lacks, by the contributions' sizes; by the spared only if they are all.

    A prediction's rounding depends on its batch, and rare features are measured on other rows.
    """
    others = np.where(is_spared, 0, sizes)
    sizes = np.where(others.any(axis=1, keepdims=True), others, sizes)
    totals = sizes.sum(axis=1)
    return np.asarray((gaps / np.where(totals > 0, totals, np.inf))[:, None] * sizes)


def _column_features(schema: Schema) -> Ints:
    """Each column's place among the features in use. An unused column may go with any."""
    places = {name: place for place, name in enumerate(schema.needed)}
    return np.array([places.get(schema.names[at], 0) for at in schema.pilot_features.tolist()])


def heaviest_rows(
    decomposition: Decomposition, iterations: int, matrix: Floats, count: int, progress: Progress
) -> tuple[Ints, Floats]:
    """For each row of `matrix`, the fitted rows of the largest weights, either way: (m, count)."""
    rows, weights = np.zeros((len(matrix), count), np.int64), np.zeros((len(matrix), count))
    points = decomposition.pilot.coordinates.apply(matrix)
    for asked, more, theirs in (
        decomposition.spectrum.influences(points, iterations) if count else ()
    ):
        progress("weighing the rows", 0.0)
        every_row = np.hstack([rows[asked], np.broadcast_to(more, theirs.shape)])
        every_weight = np.hstack([weights[asked], theirs])
        order = np.argsort(-np.abs(every_weight), axis=1, kind="stable")[:, :count]
        rows[asked] = np.take_along_axis(every_row, order, axis=1)
        weights[asked] = np.take_along_axis(every_weight, order, axis=1)
    return rows, weights


def listed_rows(
    schema: Schema, rows: Ints, weights: Floats, X: Floats, y: Floats, with_values: bool
) -> list[list[InfluentialRow]]:
    """Numbered as they were sent, and without those of no weight."""
    numbers = schema.kept_rows(len(y))

    def listed(row: int, weight: float) -> InfluentialRow:
        if not with_values:
            return InfluentialRow(row=numbers[row], weight=weight)
        coded = schema.coded_matrix(X[[row]])[0]
        values = {
            feature.name: feature.show_cell(coded[block])
            for feature, block in zip(schema.features, schema.blocks, strict=True)
        }
        return InfluentialRow(row=numbers[row], weight=weight, target=y[row], values=values)

    return [
        [listed(row, weight) for row, weight in zip(*each, strict=True) if weight]
        for each in zip(rows.tolist(), weights.tolist(), strict=True)
    ]
