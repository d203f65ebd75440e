"""Lengths of time, in seconds: `2h 50m`, `1:04:10`, `1 day 02:00:00`, `PT2H50M`."""

import re
from collections.abc import Mapping
from statistics import median

from ibr_core.tables.notation import dates

SECOND = "s"

_DAY = 86_400.0
_YEAR = 365.25 * _DAY
_SECONDS = {
    word: seconds
    for seconds, words in {
        0.001: "ms msec millisecond",
        1.0: "s sec second sek sekunde sekunden seconde seg segundo 秒",
        60.0: "m min mn minute minuten minuto minuti 分 分钟",
        3600.0: "h hr hour std stunde stunden heure hora ora ore uur 時間 小时",
        _DAY: "d day tag tage j jour dia día giorno giorni dag dagen 天",
        7 * _DAY: "w wk week woche wochen semaine semana",
        _YEAR / 12: "mo mon mth month monat monate mois mes meses",
        _YEAR: "y yr year jahr jahre an año ano anno anni jaar",
    }.items()
    for word in words.split()
}
_LONGEST = 80
_AMOUNT = r"[0-9]+(?:[.,][0-9]+)?"
_PART = re.compile(rf"({_AMOUNT}) ?([^\W\d_]+)\.?,? ?(?:(?:and|und|et) )?")
_CLOCK = re.compile(r"(?:([0-9]+):(?=[0-5][0-9]:))?([0-9]+):([0-5][0-9](?:[.,][0-9]+)?)")
_SIXTIETHS = re.compile(r"[0-5][0-9]")
_ISO = re.compile(
    rf"P(?=T?[0-9])(?:({_AMOUNT})Y)?(?:({_AMOUNT})M)?(?:({_AMOUNT})W)?(?:({_AMOUNT})D)?"
    rf"(?:T(?:({_AMOUNT})H)?(?:({_AMOUNT})M)?(?:({_AMOUNT})S)?)?"
)
_ISO_UNITS = ("y", "mo", "w", "d", "h", "m", "s")
_NAME = re.compile(r"(?i)dura[tcçz]|dauer|dur[ée]e|elapsed|run.?time|lap.?time|(?<![a-z])pace")
# Up to this share of a column's clocks may lie past midnight, and leave it times of day.
_STRAYS = 0.02


def unit_seconds(unit: str) -> float | None:
    word = unit.casefold().rstrip(".")
    return _SECONDS.get(word) or _SECONDS.get(word.removesuffix("s"))


def read(text: str) -> float | None:
    """A clock of two parts is minutes and seconds, unless it follows days."""
    if len(text) > _LONGEST:
        return None
    rest = text.removeprefix("-")
    sign = 1 if rest == text else -1
    if match := _ISO.fullmatch(rest):
        pairs = zip(match.groups("0"), _ISO_UNITS, strict=True)
        return sign * sum(_amount(amount) * _SECONDS[unit] for amount, unit in pairs)
    total, last = 0.0, None
    while match := _PART.match(rest):
        seconds = unit_seconds(match[2])
        # In `2y 6m`, m is months.
        seconds = _YEAR / 12 if last == _YEAR and match[2] == "m" else seconds
        if seconds is None or (last and seconds >= last):
            return None
        total, last, rest = total + _amount(match[1]) * seconds, seconds, rest[match.end() :]
    if not rest:
        return sign * total if last else None
    if last in (60, 3600) and _SIXTIETHS.fullmatch(rest):
        return sign * (total + int(rest) * last / 60)
    if not (clock := _CLOCK.fullmatch(rest.removeprefix("+"))) or (last and last < _DAY):
        return None
    seconds = int(clock[1] or 0) * 3600 + int(clock[2]) * 60 + _amount(clock[3])
    seconds *= 60 if last and not clock[1] else 1
    # pandas writes an hour before zero as `-1 days +23:00:00`.
    return sign * total + (seconds if rest[0] == "+" else sign * seconds)


def are_lengths(name: str, counts: Mapping[str, int]) -> bool:
    """Whether values that could mostly be times of day are durations."""
    lengths = {text: n for text, n in counts.items() if ":" in text and read(text) is not None}
    total = sum(counts.values())
    if 2 * sum(lengths.values()) <= total:
        return False
    beyond = sum(n for text, n in lengths.items() if dates.read_time(text) is None)
    if beyond > _STRAYS * total or _NAME.search(name):
        return True
    # A stopwatch shows hours only from the first on: `58:10`, then `1:04:10`. A clock's seconds
    # would be there at any hour.
    clocks = list(filter(None, map(_CLOCK.fullmatch, lengths)))
    hours = [each[1] for each in clocks if each[1]]
    minutes = [int(each[2]) for each in clocks if not each[1]]
    if not (hours and minutes) or max(map(int, hours)) >= median(minutes):
        return False
    return min(map(int, hours)) <= 1


def _amount(text: str) -> float:
    return float(text.replace(",", "."))
