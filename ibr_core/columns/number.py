"""A column of numbers, with or without a unit."""

from collections.abc import Sequence
from dataclasses import asdict, replace
from typing import Literal, Self

import numpy as np
from pydantic import Field

from ibr_core.columns.base import Candidate, ValueType
from ibr_core.columns.marks import Found, Marked, takes_marks
from ibr_core.columns.measures import Conversion, Notation, Tally, may_hold_numbers
from ibr_core.columns.quantities import Quantities, read_numbers
from ibr_core.columns.sentinels import sentinel_notes
from ibr_core.errors import DataError
from ibr_core.numerics.arrays import Floats
from ibr_core.tables.cells import Text
from ibr_core.tables.notation import numerals
from ibr_core.tables.parser import Parser
from ibr_core.tables.table import Decimal, note, quote


class Number(Marked):
    """Coded as itself, without its unit."""

    type: Literal["number"] = "number"
    fill: float | None = Field(default=None, description="For a missing value: the median.")
    unit: str | None = Field(default=None, description="Values may come with or without it.")
    mixed: bool = Field(default=False, description="Whether a value in another unit is missing.")
    decimal: Decimal | None = Field(default=None, description="Of values that leave it open.")
    converts: Conversion | None = Field(
        default=None, description="What is converted to the unit: `2h 50m`, or `850K`."
    )
    declared: bool = Field(
        default=False, description="Whether `numeric` named it, so that no cell is refused."
    )

    @classmethod
    def detect(cls, column: Candidate) -> tuple[Self, Floats] | None:
        if (learned := _learn(column)) is None:
            return None
        found, notation = learned
        name, is_declared = column.name, column.declared == "numeric"
        if is_declared and np.isnan(found.leads[column.kept]).all():
            message = f"Column {quote(name)} is left out: none of its values holds a number."
            column.notes.append(note("empty_column", message))
            return None
        column.notes += sentinel_notes(name, found.leads[column.kept])
        notation = replace(notation, decimal=notation.decimal or column.parser.borrowed.get(name))
        fill = column.median(found.leads)
        feature = cls(name=name, fill=fill, declared=is_declared, **asdict(notation))
        return feature.learned(found, column)

    @property
    def value_type(self) -> ValueType:
        return "number"

    def find(self, parser: Parser, column: str) -> Found:
        notation = Notation(self.unit, self.mixed, self.decimal, self.converts)
        if self.decimal and not self.unit:
            parser.borrowed[column] = self.decimal
        if not (self.marks or self.declared):
            return Found(read_numbers(parser, column, notation))
        if (plain := _plain_numbers(parser, column)) is not None:
            return Found(plain)
        return Quantities(parser, column).find(notation)[0]

    def read_plain(self, values: Sequence[object]) -> Sequence[object]:
        return values

    def show(self, value: float) -> float | str:
        return value


def _learn(column: Candidate) -> tuple[Found, Notation] | None:
    parser, name = column.parser, column.name
    is_declared = column.declared == "numeric" and name not in parser.gapless
    spares = is_declared or takes_marks(column)
    if not isinstance(column.cells, Text) and not spares:
        return Found(parser.numbers(name, _remedy(column))), Notation()
    if not isinstance(column.cells, Text) or column.is_mostly_numerals:
        plain = _plain_numbers(parser, name) if spares else parser.plain_numbers(name)
        if plain is not None:
            return Found(plain), Notation()
    elif not (is_declared or may_hold_numbers(column.unmarked)):
        return None
    quantities = Quantities(parser, name)
    tally = quantities.tally
    notation = tally.notation()
    if spares:
        notation = replace(notation, mixed=False)
        if not (is_declared or tally.holds_numbers(notation)):
            return None
        found, mark = quantities.find(notation)
    else:
        if _suits_indicators(column, tally, notation):
            return None
        values, mark = quantities.read(notation, _remedy(column))
        found = Found(values)
    quantities.note_reading(notation, found.leads)
    return found, replace(notation, decimal=mark)


def _plain_numbers(parser: Parser, name: str) -> Floats | None:
    """None if a cell is odd, as an infinite one is."""
    try:
        return parser.plain_numbers(name)
    except DataError:
        return None


def _suits_indicators(column: Candidate, tally: Tally, notation: Notation) -> bool:
    """Without marks, only a category can tell `10+ years` from `10 years`, or `$5` from `€5`."""
    if notation.converts and not column.is_mostly_numerals and tally.words(notation):
        return True
    if column.is_mostly_numerals:
        is_sparse = 2 * numerals.count_numbers(column.texts) < len(column.texts)
        if is_sparse and tally.words(notation):
            return True
    elif not tally.is_measured(notation):
        return True
    if notation.mixed and (tally.has_few_values() or not tally.prevails(notation)):
        column.mixed_units = tally.mixture(column.name)
        return True
    return False


def _remedy(column: Candidate) -> str:
    if column.name in column.parser.gapless:
        return column.remedy
    return f"{column.remedy}; to take such numbers as there are, name it in numeric="
