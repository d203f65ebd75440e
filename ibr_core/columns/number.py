"""A column of numbers, with or without a unit."""

from collections.abc import Sequence
from dataclasses import asdict
from typing import Literal, Self

from pydantic import Field

from ibr_core.columns.base import Candidate, ColumnKind, ValueType
from ibr_core.columns.quantities import Notation, Quantities, read_numbers
from ibr_core.numerics.arrays import Floats
from ibr_core.tables.cells import Text
from ibr_core.tables.notation import numerals, units
from ibr_core.tables.parser import Parser
from ibr_core.tables.table import Decimal


class Number(ColumnKind):
    """Coded as itself, without its unit."""

    type: Literal["number"] = "number"
    fill: float | None = Field(default=None, description="For a missing value: the median.")
    unit: str | None = Field(default=None, description="Values may come with or without it.")
    mixed: bool = Field(default=False, description="Whether a value in another unit is missing.")
    decimal: Decimal | None = Field(default=None, description="Of values that have the unit.")

    @classmethod
    def detect(cls, column: Candidate) -> tuple[Self, Floats] | None:
        if (found := _read_numbers(column)) is None:
            return None
        values, notation = found
        return cls(name=column.name, fill=column.median(values), **asdict(notation)), values

    @property
    def value_type(self) -> ValueType:
        return "number"

    def read(self, parser: Parser, column: str) -> Floats:
        return read_numbers(parser, column, Notation(self.unit, self.mixed, self.decimal))

    def read_plain(self, values: Sequence[object]) -> Sequence[object]:
        return values

    def show(self, value: float) -> float | str:
        return value


def _read_numbers(column: Candidate) -> tuple[Floats, Notation] | None:
    parser, name = column.parser, column.name
    if not isinstance(column.cells, Text):
        return parser.numbers(name, column.remedy), Notation()
    if column.is_mostly_numerals:
        if (plain := parser.plain_numbers(name)) is not None:
            return plain, Notation()
        quantities = Quantities(parser, name)
        # Words among a few numbers and many marks are the levels of a scale.
        if 2 * numerals.count_numbers(column.texts) < len(column.texts) and quantities.has_words():
            return None
    else:
        with_units = sum(units.split(text) is not None for text in column.unmarked)
        if 2 * with_units <= len(column.unmarked):
            return None
        if (quantities := Quantities(parser, name)).are_levels():
            return None
    if quantities.found is None or (quantities.found.mixed and quantities.has_few_values()):
        column.mixed_units = quantities.mixture()
        return None
    return quantities.learn(quantities.found, column.remedy)
