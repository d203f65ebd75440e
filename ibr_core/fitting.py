"""The validating entry: a frame or arrays and options in, a model out."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from ibr_core.columns.frames import Rows
from ibr_core.columns.screening import still_varying
from ibr_core.model import Model
from ibr_core.numerics.arrays import Ints, sample_rows
from ibr_core.numerics.blocks import blas_threads, cores
from ibr_core.numerics.progress import Progress, portions, rising, silent
from ibr_core.pilots.kernel import KernelPilot, kernel_pilot
from ibr_core.pilots.pilot import Pilot
from ibr_core.pilots.spline import spline_pilot
from ibr_core.solvers.decomposition import Decomposition
from ibr_core.solvers.dispatch import decompose
from ibr_core.solvers.lowrank.accuracy import TOLERATED_ERROR, is_capped
from ibr_core.solvers.plan import Plan
from ibr_core.stages.estimate import estimate
from ibr_core.stages.request import Request, accept
from ibr_core.stages.teaching import Lesson, settle, teach
from ibr_core.stopping.divergence import indefinite_kernel_warning
from ibr_core.stopping.scoring import Scoring
from ibr_core.stopping.selection import select_forward
from ibr_core.target.transform import candidates

_MOST_SELECTION_ROWS = 2000


def fit(
    X: Rows,
    y: Rows | None = None,
    *,
    feature_names: Sequence[str] | None = None,
    progress: Progress | None = None,
    memory_budget: int | None = None,
    **options: Any,
) -> Model:
    """Fit an Iterative Bias Reduction model to X, a frame or (n, d), and y, (n,).

    `options` are the fields of `FitOptions`, and for a frame also `target`, the column to predict
    in place of y; `features`; and `categorical`, `missing`, `date_format` and `decimal`, which
    say how to read it. `progress(stage, fraction)` is called along the way.
    A fit that would need more than `memory_budget` bytes (4 GiB) is refused before it starts.
    """
    request = accept(X, y, feature_names, memory_budget, options)
    report = rising(progress or silent)
    # BLAS counts the host's cores, which a container's quota may not allow.
    with blas_threads(cores()):
        model = _fit(replace(request, X=request.X.copy(), y=request.y.copy()), report)
    report("done", 1.0)
    return model if request.schema is None else model._of_table(request.schema)


def check(
    X: Rows,
    y: Rows | None = None,
    *,
    feature_names: Sequence[str] | None = None,
    memory_budget: int | None = None,
    **options: Any,
) -> None:
    """Raise what `fit` would, as far as that can be known without fitting."""
    accept(X, y, feature_names, memory_budget, options)


def _fit(request: Request, progress: Progress) -> Model:
    if request.options.select:
        selecting, progress = portions(progress, [2, 1])
        request = _with_selected_columns(request, selecting)
    learned = request.options.implied_smoother == "auto"
    by_folds = request.options.implied_criterion == "cv"
    # Each step's rough cost, in decompositions.
    choosing, decomposing, stopping = portions(
        progress, [3 if learned else 0.1, 1, 3 if by_folds else 0.2]
    )
    choosing("choosing the pilot", 0.0)
    lesson = _lesson(request, choosing)
    pilot, plan = lesson.pilot if lesson else _pilot(request), request.plan()
    while True:
        decomposition = _decompose(request, pilot, plan, decomposing)
        if lesson:
            decomposition = settle(decomposition, lesson, request.y, request.options)
        result = estimate(decomposition, request.y, request.options, stopping)
        excess = result.summary.approximation_error / TOLERATED_ERROR
        # The error grows with k, so only now is it known how fine the factors must be.
        finer = plan.tightened(5 * excess) if excess > 1 else None
        if finer is None or is_capped(decomposition.spectrum):
            return Model(decomposition, result)
        plan = finer
        del decomposition, result


def _with_selected_columns(request: Request, progress: Progress) -> Request:
    rows = sample_rows(len(request.y), _MOST_SELECTION_ROWS, request.seed)
    X, y = request.X[rows], request.y[rows]
    varying = still_varying(X, request.used)
    sample = replace(request, X=X, y=y, used=varying, observations=request.observations.take(rows))
    plan, options = sample.plan(), request.options
    # Learning a pilot for every candidate would take as long as a fit for each.
    lesson = _lesson(sample)
    y = (lesson.transform if lesson else candidates(options.implied_transform, y)[0]).forward(y)

    def score(columns: Ints) -> float:
        trial = replace(sample, used=columns)
        pilot = lesson.pilot.restricted(columns) if lesson else _pilot(trial)
        return Scoring(_decompose(trial, pilot, plan), y, options).stop().value

    return replace(request, used=select_forward(varying, score, plan.side_by_side, progress))


def _decompose(
    request: Request, pilot: Pilot, plan: Plan, progress: Progress = silent
) -> Decomposition:
    progress("decomposing", 0.0)
    points = pilot.coordinates.apply(request.X)
    spectrum = decompose(pilot, points, plan, progress, request.observations.weights)
    warnings = request.warnings
    if isinstance(pilot, KernelPilot) and not pilot.kernel.positive_definite:
        warnings += (indefinite_kernel_warning(pilot.kernel.name, spectrum.eigenvalues),)
    return Decomposition(
        request.X, request.names, pilot, plan, spectrum, warnings, observations=request.observations
    )


def _lesson(request: Request, progress: Progress = silent) -> Lesson | None:
    if request.options.implied_smoother != "auto":
        return None
    X, y = request.X, request.y
    transforms = candidates(request.options.implied_transform, y)
    return teach(X, request.used, request.types, y, transforms, request.seed, progress)


def _pilot(request: Request) -> Pilot:
    X, used, options = request.X, request.used, request.options
    if options.implied_smoother == "kernel":
        return kernel_pilot(X, used, request.names, options, request.observations.weights)
    return spline_pilot(X, used, options, request.observations.weights)
