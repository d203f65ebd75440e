"""The bounds of the search for k, and what to say when it ends on one."""

from dataclasses import dataclass

import numpy as np

from ibr_core.errors import FitWarning
from ibr_core.numerics.search import last_true
from ibr_core.options import Criterion, FitOptions
from ibr_core.solvers.pilot import IterationRange
from ibr_core.solvers.spectrum import Spectrum
from ibr_core.stopping.criteria import CLOSED_FORM
from ibr_core.stopping.divergence import last_stable_iteration


@dataclass(frozen=True)
class Bounds:
    low: int
    high: int
    reason: str
    """What sets `high`, and what the user can do about it."""


@dataclass(frozen=True)
class Stop:
    iterations: int
    value: float
    warnings: tuple[FitWarning, ...] = ()


def search_bounds(
    spectrum: Spectrum, rows: int, options: FitOptions, criterion: Criterion, usual: IterationRange
) -> Bounds:
    low = options.min_iterations or min(usual.fewest, options.max_iterations or usual.fewest)
    high = options.max_iterations or max(usual.most, low)
    reason = f"max_iterations = {high}. Raise it{usual.advice}"
    if (stable := last_stable_iteration(spectrum.eigenvalues)) < high:
        high = max(stable, low)
        reason = "beyond which this kernel is unstable. Use kernel=gaussian"
    max_df = options.max_df or (2 * rows / 3 if criterion in CLOSED_FORM else np.inf)
    within_df = last_true(lambda k: bool(spectrum.trace(k) <= max_df), low, high)
    if within_df < high:
        high = within_df
        reason = f"max_df = {max_df:.4g}. Raise it if the data has little noise"
    return Bounds(low, high, reason)


def bound_warnings(iterations: int, bounds: Bounds, criterion: str) -> tuple[FitWarning, ...]:
    if iterations == bounds.high:
        where = f"its upper bound, {bounds.reason}."
    elif iterations == bounds.low:
        where = "its lower bound. " + (
            "Lower min_iterations to search further."
            if iterations > 1
            else "Following the rows more closely did not help: the features may say little "
            "about the target, or 'df' may be too high."
        )
    else:
        return ()
    message = (
        "The number of iterations sets how closely the model follows the rows. The search for the "
        f"best, by {criterion}, ended at {iterations}, on {where}"
    )
    return (FitWarning(code="search_on_bound", message=message),)
