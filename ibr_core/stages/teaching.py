"""What `auto` learns from the target: its scale, the pilot, and how far to trust that pilot.

Leave-one-out refits β but not the pilot, which has seen every row. On a small or wide table that
flatters it, so some folds learn the pilot anew, and their rows' errors are the honest ones.
"""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from itertools import count
from math import ceil

import numpy as np

from ibr_core.errors import FitWarning
from ibr_core.numerics.arrays import Floats, Ints
from ibr_core.numerics.blocks import cores, map_tasks
from ibr_core.numerics.progress import Progress, portions, silent
from ibr_core.options import FitOptions
from ibr_core.pilots.learned.axes import Kind
from ibr_core.pilots.learned.labels import are_labels, may_be_labels
from ibr_core.pilots.learned.learning import Search, Stage
from ibr_core.pilots.learned.pilot import LearnedPilot
from ibr_core.pilots.learned.sample import Sample
from ibr_core.solvers.decomposition import Decomposition
from ibr_core.solvers.spectrum import repenalised
from ibr_core.stages.request import Request
from ibr_core.stopping.bounds import FEWEST_LEARNED_ITERATIONS
from ibr_core.stopping.scoring import Scoring
from ibr_core.target.observations import Split
from ibr_core.target.transform import Transform, best_transform, candidates

TRIAL, ROUGH = Stage(28, 200, 0.2, 0.2), Stage(44, 256, 0.18, 0.02)
FINE = Stage(18, 700, 0.13, 0.0, local_share=0.5)
# A long table has more detail to find, and more time to find it in.
_LONG_ROWS = 5000
_NEARBY, _LONG = (
    Stage(56, 280, 0.2, 0.06, local_share=0.6),
    Stage(24, 700, 0.12, 0.0, local_share=0.6),
)
# A fold's search need only overfit as much as the whole one does.
_OF_A_FOLD = Stage(40, 300, 0.3, 0.0)
_FOLDS, _HONEST_ROWS = 5, 400
_SMALL_ROWS, _WIDE_ROWS_PER_COLUMN, _MOST_FOLDED_ROWS = 600, 30, 1200
# Shares of the way from the search's start, a ridge regression, and what each must gain.
_TRUST = {1.0: 1.0, 0.6: 0.985, 0.3: 0.97, 0.0: 0.96}
# In spans. On the way back from another scale, a line that goes on far would explode.
_TRANSFORMED_REACH = 0.05
# In variances of the target. The last leaves little but the mean.
_ADDED_NOISES = (0, 0.003, 0.01, 0.03, 0.1, 0.25, 0.6, 1.5, 4, 12, 50, 1000)
_STANDARD_ERRORS = 2.0
_PENALTY_FACTORS = np.array([1, 2, 0.5, 4, 0.25, 8])
# Leave-one-out cannot judge dependent rows. This leaves the folds a range of k to choose from.
DEPENDENT_PENALTY_FACTOR = 4.0


@dataclass(frozen=True)
class Lesson:
    pilot: LearnedPilot
    transform: Transform
    honest_rows: Ints = field(default_factory=lambda: np.empty(0, np.int64))
    honest_errors: Floats = field(default_factory=lambda: np.empty(0))
    """On the fitted scale, under pilots that had not seen these rows."""
    shrinkage: float = 1.0
    """How many times the likelihood's λ those errors called for."""
    optimism: float = 1.0
    taught_rows: int | None = None
    """As a `Decomposition` has them, for a pilot that is inherited."""
    warnings: tuple[FitWarning, ...] = ()


