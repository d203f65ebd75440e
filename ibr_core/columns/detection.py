"""What a training column is: numbers, dates, times or categories, or nothing to learn from."""

from collections import Counter

import numpy as np

from ibr_core.columns import dates, numerals
from ibr_core.columns.cells import Moments, Numbers, Numerals
from ibr_core.columns.expansion import MAX_CODED_LEVELS, MAX_LEVELS, pool
from ibr_core.columns.features import BLANK, Category, Date, Feature, Number, Time, level_of
from ibr_core.columns.parser import SAMPLED, Parser
from ibr_core.columns.table import listing, note, quote
from ibr_core.errors import FitWarning
from ibr_core.numerics.arrays import Bools, Floats, Ints

# Fewer distinct values than this are categories, whatever they look like.
_FEW_LEVELS = 10


def detect(
    parser: Parser,
    name: str,
    kept: Bools,
    categorical: bool,
    expanded: bool,
    notes: list[FitWarning],
) -> tuple[Feature, Floats] | None:
    """The feature, learned from the kept rows, and all rows coded; None to leave it out."""
    present = np.flatnonzero(kept & ~parser.cells(name).gaps)
    if not present.size:
        notes.append(note("empty_column", f"Column {quote(name)} is left out: it has no values."))
        return None
    sampled = present[:: max(1, len(present) // SAMPLED)]
    if not categorical and (measured := _measured(parser, name, sampled, kept)):
        return measured
    counts = parser.text(name).counts(kept)
    if not categorical and _is_identifier(parser, name, counts, sampled, expanded):
        message = (
            f"Column {quote(name)} is left out: most of its values differ, like names or "
            "identifiers. To keep it, name it in categorical=."
        )
        notes.append(note("identifier_column", message))
        return None
    if blanks := int(kept.sum()) - len(present):
        counts[BLANK] += blanks
    ranked = _ranked_levels(name, counts, categorical, notes)
    levels = tuple(sorted(ranked))
    whole = Category(name=name, levels=levels, fill=levels.index(ranked[0]), blank=blanks > 0)
    feature = pool(whole, ranked, MAX_LEVELS if expanded else MAX_CODED_LEVELS, notes)
    return feature, feature.read(parser, name)


def _measured(
    parser: Parser, name: str, sampled: Ints, kept: Bools
) -> tuple[Feature, Floats] | None:
    cells, form = parser.cells(name), parser.given.date_format
    if isinstance(cells, Moments) or (form and _fit_pattern(cells.spelled(sampled), form)):
        return _date(parser, name, kept)
    some = [] if isinstance(cells, Numbers | Numerals) else cells.spelled(sampled)
    if 2 * numerals.count_numbers(some) >= len(some):
        read = parser.numbers(name, "; if these are categories, name the column in categorical=")
        return Number(name=name, fill=_median(read[kept])), read
    are_dates = _are_dates(some)
    # 10.03.04 is a date, but a column of 10.30.00 and the like holds times.
    if _are_times(some) and (not are_dates or all(text.endswith(".00") for text in some)):
        read = parser.times(name)
        return Time(name=name, fill=_median(read[kept])), read
    return _date(parser, name, kept) if are_dates else None


def _are_times(some: list[str]) -> bool:
    return 2 * sum(dates.read_time(text) is not None for text in some) > len(some)


def _date(parser: Parser, name: str, kept: Bools) -> tuple[Feature, Floats]:
    days, form = parser.dates(name)
    return Date(name=name, fill=_median(days[kept]), format=form), days


def _are_dates(some: list[str]) -> bool:
    found = sum(
        any(dates.read_date(text, form) is not None for form in dates.ORDERS) for text in some
    )
    return 2 * found > len(some)


def _fit_pattern(some: list[str], form: str) -> bool:
    fitting = (dates.follows(text.removesuffix(".0"), form) for text in some)
    return "%" in form and 10 * sum(fitting) > 9 * len(some)


def _median(values: Floats) -> float:
    """One of the values, so that it is a value that the column can take."""
    present = values[~np.isnan(values)]
    return float(np.quantile(present, 0.5, method="lower")) if present.size else 0.0


def _is_identifier(
    parser: Parser, name: str, counts: Counter[str], sampled: Ints, expanded: bool
) -> bool:
    distinct, rows, cells = len(counts), counts.total(), parser.cells(name)
    with_units = numerals.count_with_units(cells.spelled(sampled))
    if distinct > _FEW_LEVELS and 10 * with_units > 9 * len(sampled):
        fault = "is a number with a unit. Remove the units, or name the column in categorical=."
        parser.refuse(name, ~cells.gaps, "not_a_number", fault)
    # The learned pilot gains from any level that recurs, and loses nothing by the others.
    return distinct == rows > 3 or distinct > max(_FEW_LEVELS, rows * (0.5 if expanded else 0.8))


def _ranked_levels(
    name: str, counts: Counter[str], keep_case: bool, notes: list[FitWarning]
) -> list[str]:
    spellings: Counter[str] = Counter()
    for value, count in counts.items():
        spellings[level_of(value)] += count
    if keep_case:
        return _by_frequency(spellings)
    commonest: dict[str, str] = {}
    levels: Counter[str] = Counter()
    for spelling in _by_frequency(spellings):
        levels[commonest.setdefault(spelling.casefold(), spelling)] += spellings[spelling]
    if merged := sorted(spellings.keys() - levels.keys()):
        message = (
            f"In column {quote(name)}, {listing(merged)} joined the same level in another letter "
            "case. To keep them apart, name the column in categorical=."
        )
        notes.append(note("levels_merged", message))
    return _by_frequency(levels)


def _by_frequency(counts: Counter[str]) -> list[str]:
    return sorted(counts, key=lambda level: (-counts[level], level))
