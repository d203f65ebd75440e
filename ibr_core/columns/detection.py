"""What a training column is: numbers, dates, times or categories, or nothing to learn from."""

from collections import Counter
from dataclasses import asdict

import numpy as np

from ibr_core.columns import chronology
from ibr_core.columns.cells import Moments, Text
from ibr_core.columns.expansion import MAX_CODED_LEVELS, MAX_LEVELS, pool
from ibr_core.columns.features import BLANK, Category, Date, Feature, Number, Time, level_of
from ibr_core.columns.notation import dates, numerals, units
from ibr_core.columns.parser import SAMPLED, Parser
from ibr_core.columns.quantities import Notation, Quantities
from ibr_core.columns.table import listing, note, quote
from ibr_core.errors import FitWarning
from ibr_core.numerics.arrays import Bools, Floats, Ints

_OR_CATEGORIES = "; if these are categories, name the column in categorical="


def detect(
    parser: Parser,
    name: str,
    kept: Bools,
    categorical: bool,
    expanded: bool,
    notes: list[FitWarning],
) -> tuple[Feature, Floats] | None:
    """The feature, learned from the kept rows, and all rows coded; None to leave it out."""
    present = kept & ~parser.cells(name).gaps
    if not present.any():
        notes.append(note("empty_column", f"Column {quote(name)} is left out: it has no values."))
        return None
    measured = None if categorical else _measured(parser, name, present, kept)
    if isinstance(measured, tuple):
        return measured
    counts, mixture = parser.text(name).counts(kept), measured and measured.mixture()
    is_left_out = not categorical and _is_identifier(counts, expanded)
    if mixture:
        outcome = "is left out" if is_left_out else "is read as categories"
        message = f"{mixture}, so it {outcome}. To use its numbers, convert them to one unit."
        notes.append(note("mixed_units", message))
    elif is_left_out:
        message = (
            f"Column {quote(name)} is left out: most of its values differ, like names or "
            "identifiers. To keep it, name it in categorical=."
        )
        notes.append(note("identifier_column", message))
    if is_left_out:
        return None
    if blanks := int(kept.sum() - present.sum()):
        counts[BLANK] += blanks
    ranked = _by_frequency(count_levels(name, counts, categorical or bool(mixture), notes))
    levels = tuple(sorted(ranked))
    whole = Category(name=name, levels=levels, fill=levels.index(ranked[0]), blank=blanks > 0)
    feature = pool(whole, ranked, MAX_LEVELS if expanded else MAX_CODED_LEVELS, notes)
    return feature, feature.read(parser, name)


def _sample(rows: Bools) -> Ints:
    present = np.flatnonzero(rows)
    return present[:: max(1, len(present) // SAMPLED)]


def _measured(
    parser: Parser, name: str, present: Bools, kept: Bools
) -> tuple[Feature, Floats] | Quantities | None:
    """A column whose units differ too much for it to be numbers comes back as its quantities."""
    if isinstance(cells := parser.cells(name), Moments):
        return _date(parser, name, kept)
    if not isinstance(cells, Text) and not chronology.may_be_dates(parser, name, cells.values):
        return _plain_number(parser, name, kept)
    some = unmarked = cells.spelled(_sample(present))
    if isinstance(cells, Text) and any(map(units.is_mark, some)):
        unmarked = cells.spelled(_sample(present & (cells.map(units.is_mark) == 0)))
    if chronology.is_declared(parser, name, unmarked):
        return _date(parser, name, kept)
    if form := chronology.stamp_form(parser, name, unmarked):
        return _date(parser, name, kept, form)
    if not isinstance(cells, Text):
        return _plain_number(parser, name, kept)
    if unmarked and 2 * numerals.count_numbers(unmarked) >= len(unmarked):
        if (plain := parser.plain_numbers(name)) is not None:
            return _number(name, plain, Notation(), kept)
        column = Quantities(parser, name)
        # Words among a few numbers and many marks are the levels of a scale.
        is_clear = 2 * numerals.count_numbers(some) >= len(some) or not column.has_words()
        return _quantity(parser, column, name, kept) if is_clear else None
    are_dates = chronology.are_dates(parser, name, unmarked)
    # 10.03.04 is a date, but a column of 10.30.00 and the like holds times.
    if _are_times(unmarked) and (not are_dates or all(text.endswith(".00") for text in unmarked)):
        read = parser.times(name)
        return Time(name=name, fill=_median(read[kept])), read
    if are_dates:
        return _date(parser, name, kept)
    if form := chronology.month_form(parser, name, unmarked):
        return _date(parser, name, kept, form)
    if 2 * sum(units.split(text) is not None for text in unmarked) <= len(unmarked):
        return None
    column = Quantities(parser, name)
    return None if column.are_levels() else _quantity(parser, column, name, kept)


def _quantity(
    parser: Parser, column: Quantities, name: str, kept: Bools
) -> tuple[Feature, Floats] | Quantities:
    if column.found is None or (column.found.mixed and column.has_few_values()):
        return column
    return _number(name, *column.learn(column.found, _remedy(parser, name)), kept)


def _plain_number(parser: Parser, name: str, kept: Bools) -> tuple[Feature, Floats]:
    return _number(name, parser.numbers(name, _remedy(parser, name)), Notation(), kept)


def _number(name: str, read: Floats, notation: Notation, kept: Bools) -> tuple[Feature, Floats]:
    return Number(name=name, fill=_median(read[kept]), **asdict(notation)), read


def _are_times(some: list[str]) -> bool:
    return 2 * sum(dates.read_time(text) is not None for text in some) > len(some)


def _date(
    parser: Parser, name: str, kept: Bools, found: str | None = None
) -> tuple[Feature, Floats]:
    days, form = chronology.read_dates(parser, name, found, _remedy(parser, name))
    return Date(name=name, fill=_median(days[kept]), format=form), days


def _remedy(parser: Parser, name: str) -> str:
    return "" if name == parser.time else _OR_CATEGORIES


def _median(values: Floats) -> float:
    """One of the values, so that it is a value that the column can take."""
    present = values[~np.isnan(values)]
    return float(np.quantile(present, 0.5, method="lower")) if present.size else 0.0


def _is_identifier(counts: Counter[str], expanded: bool) -> bool:
    distinct, rows = len(counts), counts.total()
    # The learned pilot gains from any level that recurs, and loses nothing by the others.
    return distinct == rows > 3 or distinct > max(
        units.FEW_LEVELS, rows * (0.5 if expanded else 0.8)
    )


def count_levels(
    name: str, counts: Counter[str], keep_case: bool, notes: list[FitWarning]
) -> Counter[str]:
    spellings: Counter[str] = Counter()
    for value, count in counts.items():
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
        notes.append(note("levels_merged", message))
    return levels


def _by_frequency(counts: Counter[str]) -> list[str]:
    return sorted(counts, key=lambda level: (-counts[level], level))
