"""Dates in further spellings: compact ones, months, quarters and weeks.

A period is its first day.
"""

import re
import unicodedata
from contextlib import suppress
from datetime import datetime, timedelta

from ibr_core.tables.notation import dates, stamps

_MONTH_NAMES = (
    "january januar jänner janvier enero gennaio janeiro januari",
    "february februar février fevrier febrero febbraio fevereiro februari",
    "march märz maerz mrz mars marzo março maart mrt",
    "april avril abril aprile",
    "may mai mayo maggio maio mei maj",
    "june juni juin junio giugno junho",
    "july juli juillet julio luglio julho",
    "august août aout agosto augustus",
    "september septembre septiembre settembre setembro",
    "october oktober octobre octubre ottobre outubro",
    "november novembre noviembre novembro",
    "december dezember décembre decembre diciembre dicembre dezembro",
)
_MONTHS = {
    name[:length]: number
    for number, names in enumerate(_MONTH_NAMES, 1)
    for name in names.split()
    for length in range(3, len(name) + 1)
    if name[:length] != "jui"
}
_MONTHS_IN = {"month": 1, "name": 1, "quarter": 3, "half": 6}
# It has a 29 February.
_ANY_YEAR = 2000

_GAP, _TH = r"[-/.,:_ ]{0,3}", r"(?:st|nd|rd|th|\.)?"
_NAME, _QUARTER = r"(?P<name>[^\W\d_]{3,10})\.?", r"(?:q|qtr\.?|quarter|quartal|t|trim\.?|k)"
_YEAR = r"(?:fy ?)?(?P<year>(?:1[6-9]|2[0-2])\d\d)"
_SHORT_YEAR = r"(?:fy ?|['’])?(?P<year>\d\d)"
_PARTS = (
    _NAME,
    r"m(?P<month>\d\d?)",
    rf"{_QUARTER}[- ]?(?P<quarter>[1-4])",
    rf"(?P<quarter>[1-4]){_TH} ?{_QUARTER}",
    r"[hs](?P<half>[12])",
    r"(?P<half>[12])h",
    r"(?:w|wk|week|kw|cw)[- ]?(?P<week>\d\d?)",
)
_PERIODS = [
    re.compile(pattern)
    for pattern in (
        *(_YEAR + _GAP + part for part in _PARTS),
        *(f"{part}(?:{_GAP}| de | of ){_YEAR}" for part in _PARTS),
        rf"{_YEAR} ?[-/_年년] ?(?P<month>\d\d?)[月월]?",
        rf"(?P<month>\d\d?) ?[-/] ?{_YEAR}",
        rf"{_YEAR}-?w(?P<week>\d\d)-?(?P<weekday>[1-7])",
        rf"{_NAME} ?['’](?P<year>\d\d)",
        rf"q(?P<quarter>[1-4])(?:[-/ ]|(?=\D)){_SHORT_YEAR}",
        rf"(?P<quarter>[1-4])q[-/ ]?{_SHORT_YEAR}",
        rf"{_SHORT_YEAR}[-/ ]?q(?P<quarter>[1-4])",
    )
]
_YEAR_OR_DAY = [
    re.compile(rf"{_NAME}[-/ ]?(?P<number>\d\d?)"),
    re.compile(rf"(?P<number>\d\d?)[-/ ]?{_NAME}"),
]
_IN_FIGURES = re.compile(r"\d+([-/.])\d+\1\d")
_COMPACT = re.compile(r"(\d{8})(?:t|[ _](?=\d\d:?\d\d))([\d:.,]+) ?(?:utc|gmt|(z|[-+][\d:]+))?")
_DAY_FIRST = re.compile(
    rf"(\d\d?){_TH}(?: de |[-/ ]?){_NAME}(?: de |,?[-/ ]?)(\d{{4}}|\d\d)\b:?(.*)"
)
_MONTH_FIRST = re.compile(rf"{_NAME} ?(\d\d?){_TH},? (\d{{4}})(.*)")


def read_any(text: str, form: str | None) -> float | None:
    """As `dates.read_date`, in every spelling that there is."""
    if form in stamps.EVERY_FORM:
        if (days := stamps.read_stamp(text, form)) is not None:
            return days
        form = None
    days = dates.read_date(text, form)
    if days is not None or len(text) > 64 or _IN_FIGURES.match(text):
        return days
    if stamps.is_recent(days := stamps.read_stamp(text, "%Y%m%d")):
        return days
    with suppress(ValueError, KeyError):
        return _read(_plain(text), form)
    return None


def month_and_number(text: str) -> tuple[int, str] | None:
    """Of a value like Jan-20, whose number is a year or a day."""
    match = _first_match(_YEAR_OR_DAY, _plain(text))
    return (_MONTHS[match["name"]], match["number"]) if match else None


def _read(text: str, form: str | None) -> float | None:
    if match := _COMPACT.fullmatch(text):
        zone = match[3] or "z" * text.endswith(("utc", "gmt"))
        return dates.days_of(datetime.fromisoformat(f"{match[1]}T{match[2]}{zone}".upper()))
    if match := _first_match(_PERIODS, text):
        return dates.days_of(_start(match.groupdict()))
    if form in ("month_year", "month_day") and (found := month_and_number(text)):
        month, number = found[0], int(found[1])
        year, day = (dates.full_year(number), 1) if form == "month_year" else (_ANY_YEAR, number)
        return dates.days_of(datetime(year, month, day))
    if match := _DAY_FIRST.fullmatch(text):
        day_text, name, year_text, clock = match.groups()
    elif match := _MONTH_FIRST.fullmatch(text):
        name, day_text, year_text, clock = match.groups()
    else:
        return None
    return dates.read_date(f"{day_text}/{_MONTHS[name]}/{year_text} {clock}".strip(), "dmy")


def _start(parts: dict[str, str]) -> datetime:
    year = dates.full_year(int(parts.pop("year")))
    if "week" in parts:
        if not 1 <= (week := int(parts["week"])) <= 53:
            raise ValueError("no such week")
        first = datetime.fromisocalendar(year, 1, int(parts.get("weekday", 1)))
        return first + timedelta(weeks=week - 1)
    [(kind, written)] = parts.items()
    number = _MONTHS[written] if kind == "name" else int(written)
    return datetime(year, (number - 1) * _MONTHS_IN[kind] + 1, 1)


def _first_match(patterns: list[re.Pattern[str]], text: str) -> re.Match[str] | None:
    """A word that is no month's name may be a quarter's or a week's."""
    matches = filter(None, (pattern.fullmatch(text) for pattern in patterns))
    return next((m for m in matches if m.groupdict().get("name", "may") in _MONTHS), None)


def _plain(text: str) -> str:
    return " ".join(unicodedata.normalize("NFKC", text[:80]).lower().replace("–", "-").split())
