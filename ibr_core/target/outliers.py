"""Gross errors and sentinels in the target, as against a heavy tail or a peak, which are data.

With `outliers=auto`, from 20 rows on, two kinds of target are suspect.

- a code: a lowest or highest value that stands apart and looks like one: -999, 9999, a negative
  whole number where nothing else is negative, or a remote value in several rows.
- a gross error: one of at most 3% of the rows whose held-out error is over ten usual ones, over 1.5
  standard deviations of the target, and far beyond the tail that the other errors of its sign
  trace. A heavy tail has no such gap.

A suspect is kept, with the warning `unusual_target`, if the features tell where it occurs: suspects
gather in a level, a range, a weekday or a stretch of time, or in the overlap of up to three, as
scattered rows would in under 1% of tables. So the price 999 of one plan stays, and so does -999 for
the days on which a sensor was down: leave such cells blank. The only row of a level is kept too, as
is a gross error whose nearest rows share its excess, or that is the most extreme in a feature which
points the same way.

The others get weight 0, and are named in the warning `outlying_target`. Finding a gross error costs
another fit, up to three in all. The model keeps their targets and judges them again on every
append, so a jump that later rows confirm comes back. A `refit` keeps them aside, also with a new
`y`.
"""

import re
from collections.abc import Callable

import numpy as np
import scipy

from ibr_core.errors import FitWarning
from ibr_core.numerics.arrays import Bools, Floats, Ints, sample_rows, spread
from ibr_core.target import tuning
from ibr_core.target.occurrence import predictable

_NINES = re.compile(r"9{2,}8?(\.9+)?")
_COMPARED_ROWS = 5000
_ROWS_NAMED = 20


def sentinels(y: Floats) -> Bools:
    """Rows with what looks like a code: -999, or -1 where nothing else is negative."""
    distinct = np.unique(y)
    found = np.zeros(len(y), bool)
    if len(y) < tuning.FEWEST_ROWS or len(distinct) < 5:
        return found
    for ordered in (distinct, distinct[::-1]):
        value, rest = float(ordered[0]), ordered[1:-1]
        gap, span = abs(value - rest[0]), np.ptp(rest)
        stands_apart = gap > 5 * np.abs(np.diff(rest[:6])).mean()
        is_nines = _NINES.fullmatch(f"{abs(value):.15g}") is not None and gap > span / 2
        is_negative = value <= -1 and value.is_integer() and rest.min() >= 0
        is_remote = (
            gap > 20 * span and value != 0 and np.count_nonzero(y == value) >= tuning.REPEATS
        )
        # Claims that are mostly zero have rare values far from the rest, and those are data.
        is_code = (stands_apart and (is_nines or is_negative)) or (is_remote and len(rest) > 10)
        if is_code and np.mean(y == value) <= tuning.LARGEST_SENTINEL_SHARE:
            found |= y == value
    return found


def gross_errors(y: Floats, errors: Floats, sizes: Floats | float = 1.0) -> Bools:
    """The few held-out errors that lie far beyond the tail which the others trace.

    In any tail up to a Pareto's, m × log(e_m / e_(m+1)) is exponential, with a mean that the next
    errors show. `sizes` is how large each row's error is expected to be, up to a factor.
    """
    scaled = errors / sizes - np.median(errors / sizes)
    usual, found = float(np.median(np.abs(scaled))), np.zeros(len(y), bool)
    # Each sign is judged apart, since a fit that bends toward a slip errs the other way nearby.
    apart = np.concatenate([_beyond_the_tail(sign * scaled, usual) for sign in (1, -1)])
    rest = np.delete(y, apart)
    if len(apart) and np.mean(rest == np.median(rest)) <= tuning.MOSTLY_ONE_VALUE:
        found[apart] = np.abs(errors[apart]) > tuning.DEVIATIONS * spread(rest)
    _, value, repeats = np.unique(y, return_inverse=True, return_counts=True)
    return np.asarray(found & (repeats[value] < tuning.REPEATS))


