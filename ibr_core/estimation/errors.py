"""A fit's held-out errors, as the intervals and the summary take them."""

import numpy as np

from ibr_core.numerics.arrays import Bools, Floats
from ibr_core.reports.documents import HorizonError
from ibr_core.reports.validation import errors_by_horizon
from ibr_core.stopping.held_out import HeldOut
from ibr_core.stopping.scoring import Scoring
from ibr_core.target.standard import Target
from ibr_core.target.transform import Link
from ibr_core.uncertainty.calibration import ForecastErrors, HeldOutErrors


def usual_errors(
    scoring: Scoring, iterations: int, optimism: float, at_limit: Bools
) -> HeldOutErrors:
    """Those that show how the noise differs from row to row.

    For a model that follows the time they are leave-one-out's, and the back-tests then say by how
    much forecasts are worse. The errors of a few forecasts would mostly show those forecasts' luck.
    """
    held_out = scoring.leave_one_out if scoring.follows_time else scoring.held_out
    predictions, errors = _predicted(held_out, scoring.target, iterations)
    return HeldOutErrors(
        held_out.rows, predictions, optimism * errors, at_limit[held_out.rows], scoring.follows_time
    )


def forecast_errors(
    scoring: Scoring, iterations: int, optimism: float, link: Link, y: Floats
) -> tuple[ForecastErrors | None, list[HorizonError] | None]:
    """The back-tests' errors: on the fitted scale for the intervals, and in the target's units."""
    if (tested := scoring.back_test) is None or not len(rows := tested.errors.rows):
        return None, None
    predictions, errors = _predicted(tested.errors, scoring.target, iterations)
    moments = tested.errors.folds
    assert moments is not None
    in_units = optimism * (y[rows] - link.mean(predictions))
    return (
        ForecastErrors(
            rows, predictions, optimism * errors, tested.horizons / tested.span, moments
        ),
        errors_by_horizon(tested.horizons, in_units, tested.errors.weights),
    )


def _predicted(held_out: HeldOut, target: Target, iterations: int) -> tuple[Floats, Floats]:
    """The predictions and their errors, on the fitted scale."""
    (errors,) = held_out.residuals(np.array([iterations]))
    return target.restore(target.standard[held_out.rows] - errors), target.scale * errors
