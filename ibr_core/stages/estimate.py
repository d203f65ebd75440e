"""From a decomposition and a target to k, β_k and a predictor."""

from dataclasses import dataclass

import numpy as np

from ibr_core.errors import FitError, FitWarning
from ibr_core.numerics.arrays import Floats, read_only, sample_rows
from ibr_core.numerics.blocks import blas_threads_for
from ibr_core.numerics.progress import Progress, portions
from ibr_core.numerics.weighting import counted
from ibr_core.options import FitOptions
from ibr_core.pilots.learned.pilot import LearnedPilot
from ibr_core.predictor import Predictor
from ibr_core.reports.documents import Summary
from ibr_core.reports.summary import describe
from ibr_core.solvers.decomposition import Decomposition
from ibr_core.solvers.lowrank.accuracy import approximation_error, rank_warnings
from ibr_core.solvers.lowrank.landmarks import outermost_rows
from ibr_core.solvers.spectrum import Solution
from ibr_core.stopping.scoring import Scoring
from ibr_core.target.limits import NO_LIMITS, Limits
from ibr_core.target.standard import Target
from ibr_core.target.transform import Link, Transform, best_transform, candidates
from ibr_core.uncertainty.calibration import USUAL_LEVEL, HeldOutErrors, calibrate

_CHECKED_ROWS = 32
_OUTER_ROWS = 8
# In standard deviations of the target.
_LARGEST_ROUNDING = 0.01


@dataclass(frozen=True, eq=False)
class Estimate:
    options: FitOptions
    y: Floats
    fitted: Floats
    beta: Floats
    cv_path: Floats
    """The `cv` criterion on the path's grid, kept because the folds are not."""
    predictor: Predictor
    summary: Summary
    warnings: tuple[FitWarning, ...]
    noise: tuple[float, float] | None = None
    """The summary's `rmse` and `cv_rmse` on the scale that was fitted, and before any limits."""


def estimate(
    decomposition: Decomposition, y: Floats, options: FitOptions, progress: Progress
) -> Estimate:
    rank = len(decomposition.spectrum.eigenvalues)
    with blas_threads_for(len(y) * rank**2):
        return _estimate(decomposition, y, options, progress)


def _estimate(
    decomposition: Decomposition, y: Floats, options: FitOptions, progress: Progress
) -> Estimate:
    spectrum = decomposition.spectrum
    progress("choosing k", 0.0)
    choosing, solving = portions(progress, [1, 9 if decomposition.plan.solver == "local" else 0.1])
    transform = _transform(decomposition, y, options)
    scoring = Scoring(decomposition, transform.forward(y), options, choosing)
    stop, target = scoring.stop(), scoring.target
    solving("computing coefficients", 0.0)
    solution = spectrum.solve(target.standard, scoring.projection, stop.iterations, solving)
    coefficients = solution.coefficients
    _refuse_lost_precision(decomposition, coefficients, solution)
    error = approximation_error(decomposition.pilot, spectrum, solution, coefficients)
    (held_out_errors,) = scoring.held_out.residuals(np.array([stop.iterations]))
    seen, rows = decomposition.observations, scoring.held_out.rows
    units, counts = Target.of(y, seen.weights), seen.weights_of(rows)
    held_out = target.restore(target.standard[rows] - held_out_errors)
    # A pilot that the release's `auto` learned refits as it did.
    is_learned = isinstance(decomposition.pilot, LearnedPilot)
    limits = Limits.of(options, counted(y, seen.weights), keeps_sign=is_learned)
    link = Link.of(transform, held_out, y[rows], counts, limits)
    fitted = link.mean(target.restore(solution.fitted))
    residuals, errors = target.standard - solution.fitted, held_out_errors
    noise = None
    if transform.name != "none" or limits != NO_LIMITS:
        noise = _size(target, residuals, seen.weights), _size(target, errors, counts)
        residuals, errors = (
            (y - fitted) / units.scale,
            (y[rows] - link.mean(held_out)) / units.scale,
        )
    held_out_mse = decomposition.optimism**2 * float(np.average(errors**2, weights=counts))
    observed = units.standard[rows]
    variance = float(
        np.average((observed - np.average(observed, weights=counts)) ** 2, weights=counts)
    )
    summary = Summary(
        **describe(decomposition),
        smoother=options.implied_smoother,
        iterations=stop.iterations,
        df=float(spectrum.trace(stop.iterations)),
        criterion=scoring.criterion,
        criterion_value=stop.value if np.isfinite(stop.value) else None,
        transform=transform.name,
        target_min=limits.low,
        target_max=limits.high,
        rmse=_size(units, residuals, seen.weights),
        cv_rmse=units.scale * held_out_mse**0.5,
        cv_r2=1 - held_out_mse / variance if variance > 1e-20 else None,
        approximation_error=error,
    )
    honest_errors = decomposition.optimism * target.scale * held_out_errors
    tested = HeldOutErrors(rows, held_out, honest_errors, y[rows] == limits.low)
    predictor = _predictor(decomposition, coefficients, target, link, tested, summary.df)
    by_folds = scoring.criterion == "cv"
    return Estimate(
        options=options,
        y=y,
        fitted=read_only(fitted),
        beta=read_only(target.restore(solution.beta)),
        cv_path=scoring.curve(scoring.path_grid(stop.iterations)) if by_folds else np.empty(0),
        predictor=predictor,
        summary=summary,
        noise=noise,
        warnings=(
            *decomposition.warnings,
            *rank_warnings(spectrum, error),
            *stop.warnings,
            *scoring.overfitting(stop.iterations, summary.rmse, summary.cv_rmse),
            *predictor._calibration.shortfall(USUAL_LEVEL),
        ),
    )


