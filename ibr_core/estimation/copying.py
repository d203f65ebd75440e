"""Counting each set of near copies as the one observation that it is.

One row stands for its set, and the others get no weight. So the search, leave-one-out, the folds
and the calibration all hold the set out together, under every solver.
"""

from dataclasses import replace

import numpy as np

from ibr_core.dataset.dataset import Dataset
from ibr_core.errors import FitWarning
from ibr_core.estimation.request import Request
from ibr_core.numerics.arrays import Floats, Ints, spread
from ibr_core.solvers.pilot import Decomposition
from ibr_core.tables.table import listing
from ibr_core.target import tuning
from ibr_core.target.near_copies import near_copy_groups

_PAIRS_NAMED = 5


def near_copies(request: Request, rows: Ints) -> tuple[Ints, Ints]:
    """Those of these rows that another stands for, and for each that other."""
    data, observations = request.data, request.data.observations.take(rows)
    # With `groups`, the user has said which rows belong together.
    if not request.recipe.cleans or observations.groups is not None:
        return rows[:0], rows[:0]
    leads = len(data.schema.features)
    X, y = data.X[rows, :leads], data.y[rows]
    is_category = np.isin(data.schema.coded_types[:leads], ("category", "text"))
    groups = near_copy_groups(X, y, is_category, observations.time)
    # The heaviest row is chosen, and else any: the first of each set may all share one label.
    lots = np.random.default_rng(request.seed).permutation(len(rows))
    order = np.lexsort([lots, -data.observations.weights_of(rows), groups])
    chosen = order[np.searchsorted(groups[order], groups)]
    is_copy = chosen != np.arange(len(rows))
    return rows[is_copy], rows[chosen[is_copy]]


def copies_warning(data: Dataset, copies: Ints, originals: Ints) -> FitWarning:
    sent, names = data.schema.kept_rows(len(data.y)), data.schema.names
    one, other = (data.X[rows, : len(names)] for rows in (copies, originals))
    differs = ((one != other) & ~(np.isnan(one) & np.isnan(other))).any(axis=0)
    where = listing(names[at] for at in np.flatnonzero(differs)) or "the target's last digits"
    shown = np.sort(sent[[copies[:_PAIRS_NAMED], originals[:_PAIRS_NAMED]]], axis=0)
    pairs = ", ".join(dict.fromkeys(f"{first} and {second}" for first, second in shown.T))
    return FitWarning(
        code="near_copies",
        message=f"{len(copies):,} rows nearly repeat another and have its target, as after a join "
        f"or a second export: for example rows {pairs}, counting from 0. They differ only in "
        f"{where}. Each set counts as one row, so that no row is predicted from its own copy.",
    )


def with_copies_of(decomposition: Decomposition, y: Floats) -> Decomposition:
    """For a refit to y, on its fitted scale: rows whose new targets differ are copies no longer."""
    aside = decomposition.aside
    if aside is None or not len(aside.copies):
        return decomposition
    gaps = np.abs(y[aside.copies] - y[aside.originals])
    if np.mean(gaps > tuning.COARSEST_ROUNDING * spread(y)) <= tuning.MOST_DISAGREEING:
        return decomposition
    aside = replace(aside, copies=aside.copies[:0], originals=aside.copies[:0])
    return replace(
        decomposition,
        observations=aside.applied(decomposition.observations),
        warnings=tuple(each for each in decomposition.warnings if each.code != "near_copies"),
        aside=aside,
    ).decomposed_again(y)
