"""A column of numbers as people write one: with a unit, brackets, and marks for missing.

Under `auto`, a cell in another unit or with other text is odd. For the paper's pilots:

- one unit and some other text, such as `10+ years`: a category, up to 10 distinct values or if the
  text is over a tenth of the values; else an error that names the row.
- units that differ, with up to 10 distinct values that recur, as `4 doors` and `2 seats`: a
  category.
- other units that differ, three quarters in one: numbers in that unit; the others are missing, at
  prediction too.
- units that differ more: a category, or left out as an identifier would be.

`None` makes a category of up to 10 distinct values that have a unit, as in `None`, `5 mg`, `10 mg`,
or, outside a workbook, that are mostly `None`.
"""

import math
from collections.abc import Callable, Collection, Set
from functools import cached_property, partial

import numpy as np

from ibr_core.columns.marks import Found, odd_cells
from ibr_core.columns.measures import Notation, Tally
from ibr_core.numerics.arrays import Bools, Floats
from ibr_core.tables.cells import Text
from ibr_core.tables.notation import durations, forms, numerals, units
from ibr_core.tables.notation.units import Quantity
from ibr_core.tables.parser import Parser
from ibr_core.tables.table import Decimal, listing, note, quote


class Quantities:
    """A column of text, each distinct value split into its number and its unit."""

    def __init__(self, parser: Parser, name: str) -> None:
        self._parser, self._name, self._text = parser, name, parser.cells(name).text()
        self.split = {text: units.split(text) for text in self._text.distinct}

    @cached_property
    def tally(self) -> Tally:
        return Tally(self._text.counts(~self._text.gaps), self.split)

    def odd(self, notation: Notation) -> set[str]:
        """The values that are neither a number in this notation nor a mark for a missing one."""
        return {
            text
            for text, each in self.split.items()
            if not (notation.takes(text, each) or (not each and notation.is_gap(text)))
        }

    def read(
        self, notation: Notation, remedy: str = "", spared: Set[str] = frozenset()
    ) -> tuple[Floats, Decimal | None]:
        """The numbers, and the decimal mark of those with a unit if that was settled.

        The `spared` values are left as NaN. Any other odd one is refused.
        """
        parser, name, unit = self._parser, self._name, notation.unit or ""
        odd = self.odd(notation) - spared
        other = {text for text in odd if self.split[text]}
        if other and notation.mixed:
            kind = f"not in {quote(unit) if unit else 'plain numbers'}"
            parser.note_missing(name, self.rows(other), "mixed_units", kind)
            odd, spared = odd - other, spared | other
        elif other and unit:
            fault = f"is not in {quote(unit)}, the column's unit. Convert it, or leave it blank."
            parser.refuse(name, self.rows(other), "mixed_units", fault)
        if marks := {t for t, each in self.split.items() if not each and notation.is_gap(t)}:
            parser.note_missing(name, self.rows(marks), "missing_marks", "without a number")
        self._note_footnotes(spared)
        bare = self._bare(spared, odd)
        mark = self._decimal_beside(notation, bare)
        values = parser.numbers(name, remedy, bare, mark or ("." if self._has(notation) else None))
        return self._converted(values, notation, spared) if notation.converts else values, mark

    def find(self, notation: Notation) -> tuple[Found, Decimal | None]:
        """As `read`, but an odd value becomes its numbers and its form."""
        parser, odd = self._parser, self.odd(notation)
        odd |= {text for text, each in self.split.items() if each and each.footnoted}
        bare = self._bare(odd)
        if self._has(notation):
            mark = self._decimal_beside(notation, bare) or "."
        else:
            mark = parser.decimal(self._name, bare)
        # A number may be infinite, or have the other decimal mark.
        unread = {text for text in bare.distinct if not _is_finite(text, mark)}
        # A `decimal` that fails on most of a column is a fault of the parameter, and is refused.
        if parser.given.decimal and not parser.is_trained and 2 * len(unread) > len(bare.distinct):
            unread = {text for text in unread if numerals.read_number(text, mark) is not None}
        odd |= {text for text, each in self.split.items() if each and each.number in unread}
        values, settled = self.read(notation, spared=odd)
        # Whole numbers show no decimal mark, so the odd values may show their own.
        if all(number.lstrip("+-").isdigit() for number in bare.distinct):
            within = [number for text in odd for number in forms.digits(text)]
            mark = parser.decimal_among(within, notation.decimal)
        cell = partial(notation.cell, decimal=mark)
        return odd_cells(parser, self._name, values, self.rows(odd), cell), settled

    def note_reading(self, notation: Notation, values: Floats) -> None:
        """Warn of what was taken off or converted."""
        unit, said = notation.unit or "", []

        def example(shows: Callable[[Quantity | None], object]) -> str:
            shown = (t for t, each in self.split.items() if shows(each) and notation.takes(t, each))
            rows = np.isfinite(values) & self.rows(set(shown))
            if not rows.any():
                return ""
            row = int(rows.argmax())
            return f": {quote(self._text.distinct[self._text.codes[row]])} is {values[row]:.15g}"

        if notation.converts:
            what = f"durations in {'seconds' if unit == durations.SECOND else quote(unit)}"
            what = what if notation.converts == "durations" else "numbers, with multiples scaled"
            shown = example(lambda each: not each or notation.factor(each.unit) != 1)
            said.append(f"is read as {what}{shown}")
        elif unit:
            shown = example(lambda each: each and each.unit)
            spellings = listing(self.tally.spellings(unit))
            said.append(f"is read as numbers, with {spellings} taken off{shown}")
        if unit and (bare := self.tally.count("")):
            said.append(f"has no unit in {bare:,} of its rows, which count as {quote(unit)}")
        if shown := example(lambda each: each and each.bracketed):
            said.append(f"has brackets for negative numbers{shown}")
        if said:
            message = f"Column {quote(self._name)} {'. It '.join(said)}."
            self._parser.notes.append(note("unit_removed", message))

    def rows(self, texts: Collection[str]) -> Bools:
        return np.asarray(self._text.map(texts.__contains__) == 1)

    def _has(self, notation: Notation) -> bool:
        """Whether some value is written with the column's unit, or one that converts to it."""
        found = {each.unit for each in self.split.values() if each and each.unit}
        return any(notation.factor(unit) for unit in found)

    def _decimal_beside(self, notation: Notation, bare: Text) -> Decimal | None:
        if not self._has(notation):
            return None
        return self._parser.decimal_beside(notation.unit or "", self._name, bare, notation.decimal)

    def _bare(self, spared: Set[str], kept: Set[str] = frozenset()) -> Text:
        """The numbers without their units, and the `kept` values whole. All else is a gap."""
        positions: dict[str, int] = {}

        def position(text: str, each: Quantity | None) -> int:
            number = text if text in kept else each and text not in spared and each.number
            return positions.setdefault(number, len(positions)) if number else -1

        codes = np.array([*(position(*pair) for pair in self.split.items()), -1])
        return Text(list(positions), codes[self._text.codes])

    def _converted(self, values: Floats, notation: Notation, spared: Set[str]) -> Floats:
        def factor(text: str) -> float | None:
            return notation.factor(each.unit) if (each := self.split[text]) else None

        def spelled_out(text: str) -> float | None:
            return None if self.split[text] or text in spared else notation.duration(text)

        factors = self._text.map(factor)
        with np.errstate(over="ignore"):
            scaled = values * factors
        # 8.73 million is a whole number, though the product of the floats is not.
        whole = np.rint(scaled)
        scaled = np.where((factors != 1) & np.isclose(scaled, whole, 1e-14, 0), whole, scaled)
        return np.where(np.isfinite(scaled), scaled, self._text.map(spelled_out))

    def _note_footnotes(self, spared: Set[str]) -> None:
        found = [t for t, each in self.split.items() if each and each.footnoted and t not in spared]
        if found:
            message = (
                f"Column {quote(self._name)} has numbers with a footnote mark, such as "
                f"{quote(found[0])}, {self._parser.table.rows_at(self.rows(set(found)))}. "
                "The marks are taken off."
            )
            self._parser.notes.append(note("footnote_removed", message))


def read_numbers(parser: Parser, name: str, notation: Notation) -> Floats:
    """A column for a model that was trained on one in this notation, without odd values."""
    if parser.plain_only:
        return parser.numbers(name)
    plain = parser.plain_numbers(name)
    return Quantities(parser, name).read(notation)[0] if plain is None else plain


def _is_finite(text: str, mark: Decimal) -> bool:
    value = numerals.read_number(text, mark)
    return value is not None and math.isfinite(value)
