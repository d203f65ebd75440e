"""A column of dates, with or without times of day."""

from collections.abc import Sequence
from functools import partial
from typing import Literal, Self

from pydantic import Field

from ibr_core.columns import chronology
from ibr_core.columns.base import Candidate
from ibr_core.columns.chronology import read_dates
from ibr_core.columns.marks import Found, Marked, odd_cells, takes_marks
from ibr_core.numerics.arrays import Floats
from ibr_core.tables.cells import Moments, Text
from ibr_core.tables.notation import dates, forms, periods, stamps
from ibr_core.tables.parser import Parser


class Date(Marked):
    """Coded as days since 1970, in UTC."""

    type: Literal["date"] = "date"
    fill: float = Field(description="For a missing value: the median, in days since 1970.")
    format: str | None = Field(default=None, description="As `date_format`, if one was needed.")

    @classmethod
    def detect(cls, column: Candidate) -> tuple[Self, Floats] | None:
        is_date, form = _examine(column)
        if not is_date:
            return None
        found, form = _read(column.parser, column.name, form, column.remedy, takes_marks(column))
        feature = cls(name=column.name, fill=column.median(found.leads), format=form)
        return feature.learned(found, column)

    def find(self, parser: Parser, column: str) -> Found:
        return _read(parser, column, self.format, "", bool(self.marks))[0]

    def read_plain(self, values: Sequence[object]) -> Sequence[object]:
        form = None if self.format in stamps.FORMS else self.format
        return [dates.read_date(each, form) if type(each) is str else None for each in values]

    def show(self, value: float) -> float | str:
        return dates.show_date(value)


def _read(
    parser: Parser, name: str, settled: str | None, remedy: str, spares: bool
) -> tuple[Found, str | None]:
    days, form, odd = read_dates(parser, name, settled, remedy, spares)
    around = partial(forms.cell_around, read=partial(periods.read_any, form=form))
    return odd_cells(parser, name, days, odd, around), form


def _examine(column: Candidate) -> tuple[bool, str | None]:
    """Whether it holds dates, and their form if that had to be found out to tell."""
    parser, name, cells = column.parser, column.name, column.cells
    if isinstance(cells, Moments):
        return True, None
    if not isinstance(cells, Text) and not chronology.may_be_dates(parser, name, cells.values):
        return False, None
    if chronology.is_declared(parser, name, texts := column.unmarked):
        return True, None
    if form := chronology.stamp_form(parser, name, texts):
        return True, form
    if not isinstance(cells, Text) or column.is_mostly_numerals:
        return False, None
    are_dates = chronology.are_dates(parser, name, texts)
    # 10.03.04 is a date, but a column of 10.30.00 and the like holds times.
    if column.is_mostly_times and (not are_dates or all(text.endswith(".00") for text in texts)):
        return False, None
    form = None if are_dates else chronology.month_form(parser, name, texts)
    return are_dates or bool(form), form
