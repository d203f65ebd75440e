"""A sheet's cells with their types. fastexcel gives a column one type, and loses what differs."""

import re
from collections.abc import Callable, Iterable
from contextlib import suppress
from datetime import date, timedelta
from functools import cache

import fastexcel
import polars as pl

from app.readers.expected import Expected
from app.readers.limits import Limits
from ibr_core.hosting import NONE

_Cast = Callable[[str | None], pl.DataFrame]

# Excel keeps a time as a moment on its day zero, which the 1904 system moves.
_DAYS_ZERO = [date(1899, 12, 30), date(1899, 12, 31), date(1904, 1, 1)]
_DAY_ZERO = f"^({'|'.join(map(str, _DAYS_ZERO))}) "
_MOMENT = r"^\d{4}-\d\d-\d\d \d\d:"
_MIDNIGHT = re.compile(r"(\d{4}-\d\d-\d\d)[ T]00:00:00")


def as_name(cell: str) -> str:
    """A date that names a column is written as a person would write it."""
    return match[1] if (match := _MIDNIGHT.fullmatch(cell)) else re.sub(_DAY_ZERO, "", cell)


def typed_cells(
    load: Callable[..., pl.DataFrame], is_ods: bool, limits: Limits, expected: Expected
) -> pl.DataFrame:
    """In a column that also holds text, numbers keep all their digits, and dates are ISO."""

    @cache
    def cast(kind: str | None) -> pl.DataFrame:
        frame = load(dtypes=kind)
        limits.check(*frame.shape)
        limits.check_text(frame, "The workbook")
        return frame

    columns = _columns(cast, is_ods)
    # fastexcel makes a gap of None among numbers, where the model may have it as a level.
    if not expected.as_released and any(NONE in levels for levels in expected.levels.values()):
        pairs = zip(columns, cast("string"), strict=True)
        columns = (text if NONE in text else typed for typed, text in pairs)
    columns = (_with_full_digits(*each, cast) for each in enumerate(columns))
    return pl.DataFrame([_with_times(column, expected.as_released) for column in columns])


def _columns(cast: _Cast, is_ods: bool) -> Iterable[pl.Series]:
    # Among the dates of an ods file, fastexcel would drop those that have no time.
    if not is_ods:
        with suppress(fastexcel.UnsupportedColumnTypeCombinationError):
            return cast(None)
    return map(_from_text, cast("string"), cast("float"), cast("duration"))


def _from_text(text: pl.Series, numbers: pl.Series, spans: pl.Series) -> pl.Series:
    """A duration has no text. In an ods file, a time of day is one."""
    if (text.is_null() & spans.is_not_null()).any():
        is_clock = spans.is_between(timedelta(0), timedelta(days=1), closed="left").all()
        clock = spans.dt.total_nanoseconds().cast(pl.Time) if is_clock else None
        written = spans.dt.total_seconds(fractional=True) if clock is None else clock
        text = text.zip_with(text.is_not_null(), written.cast(pl.String))
    # The code 007 would be cast to a number as well.
    elif text.cast(pl.Float64, strict=False).count() == text.count() == numbers.count():
        return text if text.str.contains(r"^0\d").any() else numbers
    return text


def _with_full_digits(at: int, column: pl.Series, cast: _Cast) -> pl.Series:
    """Numbers that share a column with text come rounded."""
    if column.dtype != pl.String or not (rounded := column.cast(pl.Float64, strict=False)).count():
        return column
    numbers = cast("float")[:, at]
    return numbers.cast(pl.String).zip_with((rounded != numbers).fill_null(False), column)


def _with_times(column: pl.Series, as_released: bool) -> pl.Series:
    """`as_released` is for a model of the first release, which knew a time by its year alone."""
    if column.dtype == pl.Datetime:
        on_day_zero = column.dt.date().is_in(_DAYS_ZERO)
        is_time = column.dt.year() < 1900 if as_released else on_day_zero
        return column.dt.time() if is_time.all() else column
    if column.dtype != pl.String or as_released:
        return column
    are_times = (column.str.contains(_DAY_ZERO) == column.str.contains(_MOMENT)).all()
    return column.str.replace(_DAY_ZERO, "") if are_times else column
