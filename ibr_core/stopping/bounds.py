"""The bounds of the search for k, and what to say when it ends on one."""

from dataclasses import dataclass

import numpy as np

from ibr_core.errors import FitWarning
from ibr_core.numerics.search import last_true
from ibr_core.options import Criterion, FitOptions
from ibr_core.solvers.spectrum import Spectrum
from ibr_core.stopping.criteria import CLOSED_FORM
from ibr_core.stopping.divergence import last_stable_iteration
from ibr_core.stopping.leave_one_out import MOST_EXACT_ITERATIONS

FEWEST_LEARNED_ITERATIONS = 2

_MAX_ITERATIONS = 10**6
_MAX_WARPED_ITERATIONS = 10**9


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


def criterion_of(options: FitOptions) -> Criterion:
    return options.implied_criterion or ("loo" if options.implied_smoother == "auto" else "gcv")


def search_bounds(
    spectrum: Spectrum, rows: int, options: FitOptions, learned: bool, useful: int | None
) -> Bounds:
    """`learned` is for a pilot with a tuned λ. Beyond `useful`, k is known to overfit."""
    low = options.min_iterations or 1
    is_auto = options.implied_smoother == "auto"
    default = _MAX_WARPED_ITERATIONS if is_auto and not learned else _MAX_ITERATIONS
    if learned and criterion_of(options) == "loo":
        # λ was chosen for this k, and these are the k whose errors are exact.
        low = options.min_iterations or min(FEWEST_LEARNED_ITERATIONS, options.max_iterations or 2)
        default = MOST_EXACT_ITERATIONS
    high = options.max_iterations or max(min(default, useful or default), low)
    reason = f"max_iterations = {high}. Raise it" + ("" if is_auto else ", or raise 'df'")
    if (stable := last_stable_iteration(spectrum.eigenvalues)) < high:
        high = max(stable, low)
        reason = "where the negative eigenvalues take over. Use a positive definite kernel"
    max_df = options.max_df or (2 * rows / 3 if criterion_of(options) in CLOSED_FORM else np.inf)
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
            else "The pilot needs no bias correction: it may not be smooth enough, or the "
            "features may say little about the target."
        )
    else:
        return ()
    message = f"The {criterion} search ended at k = {iterations}, on {where}"
    return (FitWarning(code="search_on_bound", message=message),)
