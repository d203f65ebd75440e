"""From a request to a decomposition and its estimate."""

from dataclasses import replace
from functools import partial

from ibr_core.columns.screening import still_varying
from ibr_core.numerics.arrays import Floats, Ints, sample_rows
from ibr_core.numerics.blocks import blas_threads, cores
from ibr_core.numerics.parts import once
from ibr_core.numerics.progress import Progress, portions, rising, silent
from ibr_core.pilots.kernel import KernelPilot, kernel_pilot
from ibr_core.pilots.pilot import Pilot
from ibr_core.pilots.spline import spline_pilot
from ibr_core.solvers.decomposition import Decomposition
from ibr_core.solvers.dispatch import decompose
from ibr_core.solvers.lowrank.accuracy import TOLERATED_ERROR, is_capped
from ibr_core.solvers.plan import Plan
from ibr_core.stages.cleaning import sentinel_rows, set_aside, sets_aside, slipped_rows
from ibr_core.stages.estimate import Estimate, estimate
from ibr_core.stages.oversmoothing import oversmoothed
from ibr_core.stages.relearning import inherit
from ibr_core.stages.request import Request
from ibr_core.stages.teaching import Lesson, settle, teach
from ibr_core.stopping.divergence import indefinite_kernel_warning
from ibr_core.stopping.scoring import Scoring
from ibr_core.stopping.selection import select_forward
from ibr_core.target.standard import Target
from ibr_core.target.transform import Transform, candidates
from ibr_core.uncertainty.sequence import sequence_warnings

_MOST_SELECTION_ROWS = 2000
_MOST_CLEANING_ROUNDS = 3


def solve(request: Request, progress: Progress | None) -> tuple[Decomposition, Estimate]:
    """A fit that shows gross errors in the target is made again without them."""
    report = rising(progress or silent)
    # BLAS counts the host's cores, which a container's quota may not allow.
    with blas_threads(cores()):
        rounds = _MOST_CLEANING_ROUNDS if sets_aside(request) else 0
        if rounds:
            request = set_aside(request, sentinel_rows(request))
        decomposition, result = _solve_once(request, report)
        for _ in range(rounds):
            if not len(slipped := slipped_rows(request, decomposition, result)):
                break
            del decomposition, result
            request = set_aside(request, slipped)
            decomposition, result = _solve_once(request, report)
        solved = _with_sequence_warning(request, decomposition, result)
    report("done", 1.0)
    return solved


def _solve_once(request: Request, progress: Progress) -> tuple[Decomposition, Estimate]:
    if request.options.select and not request.is_selected:
        selecting, progress = portions(progress, [2, 1])
        select = partial(_selected_columns, request, selecting)
        used = once(select) if request.plan().solver == "local" else select()
        request = replace(request, used=used)
    learned = request.options.implied_smoother == "auto"
    by_folds = request.options.implied_criterion == "cv" or request.observations.are_dependent
    is_local = request.plan().solver == "local"
    # Each step's rough cost, in decompositions.
    choosing, decomposing, stopping = portions(
        progress,
        [
            (12_000 / len(request.y) if is_local else 3) if learned else 0.1,
            1,
            3 * by_folds + (1 if is_local else 0.2),
        ],
    )
    choosing("choosing the pilot", 0.0)
    lesson = once(lambda: _lesson(request, choosing)) if is_local else _lesson(request, choosing)
    scaled = (
        Target.of(lesson.transform.forward(request.y), request.observations.weights).standard
        if lesson
        else None
    )
    pilot, plan = lesson.pilot if lesson else _pilot(request), request.plan()
    if lesson and lesson.taught_rows and not request.oversmooths:
        plan = plan.lightened(len(request.y), request.options)
    while True:
        decomposition = _decompose(request, pilot, plan, decomposing, scaled)
        if lesson:
            decomposition = settle(decomposition, lesson, request.y, request.options)
        if request.oversmooths:
            decomposition = oversmoothed(decomposition, request.y, request.options)
        result = estimate(decomposition, request.y, request.options, stopping)
        excess = result.summary.approximation_error / TOLERATED_ERROR
        # The error grows with k, so only now is it known how fine the factors must be.
        finer = plan.tightened(5 * excess) if excess > 1 else None
        if finer is None or is_capped(decomposition.spectrum):
            return decomposition, result
        plan = finer
        del decomposition, result


def _with_sequence_warning(
    request: Request, decomposition: Decomposition, result: Estimate
) -> tuple[Decomposition, Estimate]:
    if request.options.cv_scheme in ("consecutive", "timeseries"):
        return decomposition, result
    y = Target.of(Transform.of(result.summary.transform, request.y).forward(request.y)).standard
    found = sequence_warnings(
        decomposition, request.types, y, request.y - result.fitted, result.summary.iterations
    )
    return (
        replace(decomposition, warnings=decomposition.warnings + found),
        replace(result, warnings=result.warnings + found),
    )


def _selected_columns(request: Request, progress: Progress) -> Ints:
    rows = sample_rows(len(request.y), _MOST_SELECTION_ROWS, request.seed)
    X, y = request.X[rows], request.y[rows]
    varying = still_varying(X, request.used)
    known = request.observations.take(rows)
    sample = replace(request, X=X, y=y, used=varying, observations=known, inheritance=None)
    plan, options = sample.plan(), request.options
    plan = replace(plan, solver="dense") if plan.solver == "local" else plan
    # Learning a pilot for every candidate would take as long as a fit for each.
    lesson = _lesson(sample)
    y = (lesson.transform if lesson else candidates(options.implied_transform, y)[0]).forward(y)

    def score(columns: Ints) -> float:
        trial = replace(sample, used=columns)
        pilot = lesson.pilot.restricted(columns) if lesson else _pilot(trial)
        return Scoring(_decompose(trial, pilot, plan), y, options).stop().value

    return select_forward(varying, score, plan.side_by_side, progress)


def _decompose(
    request: Request, pilot: Pilot, plan: Plan, progress: Progress = silent, y: Floats | None = None
) -> Decomposition:
    progress("decomposing", 0.0)
    spectrum = decompose(
        pilot, pilot.coordinates.apply(request.X), plan, progress, request.observations.weights, y
    )
    warnings = request.warnings
    if isinstance(pilot, KernelPilot) and not pilot.kernel.positive_definite:
        warnings += (indefinite_kernel_warning(pilot.kernel.name, spectrum.eigenvalues),)
    return Decomposition(
        request.X, request.names, pilot, plan, spectrum, warnings, observations=request.observations
    )


def _lesson(request: Request, progress: Progress = silent) -> Lesson | None:
    if request.inheritance:
        return inherit(request, request.inheritance, progress)
    return teach(request, progress) if request.options.implied_smoother == "auto" else None


def _pilot(request: Request) -> Pilot:
    X, used, options = request.X, request.used, request.options
    if options.implied_smoother == "kernel":
        return kernel_pilot(X, used, request.names, options, request.observations.weights)
    return spline_pilot(X, used, options, request.observations.weights)
