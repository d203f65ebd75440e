"""What a summary says of how the errors were measured."""

import numpy as np

from ibr_core.numerics.arrays import Floats
from ibr_core.reports.documents import HorizonError, Validation
from ibr_core.target.observations import Observations

_HORIZON_SHARES = np.array([1 / 16, 1 / 8, 1 / 4, 1 / 2, 1])


def validation_of(observations: Observations, by_folds: bool) -> Validation:
    if observations.time is not None:
        return "later_rows" if observations.groups is None else "later_new_groups"
    if observations.groups is not None:
        return "new_groups"
    return "folds" if by_folds else "leave_one_out"


def errors_by_horizon(horizons: Floats, errors: Floats, weights: Floats) -> list[HorizonError]:
    """In up to five stretches, each ending twice as far ahead as the one before."""
    stretches = np.searchsorted(_HORIZON_SHARES * horizons.max(), horizons)
    unit = float(np.abs(errors).max()) or 1.0
    return [
        HorizonError(
            up_to=horizons[own].max(),
            rows=int(own.sum()),
            rmse=unit * np.average((errors[own] / unit) ** 2, weights=weights[own]) ** 0.5,
        )
        for own in stretches == np.unique(stretches)[:, None]
    ]
