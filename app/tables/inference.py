"""What a training column is: numbers, dates, times or categories, or nothing to learn from."""

from collections import Counter

import numpy as np
import polars as pl

from app.notice import Notice
from app.readers.json.pieces import Floats
from app.tables import dates, numbers
from app.tables.features import Category, Date, Feature, Number, Time, level_of
from app.tables.table import listing, quote
from app.tables.values import Values, sample

MAX_LEVELS = 24

_OTHER = "(other)"
# Fewer distinct values than this are categories, whatever they look like.
_FEW_LEVELS = 10
_LONGEST_LEVEL = 1000


def infer(
    values: Values, name: str, kept: np.ndarray, categorical: bool, notes: list[Notice]
) -> tuple[Feature, Floats] | None:
    """The feature, learned from the kept rows, and its values in all; None to leave it out."""
    cells = values.cells(name)
    present = cells.filter(kept).drop_nulls()
    if present.is_empty():
        notes.append(Notice("empty_column", f"Column {quote(name)} is left out: it has no values."))
        return None
    if not categorical and (measured := _measured(values, name, sample(present), kept)):
        return measured
    text = values.text(name).filter(kept).drop_nulls()
    if not categorical and _is_identifier(values, name, text):
        message = (
            f"Column {quote(name)} is left out: most of its values differ, like names or "
            "identifiers. To keep it, name it in categorical=."
        )
        notes.append(Notice("identifier_column", message))
        return None
    feature = _category(name, _count_levels(name, text, categorical, notes), notes)
    return feature, feature.read(values, name, [])


def _measured(
    values: Values, name: str, some: pl.Series, kept: np.ndarray
) -> tuple[Feature, Floats] | None:
    form = values.given.date_format
    if form and "%" in form and _fit_pattern(some, form):
        return _date(values, name, kept)
    if some.dtype == pl.Float64 or 2 * numbers.count_numbers(some) >= len(some):
        read = values.numbers(name, "; if these are categories, name the column in categorical=")
        return Number(name=name, fill=_median(read[kept])), read
    are_dates = _are_dates(some)
    # 10.03.04 is a date, but a column of 10.30.00 and the like holds times.
    if _are_times(some) and (not are_dates or some.str.ends_with(".00").all()):
        read = values.times(name)
        return Time(name=name, fill=_median(read[kept])), read
    return _date(values, name, kept) if are_dates else None


def _are_times(some: pl.Series) -> bool:
    return 2 * sum(dates.read_time(text) is not None for text in some) > len(some)


def _date(values: Values, name: str, kept: np.ndarray) -> tuple[Feature, Floats]:
    days, form = values.dates(name)
    return Date(name=name, fill=_median(days[kept]), format=form), days


def _are_dates(some: pl.Series) -> bool:
    found = sum(
        any(dates.read_date(text, form) is not None for form in dates.ORDERS) for text in some
    )
    return 2 * found > len(some)


def _fit_pattern(some: pl.Series, pattern: str) -> bool:
    texts = some.cast(pl.String).str.strip_suffix(".0")
    return 10 * sum(dates.follows(text, pattern) for text in texts) > 9 * len(some)


def _median(values: Floats) -> float:
    """One of the values, so that it is a value that the column can take."""
    present = values[~np.isnan(values)]
    return float(np.quantile(present, 0.5, method="lower")) if present.size else 0.0


def _is_identifier(values: Values, name: str, text: pl.Series) -> bool:
    distinct, some = text.n_unique(), sample(text)
    if distinct > _FEW_LEVELS and 10 * numbers.count_with_units(some) > 9 * len(some):
        values.refuse(
            name,
            values.cells(name).is_not_null().to_numpy(),
            "not_a_number",
            "is a number with a unit. Remove the units, or name the column in categorical=.",
        )
    return distinct == len(text) > 3 or distinct > max(_FEW_LEVELS, len(text) / 2)


def _count_levels(name: str, text: pl.Series, keep_case: bool, notes: list[Notice]) -> Counter[str]:
    spellings: Counter[str] = Counter()
    for value, count in text.alias("value").value_counts().iter_rows():
        spellings[level_of(value)] += count
    if keep_case:
        return spellings
    commonest: dict[str, str] = {}
    levels: Counter[str] = Counter()
    for spelling in _by_frequency(spellings):
        levels[commonest.setdefault(spelling.casefold(), spelling)] += spellings[spelling]
    if merged := sorted(spellings.keys() - levels.keys()):
        message = (
            f"In column {quote(name)}, {listing(merged)} joined the same level in another letter "
            "case. To keep them apart, name the column in categorical=."
        )
        notes.append(Notice("levels_merged", message))
    return levels


def _category(name: str, counts: Counter[str], notes: list[Notice]) -> Category:
    ranked = [level for level in _by_frequency(counts) if len(level) <= _LONGEST_LEVEL]
    if len(ranked) == len(counts) <= MAX_LEVELS:
        levels = sorted(ranked)
        return Category(name=name, levels=tuple(levels), fill=levels.index(ranked[0]))
    common = [level for level in ranked if level != _OTHER][: MAX_LEVELS - 1]
    message = (
        f"Column {quote(name)} has {len(counts):,} levels. The {len(common)} commonest are kept, "
        f"and the rest count as {_OTHER!r}."
    )
    notes.append(Notice("levels_pooled", message))
    levels = [*sorted(common), _OTHER]
    fill = levels.index(common[0]) if common else 0
    return Category(name=name, levels=tuple(levels), fill=fill, pooled=True)


def _by_frequency(counts: Counter[str]) -> list[str]:
    return sorted(counts, key=lambda level: (-counts[level], level))
