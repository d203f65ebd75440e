"""A column of numbers as people write one: with a unit, brackets, and marks for missing."""

from collections import Counter, defaultdict
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ibr_core.errors import DataError
from ibr_core.numerics.arrays import Bools, Floats
from ibr_core.tables.cells import Text
from ibr_core.tables.notation import units
from ibr_core.tables.notation.units import FEW_LEVELS, Quantity
from ibr_core.tables.parser import Parser
from ibr_core.tables.table import Decimal, listing, note, quote

# The share of a column's values that one unit needs, for the others to count as missing.
_PREVAILING = 0.75


@dataclass(frozen=True)
class Notation:
    """With `mixed`, a value in another unit is missing, and not an error."""

    unit: str | None = None
    mixed: bool = False
    decimal: Decimal | None = None


class Quantities:
    """A column of text, each distinct value split into its number and its unit."""

    def __init__(self, parser: Parser, name: str) -> None:
        self._parser, self._name, self._text = parser, name, parser.cells(name).text()
        self._split = {text: units.split(text) for text in self._text.distinct}
        self._counts = self._text.counts(~self._text.gaps)

    @cached_property
    def _by_unit(self) -> dict[str, Counter[Quantity]]:
        """The commonest unit comes first. Bare numbers are under the empty one."""
        groups: dict[str, Counter[Quantity]] = defaultdict(Counter)
        for text, count in self._counts.most_common():
            if each := self._split[text]:
                groups[units.identity(each.unit)][each] += count
        return dict(sorted(groups.items(), key=lambda group: -group[1].total()))

    @cached_property
    def _units(self) -> list[str]:
        """The commonest spelling of each unit, or none if the commonest is a code's letters."""
        groups = [group for key, group in self._by_unit.items() if key]
        if not groups or not units.are_measures(groups[0]):
            return []
        found = [_spellings(group)[0] for group in groups]
        # Among bare numbers, "3 or more" has no unit.
        is_rare = sum(group.total() for group in groups) < self._count("")
        return [] if is_rare and not units.is_known(found[0]) else found

    @cached_property
    def found(self) -> Notation | None:
        """The column's one unit, or that of most of its values; None if there is neither."""
        if not self._units:
            return Notation()
        first, bare = self._units[0], self._count("")
        with_unit, most = sum(map(self._count, self._units)), self._count(first)
        if most >= _PREVAILING * with_unit and not units.is_multiple(first):
            return Notation(first, most < with_unit)
        if max(most, bare) >= _PREVAILING * (with_unit + bare):
            return Notation(first if most > bare else None, most < with_unit + bare)
        return None

    def are_levels(self) -> bool:
        """Whether a column that is not mostly plain numbers is better read as categories."""
        rows, distinct = self._counts.total(), len(self._counts)
        if not self._units:
            bare = self._by_unit.get("", ())
            return len(self._by_unit) > 1 or self.has_words() or all(e.bracketed for e in bare)
        words = sum(self._counts[text] for text in self._level_words())
        return words > (0 if distinct <= FEW_LEVELS else rows / 10)

    def has_words(self) -> bool:
        return bool(self._level_words())

    def has_few_values(self) -> bool:
        return len(self._counts) <= min(FEW_LEVELS, self._counts.total() / 2)

    def mixture(self) -> str:
        """The start of a message; empty if the text is too varied to be units, as streets are."""
        counts = {unit: self._count(unit) for unit in [*self._units, ""] if self._count(unit)}
        if 2 * sum(sorted(counts.values())[-3:]) <= self._counts.total():
            return ""
        shown = [f"{quote(unit) if unit else 'none'} in {n:,}" for unit, n in counts.items()]
        rows = ", ".join(shown[:5]) + (", ..." if shown[5:] else "")
        return f"Column {quote(self._name)} has units that differ ({rows} of its rows)"

    def read(self, notation: Notation, remedy: str = "") -> tuple[Floats, Decimal | None]:
        """The numbers, and the decimal mark of those with a unit if that was settled."""
        parser, name, unit = self._parser, self._name, notation.unit or ""
        own = {"", units.identity(unit)}
        other = {t for t, each in self._split.items() if each and _unit_of(each) not in own}
        if other and notation.mixed:
            kind = f"not in {quote(unit) if unit else 'plain numbers'}"
            parser.note_missing(name, self._rows(other), "mixed_units", kind)
        elif other and unit:
            fault = f"is not in {quote(unit)}, the column's unit. Convert it, or leave it blank."
            parser.refuse(name, self._rows(other), "mixed_units", fault)
        words = self._words(unit)
        marks = {text for text, each in self._split.items() if not each} - words
        if marks:
            parser.note_missing(name, self._rows(marks), "missing_marks", "without a number")
        if footnoted := [text for text, each in self._split.items() if each and each.footnoted]:
            message = (
                f"Column {quote(name)} has numbers with a footnote mark, such as "
                f"{quote(footnoted[0])}, {parser.table.rows_at(self._rows(set(footnoted)))}. "
                "The marks are taken off."
            )
            parser.notes.append(note("footnote_removed", message))
        gaps, unread = marks | (other if notation.mixed else set()), words | other
        numbers = [t if t in unread or not each else each.number for t, each in self._split.items()]
        bare = _without(Text(numbers, self._text.codes), self._rows(gaps))
        if not unit or units.identity(unit) not in self._by_unit:
            return parser.numbers(name, remedy, bare), None
        mark = parser.decimal_beside(unit, name, bare, notation.decimal)
        return parser.numbers(name, remedy, bare, mark or "."), mark

    def learn(self, notation: Notation, remedy: str) -> tuple[Floats, Notation]:
        """As `read`, with a warning that says what was taken off."""
        unit = notation.unit or ""
        if notation.mixed and units.is_multiple(unit):
            # Beside 5k, a bare 500 is in a unit of its own.
            self._split |= {
                text: each._replace(unit="1")
                for text, each in self._split.items()
                if each and not each.unit
            }
        values, mark = self.read(notation, remedy)
        read, said = np.isfinite(values), []
        if unit:
            spellings = listing(_spellings(self._by_unit[units.identity(unit)]))
            example = self._example(values, read, lambda each: bool(each.unit))
            said.append(f"is read as numbers, with {spellings} taken off{example}")
            if (bare := self._count("")) and not units.is_multiple(unit):
                said.append(f"has no unit in {bare:,} of its rows, which count as {quote(unit)}")
        if example := self._example(values, read, lambda each: each.bracketed):
            said.append(f"has brackets for negative numbers{example}")
        if said:
            message = f"Column {quote(self._name)} {'. It '.join(said)}."
            self._parser.notes.append(note("unit_removed", message))
        return values, Notation(notation.unit, notation.mixed, mark)

    def _example(self, values: Floats, read: Bools, shows: Callable[[Quantity], bool]) -> str:
        rows = read & self._rows({t for t, each in self._split.items() if each and shows(each)})
        if not rows.any():
            return ""
        row = int(rows.argmax())
        return f": {quote(self._text.distinct[self._text.codes[row]])} is {values[row]:.15g}"

    def _count(self, unit: str) -> int:
        return self._by_unit.get(units.identity(unit), Counter()).total()

    def _words(self, unit: str) -> set[str]:
        """The values that are no number, nor a mark, nor the unit alone."""
        unread = (text for text, each in self._split.items() if not each)
        return {text for text in unread if not (units.is_mark(text) or units.is_alone(unit, text))}

    def _level_words(self) -> set[str]:
        """The words that suggest a category. Among few values, as in None, 1, 2, None is one."""
        words = self._words(self._units[0] if self._units else "")
        is_scale = units.NONE in self._counts and len(self._counts) <= FEW_LEVELS
        return words | {units.NONE} if is_scale else words

    def _rows(self, texts: set[str]) -> Bools:
        return np.asarray(self._text.map(texts.__contains__) == 1)


