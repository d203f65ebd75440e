"""From a decomposition and a target to k, β_k and a predictor."""

from dataclasses import dataclass

import numpy as np

from ibr_core.errors import FitError, FitWarning
from ibr_core.numerics.arrays import Floats, read_only, sample_rows
from ibr_core.numerics.blocks import blas_threads_for
from ibr_core.numerics.progress import Progress, portions
from ibr_core.options import FitOptions
from ibr_core.predictor import Predictor, without_gaps
from ibr_core.reports.documents import Summary
from ibr_core.reports.summary import describe
from ibr_core.solvers.decomposition import Decomposition
from ibr_core.solvers.lowrank.accuracy import approximation_error, rank_warnings
from ibr_core.solvers.lowrank.landmarks import outermost_rows
from ibr_core.solvers.spectrum import Solution
from ibr_core.stopping.scoring import Scoring
from ibr_core.target.standard import Target
from ibr_core.target.transform import Link, Transform, best_transform, candidates
from ibr_core.uncertainty.calibration import MOST_CALIBRATION_ROWS, Calibration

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
    """The summary's `rmse` and `cv_rmse` on the scale that was fitted, if that is another."""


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
    rows, units = scoring.held_out.rows, Target.of(y)
    held_out = target.restore(target.standard[rows] - held_out_errors)
    link = Link.of(transform, held_out, y[rows])
    fitted = link.mean(target.restore(solution.fitted))
    residuals, errors = target.standard - solution.fitted, held_out_errors
    if transform.name != "none":
        residuals, errors = (
            (y - fitted) / units.scale,
            (y[rows] - link.mean(held_out)) / units.scale,
        )
    held_out_mse = decomposition.optimism**2 * float(np.mean(errors**2))
    variance = float(units.standard[rows].var())
    summary = Summary(
        **describe(decomposition),
        smoother=options.implied_smoother,
        iterations=stop.iterations,
        df=float(spectrum.trace(stop.iterations)),
        criterion=scoring.criterion,
        criterion_value=stop.value if np.isfinite(stop.value) else None,
        transform=transform.name,
        rmse=_size(units, residuals),
        cv_rmse=units.scale * held_out_mse**0.5,
        cv_r2=1 - held_out_mse / variance if variance > 1e-20 else None,
        approximation_error=error,
    )
    calibration = _calibration(decomposition, scoring, held_out_errors, summary.df)
    by_folds = scoring.criterion == "cv"
    return Estimate(
        options=options,
        y=y,
        fitted=read_only(fitted),
        beta=read_only(target.restore(solution.beta)),
        cv_path=scoring.curve(scoring.path_grid(stop.iterations)) if by_folds else np.empty(0),
        predictor=_predictor(decomposition, coefficients, target, link, calibration),
        summary=summary,
        noise=None
        if transform.name == "none"
        else (_size(target, target.standard - solution.fitted), _size(target, held_out_errors)),
        warnings=(
            *decomposition.warnings,
            *rank_warnings(spectrum, error),
            *stop.warnings,
            *scoring.overfitting(stop.iterations, summary.rmse, summary.cv_rmse),
        ),
    )


def _size(target: Target, errors: Floats) -> float:
    return target.scale * float(np.sqrt(np.mean(errors**2)))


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
    return best_transform(held_out, y[rows])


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


def _calibration(
    decomposition: Decomposition, scoring: Scoring, errors: Floats, df: float
) -> Calibration:
    kept = sample_rows(len(errors), MOST_CALIBRATION_ROWS)
    rows, target = scoring.held_out.rows[kept], scoring.target
    coordinates = decomposition.pilot.coordinates
    inverse_bandwidth = np.zeros(len(decomposition.feature_names))
    inverse_bandwidth[coordinates.columns] = 1 / np.maximum(coordinates.scale, 1e-300)
    return Calibration(
        X=without_gaps(coordinates, decomposition.X[rows]),
        predictions=target.restore(target.standard[rows] - errors[kept]),
        errors=decomposition.optimism * target.scale * np.abs(errors[kept]),
        inverse_bandwidth=inverse_bandwidth,
        df=df,
    )


def _predictor(
    decomposition: Decomposition,
    coefficients: Floats,
    target: Target,
    link: Link,
    calibration: Calibration,
) -> Predictor:
    coordinates, X = decomposition.pilot.coordinates, decomposition.X
    # A feature that the model ignores cannot put a row outside.
    unbounded = np.where(np.isin(np.arange(X.shape[1]), coordinates.columns), 0, np.inf)
    return Predictor(
        feature_names=decomposition.feature_names,
        metadata={},
        _coordinates=coordinates,
        _basis=decomposition.spectrum.basis,
        _coefficients=target.scale * coefficients,
        _offset=target.offset,
        _low=np.nan_to_num(np.fmin.reduce(X)) - unbounded,
        _high=np.nan_to_num(np.fmax.reduce(X)) + unbounded,
        _calibration=calibration,
        _link=link,
    )