def _size(target: Target, errors: Floats, weights: Floats | None) -> float:
    # A row of weight 0 may be wild enough for its square to overflow.
    heard = errors if weights is None else np.where(weights > 0, errors, 0)
    return target.scale * float(np.sqrt(np.average(heard**2, weights=weights)))


def _transform(decomposition: Decomposition, y: Floats, options: FitOptions) -> Transform:
    if decomposition.scale:
        # The pilot was learned for this scale, which a refit's new target may not allow.
        return Transform.of(decomposition.scale if y.min() >= 0 else "none", y)
    is_learned_already = options.implied_smoother == "auto"
    first, *others = candidates("none" if is_learned_already else options.implied_transform, y)
    if not others:
        return first
    held_out = {}
    for each in (first, *others):
        scoring = Scoring(decomposition, each.forward(y), options)
        rows, target = scoring.held_out.rows, scoring.target
        (errors,) = scoring.held_out.residuals(np.array([scoring.stop().iterations]))
        held_out[each] = target.restore(target.standard[rows] - errors)
    return best_transform(held_out, y[rows], decomposition.observations.weights_of(rows))


def _refuse_lost_precision(
    decomposition: Decomposition, coefficients: Floats, solution: Solution
) -> None:
    """Predictions and fitted values are computed in two ways, which only rounding can part."""
    points, fitted = decomposition.points, solution.fitted
    # Rounding strikes the outermost rows first, and a sample would miss them.
    rows = np.union1d(sample_rows(len(points), _CHECKED_ROWS), outermost_rows(points, _OUTER_ROWS))
    gaps = decomposition.spectrum.basis.combine(points[rows], coefficients) - fitted[rows]
    if not np.abs(gaps).max() <= _LARGEST_ROUNDING:
        raise FitError(
            "lost_precision",
            "Rounding errors swamp this fit. Use fewer iterations, a lower 'order', a less smooth "
            "pilot, or smoother=auto if a column has wild values.",
        )


def _predictor(
    decomposition: Decomposition,
    coefficients: Floats,
    target: Target,
    link: Link,
    held_out: HeldOutErrors,
    df: float,
) -> Predictor:
    basis = decomposition.spectrum.basis
    calibration, low, high = calibrate(
        decomposition, held_out, lambda at: target.scale * basis.combine(at, coefficients), df
    )
    return Predictor(
        feature_names=decomposition.feature_names,
        metadata={},
        _coordinates=decomposition.pilot.coordinates,
        _basis=basis,
        _coefficients=target.scale * coefficients,
        _offset=target.offset,
        _low=low,
        _high=high,
        _calibration=calibration,
        _link=link,
    )
