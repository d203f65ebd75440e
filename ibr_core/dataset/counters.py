"""Numbers that only count the rows. In a sorted table they give away the target."""

import re
from collections.abc import Collection, Sequence

import numpy as np
import scipy

from ibr_core.columns.base import lead
from ibr_core.columns.kinds import Feature
from ibr_core.columns.number import Number
from ibr_core.errors import FitWarning
from ibr_core.numerics.arrays import Floats
from ibr_core.tables.table import note, quote

_WORD = re.compile(r"[A-Z]+(?![a-z])|[A-Z]?[^\W\d_A-Z]+|#")
_KEY = re.compile(
    r"(.* )?(id|uid|pk)|id .*|index|idx|key|#|no|nr|(row|record|serial|seq|obs|case|line)"
    r" ?(id|index|#|no|nr|num|number|names?)?|unnamed|(user|order|item|customer)id"
)
_NUMBERING = re.compile(r"(.* )?(#|no|nr|num|number|key)")
_AXIS = re.compile(
    r"[a-hj-mo-z]|(.* )?(year|yr|quarter|month|week|day|date|hour|minute|second|time|timestamp|"
    r"period|age|step|epoch|cycle)s?( .*)?"
)
_YEARS = 1700, 2100
# With fewer rows, a measurement's values may all differ, or run in order, by chance or by design.
_FEWEST_KEYS, _FEWEST_UNNAMED = 4, 50
_WIDEST_MEAN_STEP = 3
# In standard errors of a correlation.
_EVIDENT = 3
# Neighbouring steps between sorted draws differ by half their sum; those of a curve by far less.
_UNEVEN_STEPS = 0.3


def find_counters(
    columns: Sequence[tuple[Feature, Floats]], y: Floats | None, spared: Collection[str] = ()
) -> list[str]:
    """None if no other column varies: then the count is what the sender means to fit.

    A column stays if y, or any of several targets, follows it.
    """
    found = [
        feature.name
        for feature, values in columns
        if feature.name not in spared and _counts_rows(feature, lead(values), y)
    ]
    others = (values for feature, values in columns if feature.name not in found)
    return found if found and any(len(np.unique(values)) > 1 for values in others) else []


def counter_note(name: str) -> FitWarning:
    message = (
        f"Column {quote(name)} is left out: it only numbers the rows, like an identifier. "
        "To keep it, list it in features=, or name it in time=."
    )
    return note("identifier_column", message)


def _counts_rows(feature: Feature, values: Floats, y: Floats | None) -> bool:
    if not isinstance(feature, Number) or feature.unit:
        return False
    # Most columns show within their first rows that they are no counter.
    if not _are_distinct_and_whole(values[:100]) or not _are_distinct_and_whole(values):
        return False
    present, name = ~np.isnan(values), " ".join(_WORD.findall(feature.name)).lower()
    values = values[present]
    if _KEY.fullmatch(name):
        return len(values) >= _FEWEST_KEYS
    if len(values) < _FEWEST_UNNAMED or _AXIS.fullmatch(name):
        return False
    if not (_NUMBERING.fullmatch(name) or _is_sequence(values)):
        return False
    ordered = () if y is None else np.atleast_2d(y[present][values.argsort()].T)
    return not any(_is_followed(each[~np.isnan(each)]) for each in ordered)


def _are_distinct_and_whole(values: Floats) -> bool:
    values = values[~np.isnan(values)]
    return bool((values == np.rint(values)).all()) and len(np.unique(values)) == len(values)


def _is_sequence(values: Floats) -> bool:
    """In order with some left out, or complete in any order; but no run of years."""
    steps, span = np.diff(values), np.ptp(values)
    in_order = ((steps > 0).all() or (steps < 0).all()) and np.abs(steps).min() == 1
    are_years = _YEARS[0] <= values.min() and values.max() <= _YEARS[1]
    return not are_years and bool(span <= len(steps) * (_WIDEST_MEAN_STEP if in_order else 1))


def _is_followed(y: Floats) -> bool:
    """Whether y, in the number's order, follows it as it would a feature, and not by a sort."""
    if len(y) < _FEWEST_UNNAMED:
        return False
    steps = np.diff(y)
    if (steps >= 0).all() or (steps <= 0).all():
        sums = np.abs(steps[1:] + steps[:-1])
        uneven = np.divide(np.abs(np.diff(steps)), sums, out=np.ones(len(sums)), where=sums > 0)
        return bool(np.median(uneven) < _UNEVEN_STEPS)
    ranks = scipy.stats.rankdata(y)
    trend = np.corrcoef(ranks, np.arange(len(y)))[0, 1]
    ranks -= ranks.mean()
    serial = ranks[1:] @ ranks[:-1] / (ranks @ ranks)
    return bool(max(abs(trend), abs(serial)) * len(y) ** 0.5 > _EVIDENT)
