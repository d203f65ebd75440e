"""From a decomposition and a target to k, β_k and a predictor."""

from dataclasses import dataclass

import numpy as np

from ibr_core.errors import FitWarning
from ibr_core.estimation.baselines import baseline_errors
from ibr_core.estimation.errors import forecast_errors, usual_errors
from ibr_core.estimation.precision import quickest, refuse_lost_precision
from ibr_core.numerics.arrays import Floats, read_only
from ibr_core.numerics.blocks import blas_threads_for
from ibr_core.numerics.progress import Progress, portions
from ibr_core.numerics.weighting import counted
from ibr_core.options import FitOptions, Scale
from ibr_core.predictor import Predictor
from ibr_core.reports.documents import Summary
from ibr_core.reports.summary import describe
from ibr_core.reports.validation import validation_of
from ibr_core.solvers.lowrank.accuracy import rank_warnings
from ibr_core.solvers.pilot import Decomposition
from ibr_core.stopping.scoring import Scoring
from ibr_core.target.limits import NO_LIMITS, Limits
from ibr_core.target.standard import Target
from ibr_core.target.transform import Link, Transform, best_transform, candidates
from ibr_core.uncertainty.calibration import USUAL_LEVEL, calibrate


@dataclass(frozen=True)
class LearnedTarget:
    """What a pilot that was learned from the target implies for it."""

    scale: Scale | None = None
    """For which the pilot was learned. None leaves the choice to the options."""
    optimism: float = 1.0
    """What held-out errors are multiplied by, as the pilot has seen their rows."""

    def transform(self, y: Floats) -> Transform:
        """A refit's new target may be negative, which rules out the pilot's scale."""
        return Transform.of(self.scale if self.scale and y.min() >= 0 else "none", y)

    def scaled(self, y: Floats) -> Floats:
        return self.transform(y).forward(y)


@dataclass(frozen=True, eq=False)
class Estimate:
    """All that depends on the target and on k."""

    learned: LearnedTarget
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
    decomposition: Decomposition,
    y: Floats,
    learned: LearnedTarget,
    options: FitOptions,
    progress: Progress,
) -> Estimate:
    rank = len(decomposition.spectrum.eigenvalues)
    with blas_threads_for(len(y) * rank**2):
        return _estimate(decomposition, y, learned, options, progress)


def _estimate(
    decomposition: Decomposition,
    y: Floats,
    learned: LearnedTarget,
    options: FitOptions,
    progress: Progress,
) -> Estimate:
    pilot, spectrum, observations = (
        decomposition.pilot,
        decomposition.spectrum,
        decomposition.observations,
    )
    choosing, solving = portions(progress, [1, 9 if decomposition.plan.solver == "local" else 0.1])

    progress("choosing k", 0.0)
    transform = (
        learned.transform(y) if learned.scale else _best_transform(decomposition, y, options)
    )
    scoring = Scoring(decomposition, transform.forward(y), options, choosing)
    stop, target = scoring.stop(), scoring.target

    solving("computing coefficients", 0.0)
    solution = spectrum.solve(target.standard, scoring.projection, stop.iterations, solving)
    refuse_lost_precision(spectrum, solution)
    approximation_error = spectrum.approximation_error(pilot.approximation_gaps, solution)

    # Held-out predictions give the way back to the target's units, and the size of the errors.
    heeds_piles = pilot.keeps_sign and not decomposition.is_of_old_file
    limits = Limits.of(options, counted(y, observations.weights), pilot.keeps_sign, heeds_piles)
    usual = usual_errors(scoring, stop.iterations, learned.optimism, y == limits.low)
    link = Link.of(
        transform, usual.predictions, y[usual.rows], observations.weights_of(usual.rows), limits
    )
    (held_out_errors,) = scoring.held_out.residuals(np.array([stop.iterations]))
    rows, weights = scoring.held_out.rows, observations.weights_of(scoring.held_out.rows)
    held_out = target.restore(target.standard[rows] - held_out_errors)
    fitted, units = link.mean(target.restore(solution.fitted)), Target.of(y, observations.weights)
    residuals, errors, noise = target.standard - solution.fitted, held_out_errors, None
    if transform.name != "none" or limits != NO_LIMITS:
        noise = _size(target, residuals, observations.weights), _size(target, errors, weights)
        residuals = (y - fitted) / units.scale
        errors = (y[rows] - link.mean(held_out)) / units.scale
    held_out_mse = learned.optimism**2 * float(np.average(errors**2, weights=weights))
    centred = units.standard[rows] - np.average(units.standard[rows], weights=weights)
    variance = float(np.average(centred**2, weights=weights))

    by_mean, by_line = units.scale * baseline_errors(
        decomposition, scoring.held_out, units.standard
    )
    forecasts, horizons = forecast_errors(scoring, stop.iterations, learned.optimism, link, y)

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
        rmse=_size(units, residuals, observations.weights),
        cv_rmse=units.scale * held_out_mse**0.5,
        mean_cv_rmse=by_mean,
        linear_cv_rmse=by_line,
        validation=validation_of(observations, scoring.criterion == "cv"),
        horizons=horizons,
        cv_r2=1 - held_out_mse / variance if variance > 1e-20 else None,
        approximation_error=approximation_error,
    )
    coefficients = target.scale * solution.coefficients
    calibration, low, high = calibrate(
        decomposition, usual, forecasts, spectrum.evaluator.function(coefficients), summary.df
    )
    predictor = Predictor(
        feature_names=decomposition.feature_names,
        metadata={},
        _coordinates=pilot.coordinates,
        _evaluator=spectrum.evaluator,
        _coefficients=coefficients,
        _offset=target.offset,
        _low=low,
        _high=high,
        _calibration=calibration,
        _link=link,
    )
    if not decomposition.is_of_old_file:
        sizes = noise[1] if noise else summary.cv_rmse, summary.cv_rmse
        predictor = quickest(predictor, spectrum.points, sizes)
    by_folds = scoring.criterion == "cv"
    return Estimate(
        learned=learned,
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
            *rank_warnings(spectrum, approximation_error),
            *stop.warnings,
            *scoring.overfitting(stop.iterations, summary.rmse, summary.cv_rmse),
            *calibration.shortfall(USUAL_LEVEL),
        ),
    )


def _size(target: Target, errors: Floats, weights: Floats | None) -> float:
    # A row of weight 0 may be wild enough for its square to overflow.
    counted_errors = errors if weights is None else np.where(weights > 0, errors, 0)
    return target.scale * float(np.sqrt(np.average(counted_errors**2, weights=weights)))


def _best_transform(decomposition: Decomposition, y: Floats, options: FitOptions) -> Transform:
    """For a pilot that does not depend on y, each scale costs only a search for k."""
    first, *others = candidates(options.implied_transform, y)
    if not others:
        return first
    held_out = {}
    for each in (first, *others):
        scoring = Scoring(decomposition, each.forward(y), options)
        rows, target = scoring.held_out.rows, scoring.target
        (errors,) = scoring.held_out.residuals(np.array([scoring.stop().iterations]))
        held_out[each] = target.restore(target.standard[rows] - errors)
    return best_transform(held_out, y[rows], decomposition.observations.weights_of(rows))
