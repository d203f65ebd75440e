"""Whether rows that follow each other share their errors, so that holding one out proves little.

A stiff fit leaves such errors in its residuals. A supple one follows them instead, and then does
much worse on a run of rows that are held out together than on as many scattered ones.
"""

from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np

from ibr_core.errors import FitWarning
from ibr_core.numerics.arrays import Floats, Ints
from ibr_core.solvers.pilot import Decomposition
from ibr_core.solvers.spectrum import gains
from ibr_core.tables.table import quote
from ibr_core.uncertainty import tuning


def errors_run_in_sequence(
    decomposition: Decomposition,
    types: Sequence[str],
    y: Floats,
    residuals: Floats,
    iterations: int,
) -> bool:
    """`y` is on the fitted scale, and standardised."""
    observations = decomposition.observations
    counted = observations.counted_rows(len(y))
    if (
        observations.are_dependent
        or len(counted) < tuning.FEWEST_SEQUENCE_ROWS
        or _is_sorted(y[counted])
    ):
        return False
    length = min(tuning.RUN_ROWS, len(counted) // 15)
    starts = np.linspace(0, len(counted) - length, min(tuning.MOST_RUNS, len(counted) // length))
    runs = counted[starts.astype(int)[:, None] + np.arange(length)]
    if not any(_runs_in_sequence(each[runs], least=0) for each in (y, residuals)):
        return False
    if decomposition.plan.solver == "local":
        decomposition, y, runs = _on_these_rows(decomposition, y, runs)
    # For the learned pilot, the formula for leaving out several rows is exact only at k = 1.
    k = 1 if decomposition.pilot.has_exact_leave_one_out else iterations
    alone, together, scattered = _held_out(decomposition, y, k, runs)
    if not _runs_in_sequence(alone, tuning.LEAST_CORRELATION):
        X = decomposition.X
        # If the table is sorted by a feature, holding out a run removes a range of that feature.
        # Its errors are then larger for that reason alone.
        ordered = (
            types[j] == "number" and _is_sorted(X[runs.ravel(), j]) for j in range(len(types))
        )
        if np.abs(together).mean() <= tuning.RUN_ERROR_RATIO * np.abs(scattered).mean() or any(
            ordered
        ):
            return False
    return True


def sequence_warning(suggested: Mapping[str, str]) -> FitWarning:
    """`suggested` has the features that could be `groups` and `time`."""
    groups, time = suggested.get("groups"), suggested.get("time")
    ways = [
        f"To predict for a new {quote(groups)}, refit with groups={quote(groups)}."
        if groups
        else "To predict for new subjects, name the column that tells them apart in groups=.",
        f"To predict for a later {quote(time)}, refit with time={quote(time)}."
        if time
        else "To predict later rows, name the column that orders them in time=; with no such "
        "column, use cv_scheme=timeseries.",
    ]
    if time and not groups:
        ways.reverse()
    message = (
        "Neighbouring rows have similar errors, so cv_rmse and the intervals hold only for rows "
        "among these, and are too good for new subjects or later rows."
    )
    return FitWarning(code="rows_in_sequence", message=" ".join([message, *ways]))


def _on_these_rows(
    decomposition: Decomposition, y: Floats, runs: Ints
) -> tuple[Decomposition, Floats, Ints]:
    """The local solver has factors for few rows, so the runs get an exact fit of their own."""
    rows = runs.ravel()
    observations = decomposition.observations.take(rows)
    plan = replace(decomposition.plan, solver="dense")
    spectrum = decomposition.pilot.decompose(decomposition.points[rows], plan, observations.weights)
    own = replace(
        decomposition, X=decomposition.X[rows], spectrum=spectrum, observations=observations
    )
    return own, y[rows], np.arange(len(rows)).reshape(runs.shape)


def _held_out(
    decomposition: Decomposition, y: Floats, k: int, runs: Ints
) -> tuple[Floats, Floats, Floats]:
    """The rows' errors when each leaves alone, with its run, and with rows from other runs."""
    spectrum, rows = decomposition.spectrum, runs.ravel()
    factors, gain = spectrum.factors(rows), gains(spectrum.eigenvalues, k)
    right = factors.leverage / np.where(factors.left == 0, np.inf, factors.left)
    residuals = y[rows] - factors.left @ (gain * spectrum.project(y).coordinates)

    def without(sets: Ints) -> Floats:
        slack = np.eye(sets.shape[1]) * (1 + 1e-9) - (factors.left[sets] * gain) @ right[sets].mT
        return np.asarray(np.linalg.solve(slack, residuals[sets][..., None])[..., 0])

    places = np.arange(len(rows)).reshape(runs.shape)
    alone = without(places.reshape(-1, 1)).reshape(runs.shape)
    return alone, without(places), without(places.T.reshape(runs.shape))


def _runs_in_sequence(values: Floats, least: float) -> bool:
    """By the signs' correlation from each row of a run to the next."""
    signs = np.sign(values - np.median(values))
    signs -= signs.mean()
    correlation = np.mean(signs[:, 1:] * signs[:, :-1]) / (signs.var() or 1)
    return bool(
        correlation > max(least, tuning.SEQUENCE_STANDARD_ERRORS / np.sqrt(signs[:, 1:].size))
    )


def _is_sorted(values: Floats) -> bool:
    """Whether they only rise or only fall. Two steps are too few: that may be a mere flag."""
    steps = np.diff(values)
    return bool(((steps >= 0).all() or (steps <= 0).all()) and np.count_nonzero(steps) > 2)
