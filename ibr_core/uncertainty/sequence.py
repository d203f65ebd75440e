"""Whether rows that follow each other share their errors, so that holding one out proves little.

A stiff fit leaves such errors in its residuals. A supple one follows them instead, and then does
much worse on a run of rows that are held out together than on as many scattered ones.
"""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ibr_core.errors import FitWarning
from ibr_core.numerics.arrays import Floats, Ints
from ibr_core.pilots.learned.pilot import LearnedPilot
from ibr_core.solvers.decomposition import Decomposition
from ibr_core.solvers.dense import decompose_dense
from ibr_core.solvers.local.spectrum import LocalSpectrum
from ibr_core.solvers.spectrum import gains

_FEWEST_ROWS = 60
_RUN_ROWS, _MOST_RUNS = 30, 40
_LEAST_CORRELATION, _STANDARD_ERRORS = 0.25, 4.0
_WORSE = 1.3


def sequence_warnings(
    decomposition: Decomposition,
    types: Sequence[str],
    y: Floats,
    residuals: Floats,
    iterations: int,
) -> tuple[FitWarning, ...]:
    """`y` is on the fitted scale, and standardised."""
    observations = decomposition.observations
    counted = observations.counted_rows(len(y))
    if observations.are_dependent or len(counted) < _FEWEST_ROWS or _is_sorted(y[counted]):
        return ()
    length = min(_RUN_ROWS, len(counted) // 15)
    starts = np.linspace(0, len(counted) - length, min(_MOST_RUNS, len(counted) // length))
    runs = counted[starts.astype(int)[:, None] + np.arange(length)]
    if not any(_runs_in_sequence(each[runs], least=0) for each in (y, residuals)):
        return ()
    if isinstance(decomposition.spectrum, LocalSpectrum):
        decomposition, y, runs = _on_these_rows(decomposition, y, runs)
    # The formula for several rows at once is exact for this pilot's first iteration.
    k = 1 if isinstance(decomposition.pilot, LearnedPilot) else iterations
    alone, together, scattered = _held_out(decomposition, y, k, runs)
    if not _runs_in_sequence(alone, _LEAST_CORRELATION):
        X = decomposition.X
        # In a table sorted by a measurement, a run of rows is a hole in the design.
        ordered = (
            types[j] == "number" and _is_sorted(X[runs.ravel(), j]) for j in range(len(types))
        )
        if np.abs(together).mean() <= _WORSE * np.abs(scattered).mean() or any(ordered):
            return ()
    message = (
        "Errors run in sequence down the table, so cv_rmse and the intervals hold only for rows "
        "among these, and are too good for later rows or new subjects. Name the column that "
        "orders the rows in time=, or the one that tells their subject in groups=; with no such "
        "column, use cv_scheme=timeseries."
    )
    return (FitWarning(code="rows_in_sequence", message=message),)


def _on_these_rows(
    decomposition: Decomposition, y: Floats, runs: Ints
) -> tuple[Decomposition, Floats, Ints]:
    """The local solver has factors for few rows, so the runs get an exact fit of their own."""
    rows = runs.ravel()
    known = decomposition.observations.take(rows)
    spectrum = decompose_dense(decomposition.pilot, decomposition.points[rows], known.weights)
    own = replace(decomposition, X=decomposition.X[rows], spectrum=spectrum, observations=known)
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
    return bool(correlation > max(least, _STANDARD_ERRORS / np.sqrt(signs[:, 1:].size)))


def _is_sorted(values: Floats) -> bool:
    """And varied: a flag that is set from some row on orders nothing."""
    steps = np.diff(values)
    return bool(((steps >= 0).all() or (steps <= 0).all()) and np.count_nonzero(steps) > 2)
