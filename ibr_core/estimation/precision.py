"""Checks of a fit's rounding: that double precision suffices, and whether single would."""

from dataclasses import replace

import numpy as np

from ibr_core.errors import FitError
from ibr_core.numerics.arrays import Floats, sample_rows
from ibr_core.predictor import Predictor
from ibr_core.solvers.lowrank.landmarks import outermost_rows
from ibr_core.solvers.spectrum import Solution, Spectrum

_CHECKED_ROWS, _OUTER_ROWS = 32, 8
# In standard deviations of the target.
_LARGEST_ROUNDING = 0.01
# With fewer kernel evaluations a row, the loop is not most of a prediction's time.
_FEWEST_EVALUATIONS = 1000
_COMPARED_ROWS = 1000
# Of the held-out error: a third of the hundredth that is promised, as other rows may differ more.
_LARGEST_GAP = 0.01 / 3


def refuse_lost_precision(spectrum: Spectrum, solution: Solution) -> None:
    """Predictions and fitted values are computed in two ways, which differ only by rounding."""
    points, fitted = spectrum.points, solution.fitted
    # Rounding strikes the outermost rows first, and a sample would miss them.
    rows = np.union1d(sample_rows(len(points), _CHECKED_ROWS), outermost_rows(points, _OUTER_ROWS))
    gaps = spectrum.evaluator.function(solution.coefficients)(points[rows]) - fitted[rows]
    if not np.abs(gaps).max() <= _LARGEST_ROUNDING:
        raise FitError(
            "lost_precision",
            "Rounding errors swamp this fit. Use fewer iterations, a lower 'order', a higher "
            "'df', or smoother=auto if a column has wild values.",
        )


def quickest(predictor: Predictor, points: Floats, errors: tuple[float, float]) -> Predictor:
    """In single precision, if that changes no prediction noticeably.

    `errors` is the held-out RMSE on the fitted scale, and in the target's units.
    """
    if predictor.cost < _FEWEST_EVALUATIONS or not (
        single := predictor._evaluator.in_single_precision()
    ):
        return predictor
    rows = np.union1d(sample_rows(len(points), _COMPARED_ROWS), outermost_rows(points, _OUTER_ROWS))
    quick = replace(predictor, _evaluator=single)
    both = np.array([each._centred(points[rows]) + each._offset for each in (predictor, quick)])
    gaps = [np.ptp(each, axis=0).max() for each in (both, predictor._link.mean(both))]
    return quick if np.less_equal(gaps, _LARGEST_GAP * np.array(errors)).all() else predictor
