"""Dates that look like numbers: 20240131, 202401, a spreadsheet's days, and Unix times."""

import re
from contextlib import suppress
from datetime import datetime

from ibr_core.tables.notation import dates, numerals

EXCEL, UNIX = "excel", "unix"
YEAR_FIRST = ("%Y%m%d", "%Y%m", "%Y%m%d%H", "%Y%m%d%H%M", "%Y%m%d%H%M%S", "%Y.%m")
YEAR_LAST = ("%d%m%Y", "%m%d%Y", "%m.%Y")
SHORT_YEAR = ("%y%m%d", "%d%m%y", "%m%d%y")
FORMS = (*YEAR_FIRST, *YEAR_LAST, EXCEL, *SHORT_YEAR)
EVERY_FORM = (*FORMS, UNIX)
# These have six digits or more, so no count of days since 1970 passes for one.
WHOLE_NUMBERS = (*YEAR_FIRST[:-1], *YEAR_LAST[:-1], UNIX)

# In days since 1970: the years 1800 to 2100, and 1954 to 2064.
_RECENT, _RECENT_SERIALS = (-62_091, 47_847), (-5569, 34_431)
# The years 1980 to 2059. Outside them, a number is more likely a key or an amount.
_RECENT_UNIX = 3652, 32_872
_TICKS_A_SECOND = 1, 10**3, 10**6, 10**9
# In the year 5138. A number that would be later counts smaller ticks.
_MOST_SECONDS = 10**11
_SERIAL_OF_1970 = 25_569
_SERIAL = re.compile(r"\d{1,6}([.,]\d+)?", re.ASCII)
_PLACEHOLDER = re.compile(r"(0+|-1|-?9{3,})(\.0)?")


def _digits(form: str) -> re.Pattern[str]:
    """A number has lost its leading zero, and as a float it has gained a decimal."""
    fields = re.sub(r"%(\w)", lambda m: f"(?P<{m[1]}>[0-9]{{{4 if m[1] == 'Y' else 2}}})", form)
    if not form.startswith("%Y"):
        fields = fields.replace("{2}", "{1,2}", 1)
    return re.compile(fields.replace(".", r"\.") + r"(?:\.0+)?")


_DIGITS = {form: _digits(form) for form in FORMS if form != EXCEL}


def read_stamp(text: str, form: str) -> float | None:
    """Unlike strptime, it wants every field at its full width: 202411 is no day."""
    if form == UNIX:
        return _read_unix(text)
    if form == EXCEL:
        return float(text.replace(",", ".")) - _SERIAL_OF_1970 if _SERIAL.fullmatch(text) else None
    if match := _DIGITS[form].fullmatch(text):
        field = {letter: int(digits) for letter, digits in match.groupdict().items()}.get
        year = field("Y", 0) if "%Y" in form else dates.full_year(field("y", 0))
        clock = field("H", 0), field("M", 0), field("S", 0)
        with suppress(ValueError):
            return dates.days_of(datetime(year, field("m", 1), field("d", 1), *clock))
    return None


def unix_ticks(number: float) -> int | None:
    """How many of a Unix time's units make a second, as its size shows."""
    return next((each for each in _TICKS_A_SECOND if abs(number) < each * _MOST_SECONDS), None)


def _read_unix(text: str) -> float | None:
    number = numerals.read_number(text, ".") or numerals.read_number(text, ",")
    if number is None or is_placeholder(text) or not (ticks := unix_ticks(number)):
        return None
    return dates.Instant.at(number / ticks / 86_400)


def is_recent(days: float | None, form: str | None = None) -> bool:
    """Whether a number is believable as this date."""
    first, last = {EXCEL: _RECENT_SERIALS, UNIX: _RECENT_UNIX}.get(form or "", _RECENT)
    return days is not None and first <= days < last


def is_placeholder(text: str) -> bool:
    """Whether, like 0 and 99999999, it stands where there is no date."""
    return _PLACEHOLDER.fullmatch(text) is not None
