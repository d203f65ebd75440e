"""Nested cross-validation: folds that search for the hyperparameters anew.

Leave-one-out refits β but not the kernel, which has seen every row. On a small or wide table that
flatters it. These folds' errors are honest, so they say how far to follow the search, how much to
smooth, and by how much the other held-out errors are too small.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import count
from math import ceil

import numpy as np

from ibr_core.auto import tuning
from ibr_core.auto.search.sample import Sample
from ibr_core.auto.search.search import Search
from ibr_core.estimation.request import NestedErrors
from ibr_core.numerics.arrays import Floats
from ibr_core.numerics.blocks import cores, map_tasks
from ibr_core.numerics.progress import Progress, silent
from ibr_core.target.observations import TrainTest


@dataclass(frozen=True)
class NestedResult:
    fraction: float
    """Of the way from the search's start to its end, which the pilot should go."""
    added_noises: list[float]
    """For each target, as are the errors."""
    errors: list[NestedErrors]


def nested_folds(sample: Sample) -> int:
    """How many folds the table calls for."""
    rows, columns = len(sample.rows), len(sample.axes.columns)
    # A sample's errors would overstate those of a table that is much longer.
    longest = min(tuning.WIDE_ROWS_A_COLUMN * columns, tuning.JUDGED_ROWS)
    if rows > tuning.MOST_NESTED_ROWS and sample.rows.max() < longest:
        return 1
    for_width = tuning.NESTED_ROWS_A_COLUMN * columns
    if not tuning.FOLDS <= rows <= min(max(tuning.NESTED_ROWS, for_width), tuning.MOST_NESTED_ROWS):
        return 0
    return min(tuning.FOLDS, ceil(tuning.FOLDS * tuning.NESTED_TEST_ROWS / rows))


def cross_validate_search(sample: Sample, y: Floats, progress: Progress) -> NestedResult | None:
    """For (rows, targets). None if the table calls for no folds."""
    judged, finished = sample.judged(), count(1)
    folds = nested_folds(sample)
    if not folds or not (splits := sample.splits(judged)[-folds:]):
        return None
    tested = np.concatenate([judged[test] for _, test in splits])
    observed, weights = y[sample.rows[tested]], sample.weights(tested)

    def learn(split: TrainTest) -> Search:
        search = Search.begin(sample, y, judged[split[0]]).advanced(tuning.FOLD_SEARCH, silent)
        progress("cross-validating the pilot", next(finished) / len(splits))
        return search

    def errors_at(fraction: float, added: Sequence[float]) -> Floats:
        def predict(fold: int) -> Floats:
            search = searches[fold].shortened(fraction)
            # Leave-one-out would cut so many rows into blocks, each too short for all the columns.
            if round(len(judged) / tuning.JUDGED_BLOCK_ROWS) > 1:
                return search.predicted(judged, splits[fold], added)
            return search.tested(judged, [splits[fold]], added)

        return np.asarray(observed - np.hstack(map_tasks(predict, range(len(splits)), cores())))

    def losses(errors: Floats) -> Floats:
        """(targets, fits, rows)."""
        return np.array([(e / (np.abs(e).max() or 1)) ** 2 * weights for e in _by_target(errors)])

    searches = map_tasks(learn, splits, cores())
    fraction = 1.0
    # On a long table each trial takes seconds, and the search has too many rows to go far astray.
    if len(judged) <= tuning.MOST_NESTED_ROWS:
        fractions, margins = zip(*tuning.SEARCH_FRACTIONS.items(), strict=True)
        tried = losses(np.vstack([errors_at(each, [0]) for each in fractions]))
        sizes = np.log(tried.mean(axis=2).clip(1e-300)).mean(axis=0) / 2
        fraction = fractions[int((sizes - np.log(margins)).argmin())]
    # Among several, a target may have less noise than the search has found for all.
    added = (*tuning.REMOVED_NOISES * (y.shape[1] > 1), *tuning.ADDED_NOISES)
    errors = errors_at(fraction, added)
    chosen = [_smoothest_as_good(each) for each in losses(errors)]
    own = [NestedErrors(sample.rows[tested], errors[at, :, j]) for j, at in enumerate(chosen)]
    return NestedResult(fraction, [added[at] for at in chosen], own)


def _by_target(errors: Floats) -> Floats:
    return np.moveaxis(errors, 2, 0)


def _smoothest_as_good(losses: Floats) -> int:
    """Breiman's one-standard-error rule, for losses (fits, rows) of which the last is the mean's.

    The less the best fit explains, the more standard errors it must lead a smoother one by.
    """
    best = losses[losses.mean(axis=1).argmin()]
    unexplained, excess = best.mean() / (losses[-1].mean() or 1), losses - best
    doubt = tuning.STANDARD_ERRORS * unexplained * excess.std(axis=1) / np.sqrt(len(best))
    return int(np.flatnonzero(excess.mean(axis=1) <= doubt).max())
