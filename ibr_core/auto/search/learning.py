"""Learning the kernel and the target's scale from a table."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ibr_core.auto import tuning
from ibr_core.auto.axes.axes import AxisKind
from ibr_core.auto.axes.labels import are_labels, may_be_labels
from ibr_core.auto.pilot import LearnedPilot
from ibr_core.auto.search.nested import cross_validate_search, nested_folds
from ibr_core.auto.search.pruning import pruned
from ibr_core.auto.search.sample import Sample
from ibr_core.auto.search.search import Search
from ibr_core.dataset.dataset import Dataset
from ibr_core.estimation.request import NestedErrors, Request
from ibr_core.numerics.arrays import Floats
from ibr_core.numerics.progress import Progress, portions, silent
from ibr_core.target.transform import Transform, best_transform, candidates


def learn_kernel(
    request: Request, progress: Progress
) -> tuple[LearnedPilot, Transform, NestedErrors | None]:
    data, y = request.data, request.data.y
    transforms = candidates(request.options.implied_transform, y)
    sample = Sample.of(data, request.used, request.seed)
    middle = transforms[len(transforms) // 2]
    if labelling := _labelling_columns(sample, data.matrix, middle.forward(y)):
        sample = Sample.of(data, request.used, request.seed, labelling)
    trying, searching, checking = portions(progress, [len(transforms), 4, nested_folds(sample)])
    transform, search = _best_scale(sample, y, transforms, trying)
    search = _finished(search, data, transform.forward(y), searching)
    nested = cross_validate_search(sample, transform.forward(y), checking)
    search = search.shortened(nested.fraction)
    reach = tuning.REACH if transform.name == "none" else tuning.TRANSFORMED_REACH
    pilot = search.pilot(reach, nested.added_noise)
    shrinkage = pilot.penalty / search.pilot(reach).penalty
    noise = pilot.noise / search.sample.mean_weight
    kernel = pruned(pilot.kernel, search.sample.inputs.features, noise)
    return replace(pilot, kernel=kernel, shrinkage=shrinkage), transform, nested.errors


def _labelling_columns(sample: Sample, X: Floats, y: Floats) -> list[int]:
    """By the errors of the search's starting point, which treats every number as smooth."""
    judged, axes = sample.judged(), sample.axes
    rows, numbers = sample.rows[judged], axes.sources[axes.kinds == AxisKind.NUMBER].tolist()
    if not (possible := [column for column in numbers if may_be_labels(X[rows, column])]):
        return []
    errors = y[rows] - Search.begin(sample, y).held_out(judged)[0]
    return [column for column in possible if are_labels(X[rows, column], errors)]


def _best_scale(
    sample: Sample, y: Floats, transforms: Sequence[Transform], progress: Progress
) -> tuple[Transform, Search]:
    """Each scale gets a short search, and the one with the best held-out predictions goes on."""
    reports, whole = portions(progress, [1] * len(transforms)), sample
    if AxisKind.SHARED_NOISE not in sample.kinds and sample.observations.groups is None:
        # The kernel follows the time itself, and forecasts from a small sample are mostly luck.
        sample = replace(sample, observations=replace(sample.observations, time=None))
    trials = {
        each: Search.begin(sample, each.forward(y)).advanced(tuning.TRIAL, report)
        for each, report in zip(transforms, reports, strict=True)
    }
    chosen, judged = transforms[0], sample.judged()
    if len(trials) > 1 and (splits := sample.splits(judged)):
        tested = np.concatenate([judged[test] for _, test in splits])
        held_out = {each: search.tested(judged, splits)[0] for each, search in trials.items()}
        chosen = best_transform(held_out, y[sample.rows[tested]], sample.weights(tested))
    return chosen, replace(trials[chosen], sample=whole)


def _finished(search: Search, data: Dataset, y: Floats, progress: Progress) -> Search:
    rows = len(search.sample.rows)
    is_long, (roughly, finely) = rows > tuning.LONG_ROWS, portions(progress, [1, 3])
    rough, fine = (tuning.LONG_ROUGH, tuning.LONG_FINE) if is_long else (tuning.ROUGH, tuning.FINE)
    if search.sample.axes.terms:
        rough, fine = (
            replace(each, steps=tuning.TEXT_STEPS * each.steps) for each in (rough, fine)
        )
    search = search.advanced(rough, roughly)
    if len(y) > 2 * max(rows, tuning.LONG_ROWS) and not data.observations.are_dependent:
        search = search.among_neighbours(data.matrix, y, data.observations)
        search = search.advanced(tuning.LONG_ROUGH, silent)
    return search.advanced(fine, finely)