def read_numbers(parser: Parser, name: str, notation: Notation) -> Floats:
    """A column for a model that was trained on one in this notation."""
    if parser.plain_only:
        return parser.numbers(name)
    plain = parser.plain_numbers(name)
    return Quantities(parser, name).read(notation)[0] if plain is None else plain


def learn_target(parser: Parser, name: str, remedy: str = "") -> tuple[Floats, str | None]:
    """The values and their unit. No row is given up for its unit, as a feature's value may be."""
    if (plain := parser.plain_numbers(name)) is not None:
        return plain, None
    column = Quantities(parser, name)
    if (notation := column.found) is None or notation.mixed:
        if mixture := column.mixture():
            raise DataError("mixed_units", f"{mixture}. Convert it to one unit.")
        notation = Notation()
    return column.learn(notation, remedy)[0], notation.unit


def _unit_of(quantity: Quantity) -> str:
    return units.identity(quantity.unit)


def _spellings(alike: Counter[Quantity]) -> list[str]:
    counts: Counter[str] = Counter()
    for each, count in alike.items():
        counts[each.unit] += count
    return [unit for unit, _ in counts.most_common()]


def _without(text: Text, rows: Bools) -> Text:
    """With gaps in these rows, and each remaining value listed once."""
    codes, kept = np.full(len(rows), -1), ~(rows | text.gaps)
    used, at = np.unique(text.codes[kept], return_inverse=True)
    positions: dict[str, int] = {}
    merged = [positions.setdefault(text.distinct[code], len(positions)) for code in used.tolist()]
    codes[kept] = np.array(merged, dtype=np.int64)[at]
    return Text(list(positions), codes)
