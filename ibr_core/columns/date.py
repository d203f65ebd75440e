"""A column of dates, with or without times of day."""

from collections.abc import Sequence
from functools import partial
from typing import Literal, Self

import numpy as np
from pydantic import Field, field_validator

from ibr_core.calendars.holidays import Holidays
from ibr_core.calendars.zones import checked_zone, evident_zone, wall_clock
from ibr_core.columns import chronology
from ibr_core.columns.base import Candidate, Detail, ValueType
from ibr_core.columns.chronology import Dates, read_dates
from ibr_core.columns.marks import Found, Marked, odd_cells, takes_marks
from ibr_core.numerics.arrays import Floats
from ibr_core.tables.cells import Moments, Numbers, Text
from ibr_core.tables.notation import dates, forms, periods, stamps
from ibr_core.tables.parser import Parser
from ibr_core.tables.table import note, quote

# In the order of `Holidays.around`.
_HOLIDAY_DETAILS = (
    Detail("holiday", "number"),
    Detail("before a holiday", "number"),
    Detail("after a holiday", "number"),
    Detail("which holiday", "category"),
)
# No count of days since 1970 has six digits.
_LEAST_STAMP = 100_000


class Date(Marked):
    """Coded as days since 1970 on the clocks of its zone, so that a whole number is a midnight.

    With holidays, its last details say how a day lies to them.
    """

    type: Literal["date"] = "date"
    fill: float = Field(description="For a missing value: the median, in days since 1970.")
    format: str | None = Field(default=None, description="As `date_format`, if one was needed.")
    timezone: str | None = Field(
        default=None, description="Of its calendar, and of moments that name none. Null is UTC."
    )
    holidays: Holidays | None = None

    @field_validator("timezone")
    @classmethod
    def _known(cls, zone: str | None) -> str | None:
        return None if zone is None else checked_zone(zone)

    @classmethod
    def detect(cls, column: Candidate) -> tuple[Self, Floats] | None:
        is_date, form = _examine(column)
        if not is_date:
            return None
        parser, name = column.parser, column.name
        read = read_dates(parser, name, form, column.remedy, takes_marks(column))
        zone, holidays = _zone(column, read), None
        found = _found(parser, name, read, zone)
        fill = column.median(found.leads)
        if column.calendar and (region := column.calendar.holidays):
            holidays = Holidays.of(region, np.nanmin(found.leads, initial=fill))
        # `date_format=unix` for the whole table says nothing of a column that is written out.
        form = None if read.form == stamps.UNIX and not column.is_mostly_numerals else read.form
        feature = cls(name=name, fill=fill, format=form, timezone=zone, holidays=holidays)
        return feature.learned(found, column)

    def find(self, parser: Parser, column: str) -> Found:
        read = read_dates(parser, column, self.format, "", bool(self.marks))
        return _found(parser, column, read, self.timezone)

    def read_plain(self, values: Sequence[object]) -> Sequence[object]:
        form = None if self.format in stamps.EVERY_FORM else self.format
        days = (dates.read_date(each, form) if type(each) is str else None for each in values)
        return [_on_clocks(each, self.timezone) for each in days]

    def from_array(self, values: Floats) -> Floats:
        """The leads, of days since 1970 in UTC, or of whole numbers as training had them."""
        days, are_instants = values.copy(), np.ones(len(values), bool)
        if self.format in stamps.WHOLE_NUMBERS:
            read = Numbers(values).text().map(partial(stamps.read_stamp, form=self.format))
            are_stamps = ~np.isnan(read) & (np.abs(values) >= _LEAST_STAMP)
            days[are_stamps] = read[are_stamps]
            are_instants = ~are_stamps | (self.format == stamps.UNIX)
        if self.timezone:
            days[are_instants] = wall_clock(days[are_instants], self.timezone)
        return days

    def show(self, value: float) -> float | str:
        return dates.show_date(value)

    @property
    def value_type(self) -> ValueType:
        return "number" if self.format == stamps.UNIX else "text"

    @property
    def details(self) -> tuple[Detail, ...]:
        return self._mark_details + (_HOLIDAY_DETAILS if self.holidays else ())

    def usual_details(self, leads: Floats) -> Floats:
        return self._coded(Found(leads)).reshape(len(leads), 1 + len(self.details))[:, 1:]

    def _coded(self, found: Found) -> Floats:
        coded = super()._coded(found)
        if not self.holidays:
            return coded
        return np.column_stack([coded, self.holidays.around(found.leads)])


def _found(parser: Parser, name: str, read: Dates, zone: str | None) -> Found:
    days = read.days
    if zone and (are_instants := ~np.isnan(read.offsets)).any():
        days = np.where(are_instants, wall_clock(days, zone), days)

    def within_cell(text: str) -> float | None:
        return _on_clocks(periods.read_any(text, read.form), zone)

    return odd_cells(parser, name, days, read.odd, partial(forms.cell_around, read=within_cell))


def _on_clocks(days: float | None, zone: str | None) -> float | None:
    if not isinstance(days, dates.Instant):
        return days
    return float(wall_clock(np.array([days]), zone)[0] if zone else days)


def _zone(column: Candidate, read: Dates) -> str | None:
    """The one that was asked for, or else the column's own. None for UTC."""
    if column.calendar is None:
        return None
    zone = column.calendar.timezone
    # The paper's pilots have no calendar. To them a change of the clocks would only be a jump.
    if not zone and column.expanded:
        return None
    if not zone and isinstance(column.cells, Moments):
        zone = column.cells.zone
    if not zone and (rows := column.kept & ~np.isnan(read.offsets + read.days)).any():
        zone = evident_zone(read.days[rows], read.offsets[rows])
        if zone is None:
            message = (
                f"Column {quote(column.name)} has offsets that belong to no one time zone, so its "
                "hours and weekdays are UTC's. To choose a zone, set timezone=."
            )
            column.notes.append(note("mixed_zones", message))
    return None if zone == "UTC" else zone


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
    # The paper's pilots have no calendar, and take a bandwidth in the column's own units.
    if column.calendar and not column.expanded and chronology.are_unix_times(parser, name, texts):
        return True, stamps.UNIX
    if not isinstance(cells, Text) or column.is_mostly_numerals:
        return False, None
    are_dates = chronology.are_dates(parser, name, texts)
    # 10.03.04 is a date, but a column of 10.30.00 and the like holds times.
    if column.is_mostly_times and (not are_dates or all(text.endswith(".00") for text in texts)):
        return False, None
    form = None if are_dates else chronology.month_form(parser, name, texts)
    return are_dates or bool(form), form
