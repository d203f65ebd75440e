"""Columns that restate the target, and so are unlikely to be known when it is to be predicted."""

from collections.abc import Sequence

import numpy as np
import scipy
from scipy.optimize import isotonic_regression

from ibr_core.errors import FitWarning
from ibr_core.numerics.arrays import Floats, sample_rows, spread
from ibr_core.target import tuning

_COMPARED_ROWS = 2000


def leak_warnings(
    X: Floats, names: Sequence[str], types: Sequence[str], y: Floats, cv_rmse: float
) -> tuple[FitWarning, ...]:
    """`cv_rmse` is that of a model of all the columns. A lone column is the model, not a leak."""
    if len(names) < 2:
        return ()
    rows = sample_rows(len(y), _COMPARED_ROWS)
    return tuple(
        FitWarning(
            code="possible_leak",
            message=f"Column {name!r} alone gives the target almost exactly. If it is computed "
            "from the target, or is known only afterwards, the errors here are far too small: "
            "leave it out with features=.",
        )
        for name, kind, x in zip(names, types, X[rows].T, strict=True)
        if _restates(x, kind, y[rows], cv_rmse)
    )


def _restates(x: Floats, kind: str, y: Floats, cv_rmse: float) -> bool:
    known = ~np.isnan(x)
    x, y = x[known], y[known]
    if kind not in ("number", "category") or len(y) < tuning.FEWEST_ROWS or np.ptp(y) == 0:
        return False
    _, first, value, counts = np.unique(x, True, True, True)
    if len(counts) < 2:
        return False
    if kind == "category":
        # With many levels, a category that fixes the target is an honest price list.
        return len(counts) <= tuning.MOST_LEAKING_LEVELS and bool((y == y[first][value]).all())
    agreement = np.corrcoef((counts.cumsum() - counts / 2)[value], scipy.stats.rankdata(y))[0, 1]
    if 1 - agreement**2 > tuning.LEAK_UNEXPLAINED:
        return False
    means = np.bincount(value, y) / counts
    curve = isotonic_regression(means, weights=counts, increasing=bool(agreement > 0)).x
    # Where the other columns explain what this one leaves, it is only the largest of the causes.
    return bool(cv_rmse >= tuning.LEAK_ERROR_RATIO * spread(y - curve[value]))
