"""A model's errors on new rows."""

import numpy as np

from ibr_core.errors import DataError
from ibr_core.numerics.arrays import Floats
from ibr_core.predictor import Answer


def scores(answer: Answer, y: Floats) -> dict[str, float | None]:
    """Over the rows that have a target; `answer` has the quantiles of an interval."""
    known = ~np.isnan(y)
    lower, upper = (bound[known] for bound in answer.bounds())
    observed, predicted = y[known], answer.means[known]
    # In units of the largest value, so that no square overflows.
    unit = float(max(np.abs(observed).max(), np.abs(predicted).max())) or 1.0
    errors = predicted / unit - observed / unit
    squared, variance = float(np.mean(errors**2)), float(np.var(observed / unit))
    if not np.isfinite(2 * unit):
        raise DataError("not_finite", "The target is too large to score. Check its units.")
    return {
        "rows": len(observed),
        "rmse": unit * squared**0.5,
        "mae": unit * float(np.abs(errors).mean()),
        "r2": 1 - squared / variance if np.ptp(observed) and variance > 1e-300 else None,
        "bias": unit * float(errors.mean()),
        "coverage": float(np.mean((lower <= observed) & (observed <= upper))),
    }
