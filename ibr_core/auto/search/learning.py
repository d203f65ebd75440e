"""Learning one kernel from a table, and a scale and a λ for each target that is to share it."""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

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


class LearnedKernels(NamedTuple):
    """The lists have an entry for each target. Their pilots differ from the common one in λ."""

    common: LearnedPilot
    pilots: list[LearnedPilot]
    transforms: list[Transform]
    nested: Sequence[NestedErrors | None]


def learn_kernel(requests: Sequence[Request], progress: Progress) -> LearnedKernels:
    """The requests differ only in their targets."""
    request, y = requests[0], np.column_stack([each.data.y for each in requests])
    data = request.data
    choices = [candidates(request.options.implied_transform, each.data.y) for each in requests]
    sample = Sample.of(data, request.used, request.seed)
    middle = _scaled(y, [each[len(each) // 2] for each in choices])
    if labelling := _labelling_columns(sample, data.matrix, middle):
        sample = Sample.of(data, request.used, request.seed, labelling)
    costs = [max(map(len, choices)), 4, nested_folds(sample)]
    trying, searching, checking = portions(progress, costs)
    transforms, search = _best_scales(sample, y, choices, trying)
    search = _finished(search, data, y := _scaled(y, transforms), searching)
    nested = cross_validate_search(sample, y, checking)
    search = search.shortened(nested.fraction) if nested else search
    is_plain = all(each.name == "none" for each in transforms)
    reach = tuning.REACH if is_plain else tuning.TRANSFORMED_REACH
    common, added = search.pilot(reach), nested.added_noises if nested else _own_noises(search)
    penalties = {each: search.pilot(reach, each).penalty for each in set(added)}
    noise = min(penalties.values()) / tuning.PENALTY_PER_NOISE / search.sample.mean_weight
    common = replace(common, kernel=pruned(common.kernel, search.sample.inputs.features, noise))
    pilots = [replace(common, penalty=penalties[each]) for each in added]
    if not nested:
        return LearnedKernels(common, pilots, transforms, [None] * len(pilots))
    pilots = [replace(each, shrinkage=max(each.penalty / common.penalty, 1.0)) for each in pilots]
    return LearnedKernels(common, pilots, transforms, nested.errors)


def _scaled(y: Floats, transforms: Sequence[Transform]) -> Floats:
    columns = zip(transforms, np.ascontiguousarray(y.T), strict=True)
    return np.column_stack([transform.forward(column) for transform, column in columns])


def _labelling_columns(sample: Sample, X: Floats, y: Floats) -> list[int]:
    """By the errors of the search's starting point, which treats every number as smooth."""
    judged, axes = sample.judged(), sample.axes
    rows, numbers = sample.rows[judged], axes.sources[axes.kinds == AxisKind.NUMBER].tolist()
    if not (possible := [column for column in numbers if may_be_labels(X[rows, column])]):
        return []
    errors = y[rows] - Search.begin(sample, y).held_out(judged)[0]
    return [at for at in possible if any(are_labels(X[rows, at], each) for each in errors.T)]


def _best_scales(
    sample: Sample, y: Floats, choices: Sequence[Sequence[Transform]], progress: Progress
) -> tuple[list[Transform], Search]:
    """Each scale gets a short search, and the one with the best held-out predictions goes on.

    Among several targets each takes its own best, and the search that most of them chose goes on.
    """
    count, whole = max(map(len, choices)), sample
    if AxisKind.SHARED_NOISE not in sample.kinds and sample.observations.groups is None:
        # The kernel follows the time itself, and forecasts from a small sample are mostly luck.
        sample = replace(sample, observations=replace(sample.observations, time=None))
    trials = [
        Search.begin(sample, _scaled(y, [each[at % len(each)] for each in choices])).advanced(
            tuning.TRIAL, report
        )
        for at, report in enumerate(portions(progress, [1] * count))
    ]
    chosen, judged = [0] * len(choices), sample.judged()
    if count > 1 and (splits := sample.splits(judged)):
        tested = np.concatenate([judged[test] for _, test in splits])
        held_out = np.array([search.tested(judged, splits)[0] for search in trials])
        for target, own in enumerate(choices):
            if len(own) > 1:
                found = dict(zip(own, held_out[:, :, target], strict=True))
                best = best_transform(found, y[sample.rows[tested], target], sample.weights(tested))
                chosen[target] = own.index(best)
    transforms = [own[at] for own, at in zip(choices, chosen, strict=True)]
    search = trials[int(np.bincount(chosen).argmax())].toward(_scaled(y, transforms))
    return transforms, replace(search, sample=whole)


def _own_noises(search: Search) -> list[float]:
    """For each target, the change to the search's noise with which held-out rows do best."""
    judged, standard = search.sample.judged(), search.target.standard
    if standard.shape[1] == 1 or not (splits := search.sample.splits(judged)):
        return [0.0] * standard.shape[1]
    added = [(by - 1) * (search.noise if by > 1 else 1) for by in tuning.NOISE_FACTORS]
    tested = np.concatenate([judged[test] for _, test in splits])
    errors = search.target.restore(standard[tested]) - search.tested(judged, splits, added)
    losses = search.sample.weights(tested) @ (errors / search.target.scales) ** 2
    return [added[at] for at in losses.argmin(axis=0)]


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
