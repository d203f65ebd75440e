"""Back-tests: the model is fitted up to some past moments, and predicts the rows after each."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from ibr_core.numerics.arrays import Bools, Floats, sample_rows
from ibr_core.solvers.pilot import Decomposition
from ibr_core.stopping.held_out import HeldOut
from ibr_core.target.observations import Observations, TrainTest

REACH = 0.3
"""How far past each moment the test rows go, as a share of the table's span of time."""
MOMENTS_WITHOUT_TIME = 3
"""Where `time` was not given, so that the back-tests serve the intervals alone."""
_EXAMINED_ROWS = 1000


@dataclass(frozen=True)
class BackTest:
    errors: HeldOut
    """A row may be predicted from several moments."""
    horizons: Floats
    """For each error, the time from the last row that was fitted."""
    span: float
    """From the table's first time to its last."""
    is_next: Bools
    """Whether it lies before the next moment. Those errors are the folds of `time`."""


def dates_of(decomposition: Decomposition) -> Floats:
    """(dates, rows): the pilot's dates and years, of which the first matters most."""
    points = decomposition.points
    geometry = decomposition.pilot.geometry(points[sample_rows(len(points), _EXAMINED_ROWS)])
    order = np.argsort(-geometry.relevance[geometry.trends], kind="stable")
    return np.asarray(points[:, geometry.trends[order]].T)


def back_test(
    observations: Observations,
    moments: int,
    seed: int,
    hold_out: Callable[[list[TrainTest]], HeldOut],
) -> BackTest | None:
    """None if no row can be predicted from earlier ones. `observations` have a time."""
    time, groups = observations.time, observations.groups
    assert time is not None
    if not (folds := observations.splits(moments, seed)):
        return None
    counted = observations.are_counted(len(time))
    span, origins = (
        float(np.ptp(time[counted])),
        np.array([time[train].max() for train, _ in folds]),
    )
    splits = []
    for origin, (train, test) in zip(origins, folds, strict=True):
        later = counted & (time[test].min() <= time) & (time <= origin + REACH * span)
        splits.append((train, test | later & (groups is None or np.isin(groups, groups[test]))))
    errors = hold_out(splits)
    assert errors.folds is not None
    is_next = np.array([test for _, test in folds])[errors.folds, errors.rows]
    return BackTest(errors, time[errors.rows] - origins[errors.folds], span, is_next)