def judge(
    suspects: Ints,
    X: Floats,
    is_category: Bools,
    y: Floats,
    errors: Floats,
    nearest: Callable[[int, int], Ints],
) -> tuple[Ints, Ints]:
    """The suspects that are slips, and those for whose target the features offer a reason.

    `nearest(row, count)` gives other rows, the most alike first.
    """
    near = y[np.array([nearest(row, 3 * tuning.NEIGHBOURS) for row in suspects.tolist()])]
    usual = np.median(near, axis=1)
    # A row next to a slip, or past a step, has a large error too, but is like its neighbours.
    least = tuning.DEVIATIONS / 3 * spread(np.delete(y, suspects))
    least = np.maximum(least, tuning.SHARED_EXCESS * np.abs(errors[suspects]))
    is_off = np.abs(y[suspects] - usual) > least
    rows, near, usual = suspects[is_off], near[is_off, : tuning.NEIGHBOURS], usual[is_off, None]
    excess = y[rows, None] - usual
    signs = np.sign(excess[:, 0])
    has_reason = ((near - usual) / excess > tuning.SHARED_EXCESS).any(axis=1)
    has_reason |= _are_foremost(rows, signs, X[:, ~is_category], y)
    for sign in np.unique(signs):
        marked = np.isin(np.arange(len(y)), rows[signs == sign])
        has_reason |= predictable(marked, X, is_category)[rows]
    return rows[~has_reason], rows[has_reason]


def outlier_warning(rows: Ints, values: Floats) -> FitWarning:
    return FitWarning(
        code="outlying_target",
        message=f"The target looks wrong in {_listed(rows, values)}, counting from 0: like a slip, "
        "or a code for no value. Such rows are set aside. Correct them, or keep them with "
        "outliers=keep.",
    )


def unusual_warning(rows: Ints, values: Floats) -> FitWarning:
    return FitWarning(
        code="unusual_target",
        message=f"The target is far from the others in {_listed(rows, values)}, counting from 0. "
        "These rows are kept, as the features tell where such values occur. If they are slips, or "
        "a code for no value, correct them or leave them blank.",
    )


def _listed(rows: Ints, values: Floats) -> str:
    shown = zip(rows[:_ROWS_NAMED], values, strict=False)
    more = f" and {len(rows) - _ROWS_NAMED:,} more" if len(rows) > _ROWS_NAMED else ""
    return ", ".join(f"row {row} ({value:.10g})" for row, value in shown) + more


def _are_foremost(rows: Ints, signs: Floats, X: Floats, y: Floats) -> Bools:
    """The most extreme row in a feature that drives the target may be extreme in the target too."""
    compared = np.union1d(sample_rows(len(y), _COMPARED_ROWS), rows)
    values = np.nan_to_num(np.column_stack([y[compared], X[compared]]), nan=-np.inf)
    ranks = (scipy.stats.rankdata(values, axis=0) - 0.5) / len(compared) - 0.5
    leaning = 12 * ranks[:, 0] @ ranks[:, 1:] / len(compared)
    directions = signs[:, None] * np.sign(leaning) * (np.abs(leaning) > 0.3)
    pointing = ranks[np.searchsorted(compared, rows), 1:] * directions
    return np.asarray((pointing > 0.5 - max(0.003, 1 / len(compared))).any(axis=1))


def _beyond_the_tail(errors: Floats, usual: float) -> Ints:
    n, order = len(errors), np.argsort(-errors)
    ranked = np.maximum(errors[order], 1e-12 * errors.max() or 1)
    most = min(max(tuning.ERRORS_ALLOWED, int(tuning.LARGEST_ERROR_SHARE * n)), n // 8)
    gaps = np.log(ranked[:-1] / ranked[1:])
    for count in np.flatnonzero(gaps[:most] > np.log(tuning.LEAST_GAP))[::-1] + 1:
        # Errors no larger than the usual one are no part of a tail.
        tail = np.log(np.maximum(ranked[count:][: max(6, min(n // 12, 40)) + 1], usual or 1e-300))
        index = max(float(np.mean(tail[:-1] - tail[-1])), tuning.LEAST_TAIL_INDEX)
        is_large = ranked[count - 1] > tuning.USUAL_ERRORS * usual
        if is_large and count * (np.log(ranked[count - 1]) - tail[0]) > tuning.SURPRISE * index:
            return order[:count]
    return order[:0]
