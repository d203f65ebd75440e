"""Gross errors and sentinels in the target, as against a heavy tail or a peak, which are data."""

import re
from collections.abc import Callable

import numpy as np
import scipy

from ibr_core.errors import FitWarning
from ibr_core.numerics.arrays import Bools, Floats, Ints, sample_rows, spread
from ibr_core.target import tuning

_NINES = re.compile(r"9{2,}8?(\.9+)?")
_COMPARED_ROWS = 5000
_ROWS_NAMED = 20


def sentinels(y: Floats) -> Bools:
    """Rows with a code for no value, such as -999, or -1 where nothing else is negative."""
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


def unexplained(
    suspects: Ints, X: Floats, is_category: Bools, y: Floats, nearest: Callable[[int, int], Ints]
) -> Ints:
    """The suspects for whose target the features offer no reason.

    `nearest(row, count)` gives other rows, the most alike first.
    """
    rows = np.union1d(sample_rows(len(y), _COMPARED_ROWS), suspects)
    ranks = (scipy.stats.rankdata(np.nan_to_num(X[rows], nan=-np.inf), axis=0) - 0.5) / len(
        rows
    ) - 0.5
    leaning = 12 * np.mean(ranks.T * (scipy.stats.rankdata(y[rows]) / len(rows) - 0.5), axis=1)
    leaning *= ~is_category & (np.abs(leaning) > 0.3)
    above = y[suspects] > np.median(y)
    kept, least_excess = [], tuning.DEVIATIONS / 3 * spread(np.delete(y, suspects))
    for row, is_above in zip(suspects.tolist(), above, strict=True):
        near = y[nearest(row, 3 * tuning.NEIGHBOURS)]
        excess = y[row] - np.median(near)
        # A row next to a slip has a large error too, but its target is like its neighbours'.
        if abs(excess) <= least_excess:
            continue
        has_company = ((near[: tuning.NEIGHBOURS] - np.median(near)) / excess).max() > 0.3
        # A row that is the most extreme in a feature which drives the target may be extreme in the
        # target too.
        pointing = ranks[np.searchsorted(rows, row)] * np.sign(leaning) * np.sign(excess)
        is_foremost = pointing.max() > 0.5 - max(0.003, 1 / len(rows))
        alike = X[suspects[above == is_above]]
        if not (has_company or is_foremost or _are_special(alike, X[rows], is_category)):
            kept.append(row)
    return np.array(kept, dtype=np.int64)


def outlier_warning(rows: Ints, values: Floats) -> FitWarning:
    shown = zip(rows[:_ROWS_NAMED], values, strict=False)
    listed = ", ".join(f"row {row} ({value:.10g})" for row, value in shown)
    more = f" and {len(rows) - _ROWS_NAMED:,} more" if len(rows) > _ROWS_NAMED else ""
    return FitWarning(
        code="outlying_target",
        message=f"The target looks wrong in {listed}{more}, counting from 0: like a slip, or a "
        "code for no value. Such rows are set aside. Correct them, or keep them with "
        "outliers=keep.",
    )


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


def _are_special(alike: Floats, X: Floats, is_category: Bools) -> bool:
    """Whether these rows lie closer together in some column than chance would put them."""
    low, high = alike.min(axis=0), alike.max(axis=0)
    between = np.count_nonzero((low <= X) & (high >= X), axis=0)
    comparable = (~is_category | (low == high)) & (between > 0)
    if len(alike) == 1:
        # A lone suspect is special if it is the only row of its level, in a column of few levels.
        levels = np.array([len(np.unique(x)) for x in X.T])
        return bool(((between == 1) & (levels < 0.02 * len(X))).any())
    shares = between[comparable] / len(X)
    chance = len(alike) * shares.min(initial=1) ** (len(alike) - 1) * X.shape[1]
    return bool(chance < tuning.CHANCE or (between[comparable] == len(alike)).any())
