"""A column of times of day."""

from collections.abc import Sequence
from typing import Literal, Self

from pydantic import Field

from ibr_core.columns.base import Candidate, ColumnKind
from ibr_core.numerics.arrays import Floats
from ibr_core.tables.cells import Text
from ibr_core.tables.notation import dates
from ibr_core.tables.parser import Parser


class Time(ColumnKind):
    """Coded as hours since midnight."""

    type: Literal["time"] = "time"
    fill: float = Field(description="For a missing value: the median, in hours since midnight.")

    @classmethod
    def detect(cls, column: Candidate) -> tuple[Self, Floats] | None:
        if (
            not isinstance(column.cells, Text)
            or column.is_mostly_numerals
            or not column.is_mostly_times
        ):
            return None
        hours = column.parser.times(column.name)
        return cls(name=column.name, fill=column.median(hours)), hours

    def read(self, parser: Parser, column: str) -> Floats:
        return parser.times(column)

    def read_plain(self, values: Sequence[object]) -> Sequence[object]:
        return [dates.read_time(each) if type(each) is str else None for each in values]

    def show(self, value: float) -> float | str:
        return dates.show_time(value)
