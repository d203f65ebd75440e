"""Dates that look like numbers: 20240131, 202401, and a spreadsheet's count of days."""

import re
from contextlib import suppress
from datetime import datetime

from ibr_core.tables.notation import dates

EXCEL = "excel"
YEAR_FIRST = ("%Y%m%d", "%Y%m", "%Y%m%d%H", "%Y%m%d%H%M", "%Y%m%d%H%M%S", "%Y.%m")
YEAR_LAST = ("%d%m%Y", "%m%d%Y", "%m.%Y")
SHORT_YEAR = ("%y%m%d", "%d%m%y", "%m%d%y")
FORMS = (*YEAR_FIRST, *YEAR_LAST, EXCEL, *SHORT_YEAR)
# These have six digits or more, so no count of days since 1970 passes for one.
WHOLE_NUMBERS = (*YEAR_FIRST[:-1], *YEAR_LAST[:-1])

# In days since 1970: the years 1800 to 2100, and 1954 to 2064.
_RECENT, _RECENT_SERIALS = (-62_091, 47_847), (-5569, 34_431)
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
    if form == EXCEL:
        return float(text.replace(",", ".")) - _SERIAL_OF_1970 if _SERIAL.fullmatch(text) else None
    if match := _DIGITS[form].fullmatch(text):
        field = {letter: int(digits) for letter, digits in match.groupdict().items()}.get
        year = field("Y", 0) if "%Y" in form else dates.full_year(field("y", 0))
        clock = field("H", 0), field("M", 0), field("S", 0)
        with suppress(ValueError):
            return dates.days_of(datetime(year, field("m", 1), field("d", 1), *clock))
    return None


def is_recent(days: float | None, form: str | None = None) -> bool:
    """Whether a number is believable as this date."""
    first, last = _RECENT_SERIALS if form == EXCEL else _RECENT
    return days is not None and first <= days < last


def is_placeholder(text: str) -> bool:
    """Whether, like 0 and 99999999, it stands where there is no date."""
    return _PLACEHOLDER.fullmatch(text) is not None
