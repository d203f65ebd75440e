"""A date is the days since 1970; a time of day is the hours since midnight."""

import calendar
import re
from contextlib import suppress
from datetime import UTC, datetime, timedelta
from typing import Self

ORDERS = ("dmy", "mdy", "ymd")

_EPOCH = datetime(1970, 1, 1, tzinfo=UTC)
_DAY = timedelta(days=1)
_MONTHS = {"sept": 9} | {
    name.lower(): number
    for names in (calendar.month_name, calendar.month_abbr)
    for number, name in enumerate(names)
    if name
}
_PART = r"(\d{1,4}|[a-z]{3,9})(?:st|nd|rd|th)?"
_DATE = re.compile(
    rf"(?:(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*,? )?{_PART}([-/. 年]) ?{_PART}(?:\2|, |月) ?"
    r"(\d{1,4})日?(?:(?:t|,? +)(.+?) ?(z|utc|gmt|[-+]\d\d:?\d\d)?)?"
)
_MONTH = re.compile(r"(\d{4})-(\d\d)|([a-z]{3,9})[- ](\d{4})")
_TIME = re.compile(r"(\d\d?)(?::(\d\d)(?::(\d\d(?:\.\d+)?))?|\.(\d\d)\.(\d\d))\s?([ap]m)?")


class Instant(float):
    """A date that names its zone, as days in UTC. Any other date is as its clock showed it."""

    offset: float
    """By how many seconds its clock was ahead of UTC."""

    @classmethod
    def at(cls, days: float, offset: float = 0) -> Self:
        instant = cls(days)
        instant.offset = offset
        return instant


def read_date(text: str, form: str | None) -> float | None:
    """`form` is an order or a pattern. A date that can mean only one thing needs neither."""
    if form and form not in ORDERS:
        with suppress(ValueError, re.error):
            return days_of(datetime.strptime(text, form))
    if text[4:5] == "-" == text[7:8]:
        with suppress(ValueError):
            return days_of(datetime.fromisoformat(text))
    if len(text) > 64:
        return None
    with suppress(ValueError, KeyError):
        if match := _DATE.fullmatch(text.lower()):
            return _written_date(match, form)
        if match := _MONTH.fullmatch(text.lower()):
            return days_of(datetime(int(match[1] or match[4]), _month(match[2] or match[3]), 1))
    return None


def follows(text: str, pattern: str) -> bool:
    """strptime alone would take the number 201011 for a date in %Y%m%d."""
    try:
        moment = datetime.strptime(text, pattern)
    except (ValueError, re.error):
        return False
    return not text.isdigit() or moment.strftime(pattern) == text


def read_time(text: str) -> float | None:
    if not (match := _TIME.fullmatch(text.lower())):
        return None
    hour, minute, second = (
        int(match[1]),
        int(match[2] or match[4]),
        float(match[3] or match[5] or 0),
    )
    if hour > (12 if match[6] else 24) or minute > 59 or second >= 61:
        return None
    if match[6]:
        hour = hour % 12 + 12 * (match[6] == "pm")
    return hour + minute / 60 + second / 3600


def show_date(days: float) -> str:
    moment = _EPOCH + timedelta(seconds=round(min(max(days, -719_162), 2_932_896) * 86_400))
    return moment.replace(tzinfo=None).isoformat().removesuffix("T00:00:00")


def show_time(hours: float) -> str:
    minutes, second = divmod(round(hours * 3600), 60)
    return f"{minutes // 60:02}:{minutes % 60:02}:{second:02}"


def days_of(moment: datetime) -> float:
    if (offset := moment.utcoffset()) is None:
        return (moment.replace(tzinfo=UTC) - _EPOCH) / _DAY
    return Instant.at((moment - _EPOCH) / _DAY, offset.total_seconds())


def full_year(year: int) -> int:
    return year if year >= 100 else year + (2000 if year < 69 else 1900)


def _written_date(match: re.Match[str], order: str | None) -> float | None:
    first, _, second, third, clock, zone = match.groups()
    if first.isalpha():
        order = "mdy"
    elif len(first) == 4:
        order = "ymd"
    elif second.isalpha() and order != "ymd":
        order = "dmy"
    if order is None or order not in ORDERS:
        return None
    parts = dict(zip(order, (first, second, third), strict=True))
    hours = read_time(clock) if clock else 0.0
    if hours is None or len(parts["y"]) not in (2, 4):
        return None
    ahead = 0.0
    if zone and zone[0] in "+-":
        ahead = int(zone[0] + "1") * (int(zone[1:3]) + int(zone[-2:]) / 60)
    year = full_year(int(parts["y"]))
    days = days_of(datetime(year, _month(parts["m"]), int(parts["d"]))) + (hours - ahead) / 24
    return Instant.at(days, round(3600 * ahead)) if zone else days


def _month(text: str) -> int:
    return int(text) if text.isdigit() else _MONTHS[text]
