"""Gradient boosting (Friedman 2001) of oblivious trees, and of the levels' own effects."""

import numpy as np

from ibr_core.auto import tuning
from ibr_core.auto.axes.axes import CYCLES, AxisKind
from ibr_core.auto.forest.levels import LevelEffects, level_scores
from ibr_core.auto.forest.splitting import Binned, choose_questions
from ibr_core.auto.kernel.forest import Forest, level_places
from ibr_core.numerics.arrays import Floats, Ints
from ibr_core.numerics.progress import Progress

# Not the time: trees that had seen its later course would flatter the back-tests.
_QUANTITIES = AxisKind.NUMBER, AxisKind.GAP, *CYCLES
_CODES = AxisKind.LEVEL, AxisKind.WEEKDAY


def readable_axes(kinds: Ints) -> Ints:
    return np.flatnonzero(np.isin(kinds, _QUANTITIES + _CODES))


def grow_forest(
    points: Floats,
    kinds: Ints,
    y: Floats,
    weights: Floats | None,
    rng: np.random.Generator,
    progress: Progress,
) -> Forest:
    """For rows in a random order, with weights of mean 1 and a target of mean 0."""
    axes = readable_axes(kinds)
    inputs, is_code = points.T[axes], np.isin(kinds[axes], _CODES)
    counts = np.ones(len(y)) if weights is None else weights
    starts = np.append(0, np.cumsum(inputs[is_code].max(axis=1).clip(0).astype(np.int64) + 2))
    places = level_places(inputs[is_code], starts)
    scores, inputs[is_code] = level_scores(places, int(starts[-1]), y, counts)
    binned, effects, residuals = Binned.of(inputs), LevelEffects(places, starts, counts), y.copy()

    row_count = min(len(y), tuning.MOST_SPLITTING_ROWS)
    axis_count = min(tuning.MOST_SPLITTING_AXES, len(axes))
    questions, lasts = np.empty((2, tuning.DEPTH, tuning.TREES), np.int64)
    leaves = np.empty((tuning.TREES, 2**tuning.DEPTH))
    for tree, values in enumerate(leaves):
        progress("growing trees", tree / tuning.TREES)
        if tree in tuning.LEVEL_SWEEPS:
            effects.refit(residuals)
        rows = rng.choice(len(y), row_count, replace=False, shuffle=False)
        asked = rng.choice(len(axes), axis_count, replace=False)
        theirs = None if weights is None else weights[rows]
        chosen = choose_questions(binned.bins[asked].take(rows, axis=1), residuals[rows], theirs)
        leaf = np.zeros(len(y), np.int64)
        for depth, (axis, last) in enumerate(chosen):
            questions[depth, tree], lasts[depth, tree] = asked[axis], last
            leaf += leaf + (binned.bins[asked[axis]] > last)
        sums, sizes = (
            np.bincount(leaf, each, len(values)) for each in (counts * residuals, counts)
        )
        values[:] = tuning.LEARNING_RATE * sums / (sizes + tuning.LEAF_PRIOR_ROWS)
        residuals -= values[leaf]
    return Forest(
        axes, starts, scores, effects.values, questions, binned.ends[questions, lasts], leaves
    )