def teach(request: Request, progress: Progress) -> Lesson:
    X, y, used, observations = request.X, request.y, request.used, request.observations
    transforms = candidates(request.options.implied_transform, y)
    sample = Sample.of(X, used, request.types, y, observations, request.seed)
    if labelling := _labelling_columns(sample, X, transforms[len(transforms) // 2].forward(y)):
        sample = Sample.of(X, used, request.types, y, observations, request.seed, labelling)
    rows = len(sample.rows)
    most = min(max(_SMALL_ROWS, _WIDE_ROWS_PER_COLUMN * len(used)), _MOST_FOLDED_ROWS)
    folds = min(_FOLDS, ceil(_FOLDS * _HONEST_ROWS / rows)) if _FOLDS <= rows <= most else 0
    trying, roughly, finely, checking = portions(progress, [len(transforms), 1, 3, folds])
    transform, search = _best_scale(sample, y, transforms, trying)
    search = search.advanced(_NEARBY if rows > _LONG_ROWS else ROUGH, roughly)
    if len(y) > 2 * max(rows, _LONG_ROWS) and not observations.are_dependent:
        search = search.among_neighbours(X, transform.forward(y), observations)
        search = search.advanced(_NEARBY, silent)
    search = search.advanced(_LONG if rows > _LONG_ROWS else FINE, finely)
    added, held, errors = 0.0, np.empty(0, np.int64), np.empty(0)
    if folds and _splits(sample, sample.judged()):
        trust, added, held, errors = _cross_validate(sample, transform.forward(y), folds, checking)
        search = search.shortened(trust)
    reach = None if transform.name == "none" else _TRANSFORMED_REACH
    pilot = search.pilot(reach, added)
    return Lesson(pilot, transform, held, errors, pilot.penalty / search.pilot(reach).penalty)


def settle(
    decomposition: Decomposition, lesson: Lesson, y: Floats, options: FitOptions
) -> Decomposition:
    """With λ by exact leave-one-out, which takes no new decomposition, and with its optimism."""
    spectrum, scaled = decomposition.spectrum, lesson.transform.forward(y)
    scoring = Scoring(decomposition, scaled, FitOptions(seed=options.seed))
    factor = DEPENDENT_PENALTY_FACTOR
    if lesson.shrinkage > 1:
        factor = 1.0
    elif not decomposition.observations.are_dependent:
        ratios = [repenalised(spectrum.eigenvalues, by) for by in _PENALTY_FACTORS]
        losses = [scoring.penalised_loss(each, FEWEST_LEARNED_ITERATIONS) for each in ratios]
        factor = float(_PENALTY_FACTORS[np.argmin(losses)])
    settled = replace(
        decomposition,
        pilot=replace(lesson.pilot, penalty=factor * lesson.pilot.penalty),
        spectrum=spectrum.penalised(factor),
        scale=lesson.transform.name,
        optimism=lesson.optimism,
        shrinkage=lesson.shrinkage,
        taught_rows=lesson.taught_rows,
        warnings=decomposition.warnings + lesson.warnings,
    )
    if not len(lesson.honest_rows):
        return settled
    scoring = Scoring(settled, scaled, FitOptions(seed=options.seed))
    (own,) = scoring.held_out.residuals(np.array([scoring.stop().iterations]))
    _, mine, theirs = np.intersect1d(scoring.held_out.rows, lesson.honest_rows, return_indices=True)
    root = np.sqrt(scoring.held_out.weights[mine])
    flattered = scoring.target.scale * np.abs(own[mine]) @ root
    honest = np.abs(lesson.honest_errors[theirs]) @ root
    return replace(settled, optimism=max(1.0, float(honest / flattered)) if flattered > 0 else 1.0)


def _labelling_columns(sample: Sample, X: Floats, y: Floats) -> list[int]:
    """By the errors of the search's starting point, which treats every number as smooth."""
    judged, axes = sample.judged(), sample.axes
    rows, numbers = sample.rows[judged], axes.sources[axes.kinds == Kind.NUMBER].tolist()
    if not (possible := [column for column in numbers if may_be_labels(X[rows, column])]):
        return []
    errors = y[rows] - Search.begin(sample, y).held_out(judged)[0]
    return [column for column in possible if are_labels(X[rows, column], errors)]


def _best_scale(
    sample: Sample, y: Floats, transforms: Sequence[Transform], progress: Progress
) -> tuple[Transform, Search]:
    """Each gets a short search."""
    reports = portions(progress, [1] * len(transforms))
    trials = {
        each: Search.begin(sample, each.forward(y)).advanced(TRIAL, report)
        for each, report in zip(transforms, reports, strict=True)
    }
    chosen, judged = transforms[0], sample.judged()
    if len(trials) > 1 and (splits := _splits(sample, judged)):
        tested = np.concatenate([judged[test] for _, test in splits])
        held_out = {
            each: np.hstack(_held_out(search, judged, splits))[0] for each, search in trials.items()
        }
        chosen = best_transform(held_out, y[sample.rows[tested]], sample.weights(tested))
    return chosen, trials[chosen]


def _cross_validate(
    sample: Sample, y: Floats, folds: int, progress: Progress
) -> tuple[float, float, Ints, Floats]:
    """How much of the search to trust, the noise to add, the folds' rows, and their errors."""
    judged, finished = sample.judged(), count(1)
    splits = _splits(sample, judged)[-folds:]
    tested = np.concatenate([judged[test] for _, test in splits])
    observed, weights = y[sample.rows[tested]], sample.weights(tested)

    def learn(split: Split) -> Search:
        search = Search.begin(sample, y, judged[split[0]]).advanced(_OF_A_FOLD, silent)
        progress("cross-validating the pilot", next(finished) / len(splits))
        return search

    def errors_at(trust: float, added: Sequence[float]) -> Floats:
        def predict(fold: int) -> Floats:
            return _held_out(searches[fold].shortened(trust), judged, [splits[fold]], added)[0]

        return np.asarray(observed - np.hstack(map_tasks(predict, range(len(splits)), cores())))

    def losses(errors: Floats) -> Floats:
        return np.asarray((errors / (np.abs(errors).max() or 1)) ** 2 * weights)

    searches = map_tasks(learn, splits, cores())
    sizes = np.sqrt(losses(np.vstack([errors_at(trust, [0]) for trust in _TRUST])).mean(axis=1))
    trust = list(_TRUST)[int((sizes / list(_TRUST.values())).argmin())]
    errors = errors_at(trust, _ADDED_NOISES)
    chosen = _smoothest_as_good(losses(errors))
    return trust, _ADDED_NOISES[chosen], sample.rows[tested], errors[chosen]


def _smoothest_as_good(losses: Floats) -> int:
    """Breiman's one-standard-error rule, for losses (fits, rows) of which the last is the mean's.

    The less the best fit explains, the more standard errors it must lead a smoother one by.
    """
    best = losses[losses.mean(axis=1).argmin()]
    unexplained, excess = best.mean() / (losses[-1].mean() or 1), losses - best
    doubt = _STANDARD_ERRORS * unexplained * excess.std(axis=1) / np.sqrt(len(best))
    return int(np.flatnonzero(excess.mean(axis=1) <= doubt).max())


def _splits(sample: Sample, rows: Ints) -> list[Split]:
    if sample.observations.are_dependent:
        return sample.observations.take(rows).splits(_FOLDS, sample.seed)
    numbers = np.arange(len(rows)) % _FOLDS
    return [(numbers != fold, numbers == fold) for fold in range(_FOLDS)]


def _held_out(
    search: Search, rows: Ints, splits: list[Split], added: Sequence[float] = (0,)
) -> list[Floats]:
    """Each split's test rows, by its training rows if rows are dependent, else by all others."""
    if search.sample.observations.are_dependent:
        return [search.predicted(rows, split, added) for split in splits]
    left_out = search.held_out(rows, added)
    return [left_out[:, test] for _, test in splits]
