"""A column of times of day."""

from collections import Counter
from collections.abc import Sequence
from math import isnan
from typing import Literal, Self

from pydantic import Field

from ibr_core.columns.base import Candidate
from ibr_core.columns.marks import Found, Marked, odd_cells, takes_marks
from ibr_core.numerics.arrays import Floats
from ibr_core.tables.cells import Text
from ibr_core.tables.notation import dates, durations, forms
from ibr_core.tables.parser import Parser


class Time(Marked):
    """Coded as hours since midnight."""

    type: Literal["time"] = "time"
    fill: float = Field(description="For a missing value: the median, in hours since midnight.")

    @classmethod
    def detect(cls, column: Candidate) -> tuple[Self, Floats] | None:
        if (
            not isinstance(column.cells, Text)
            or column.is_mostly_numerals
            or not _holds_times(column)
        ):
            return None
        found = _read(column.parser, column.name, takes_marks(column))
        return cls(name=column.name, fill=column.median(found.leads)).learned(found, column)

    def find(self, parser: Parser, column: str) -> Found:
        return _read(parser, column, bool(self.marks))

    def read_plain(self, values: Sequence[object]) -> Sequence[object]:
        return [dates.read_time(each) if type(each) is str else None for each in values]

    def show(self, value: float) -> float | str:
        return dates.show_time(value)


def _holds_times(column: Candidate) -> bool:
    texts = column.unmarked
    if not column.is_mostly_times:
        # Most cells may add something to their time, as long as some show that it stands alone.
        if not takes_marks(column) or all(dates.read_time(text) is None for text in texts):
            return False
        cells = map(_around, texts)
        # Two more numbers are a second time, or a date: that is text.
        if 2 * sum(not isnan(c.lead) and len(c.further) < 2 for c in cells) <= len(texts):
            return False
    return not durations.are_lengths(column.name, Counter(texts))


def _read(parser: Parser, name: str, spares: bool) -> Found:
    return odd_cells(parser, name, *parser.times(name, spares), _around)


def _around(text: str) -> forms.Cell:
    return forms.cell_around(text, dates.read_time)
