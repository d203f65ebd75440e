"""What a zone's clocks show at an instant, and which zone some written offsets belong to."""

import re
from collections.abc import Iterator
from datetime import UTC, datetime, timedelta, timezone, tzinfo
from difflib import get_close_matches
from functools import cache, lru_cache
from zoneinfo import ZoneInfo, available_timezones

import numpy as np

from ibr_core.numerics.arrays import Floats

_EPOCH = datetime(1970, 1, 1, tzinfo=UTC)
_MICROSECONDS_A_DAY = 86_400e6
# In days since 1970: a little within the years 1 to 9999, which `datetime` can hold.
_FIRST_DAY, _LAST_DAY = -719_000, 2_932_000
_FIXED = re.compile(r"(?:UTC)?([-+])([01]\d|2[0-3]):?([0-5]\d)")
_COMPARED = 500
# A zone need not explain every offset: a few rows may have been written elsewhere.
_LEAST_EXPLAINED = 0.9
_AREAS = ("Europe/", "America/", "Australia/", "Pacific/", "Asia/", "Atlantic/", "Africa/")
# Many zones agree on a table's dates and differ on others. Of those, these have the most people.
_LIKELIEST = (
    "Europe/Berlin",
    "Europe/London",
    "Europe/Athens",
    "America/New_York",
    "America/Chicago",
    "America/Denver",
    "America/Los_Angeles",
    "America/Halifax",
    "America/Anchorage",
    "America/Sao_Paulo",
    "America/Santiago",
    "Australia/Sydney",
    "Australia/Adelaide",
    "Pacific/Auckland",
)


def zone_name(text: str) -> str | None:
    """The usual spelling of an IANA zone or of a fixed offset; None if it is neither."""
    # In a query string, an unescaped plus arrives as a space.
    if match := _FIXED.fullmatch(text.replace(" ", "+")):
        return "{}{}:{}".format(*match.groups())
    return _names().get(text.lower())


def checked_zone(text: str) -> str:
    """As `zone_name`, for a validator."""
    if name := zone_name(text):
        return name
    close = get_close_matches(text[:64].lower(), _names(), n=1)
    example = _names()[close[0]] if close else _LIKELIEST[0]
    raise ValueError(f"should be a zone such as {example}, or an offset such as +01:00")


def wall_clock(instants: Floats, zone: str) -> Floats:
    """What the zone's clocks show, for days since 1970 in UTC. A gap stays one."""
    known = np.nan_to_num(instants).clip(_FIRST_DAY, _LAST_DAY)
    days, day = np.unique(np.floor(known), return_inverse=True)
    starts, ends = (np.array([_offset(d, zone) for d in (days + by).tolist()]) for by in (0, 1))
    offsets = starts[day]
    # Only on a day when the clocks change does each instant need a look of its own.
    changing = (starts != ends)[day]
    offsets[changing] = [_offset(each, zone) for each in known[changing].tolist()]
    # In whole microseconds, so that a local midnight is a whole day and not just short of one.
    shown = (np.rint(known * _MICROSECONDS_A_DAY) + 1e6 * offsets) / _MICROSECONDS_A_DAY
    return np.where(known == instants, shown, instants)


def evident_zone(instants: Floats, offsets: Floats) -> str | None:
    """The zone that has these offsets, in seconds, at these instants; None if there is none.

    One offset throughout is taken as fixed, since it says nothing of summer time.
    """
    spread = np.linspace(0, len(instants) - 1, min(len(instants), _COMPARED)).astype(int)
    rows = np.argsort(instants)[spread]
    days = instants[rows].clip(_FIRST_DAY, _LAST_DAY)
    pairs = list(zip(days.tolist(), offsets[rows].tolist(), strict=True))
    best, allowed = None, int((1 - _LEAST_EXPLAINED) * len(pairs))
    for zone in _candidates(float(np.quantile(offsets, 0.5, method="lower"))):
        misses = 0
        for instant, offset in pairs:
            if (misses := misses + (_offset(instant, zone) != offset)) > allowed:
                break
        else:
            if not misses:
                return zone
            best, allowed = zone, misses - 1
    return best


def _candidates(usual_offset: float) -> Iterator[str]:
    hours, minutes = divmod(round(abs(usual_offset) / 60), 60)
    if fixed := zone_name(f"{'-' if usual_offset < 0 else '+'}{hours:02}:{minutes:02}"):
        yield fixed if usual_offset else "UTC"
    yield from filter(zone_name, _LIKELIEST)
    for area in _AREAS:
        yield from sorted(name for name in _names().values() if name.startswith(area))


def _offset(instant: float, zone: str) -> float:
    """In seconds."""
    offset = (_EPOCH + timedelta(days=instant)).astimezone(_rules(zone)).utcoffset()
    return offset.total_seconds() if offset else 0.0


@lru_cache(maxsize=1024)
def _rules(zone: str) -> tzinfo:
    if match := _FIXED.fullmatch(zone):
        return timezone(int(f"{match[1]}1") * timedelta(hours=int(match[2]), minutes=int(match[3])))
    return ZoneInfo(zone)


@cache
def _names() -> dict[str, str]:
    """By their lower case. `localtime` would mean another zone on each machine."""
    return {name.lower(): name for name in available_timezones() - {"localtime"}}
