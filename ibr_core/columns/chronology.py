"""Whether a column holds dates, in which form, and what to set where that stays open."""

import re
from collections.abc import Callable, Iterator, Sequence
from functools import partial
from itertools import filterfalse, islice, pairwise
from math import ceil
from typing import NamedTuple

import numpy as np

from ibr_core.numerics.arrays import Bools, Floats
from ibr_core.tables.cells import Moments, Numbers, Text
from ibr_core.tables.notation import dates, periods, stamps, units
from ibr_core.tables.parser import Parser
from ibr_core.tables.table import note, quote

_SIX_DIGITS = 100_000
_WORD = re.compile(r"[A-Z]+(?![a-z])|[A-Z]?[^\W\d_A-Z]+")
_DATE_NAME = re.compile(
    r"(?<!candi)(?<!man)(?<!vali)(?<!consoli)date|datum|fecha|tarih|tanggal|дата|päivä|ngày|日|"
    r"날짜|일자|تاريخ|ημερομην|ymd|mmdd|ddmm|jjmm|ttmm|\b(dt|dte|dat|data|dato|dob|pvm|fec)\b|"
    r"^(day|tag|jour|d[ií]a|month|period|time ?stamp|created( at| on)?)$"
)
_MONTH_NAME = re.compile(
    r"month|monat|period|période|período|maand|месяц|月|년월|yymm|aamm|"
    r"\b(mon|mth|mo|ym|yrmo|yearmon?|mes|mês|mese|mois|anomes)\b"
)
_MOMENT_NAME = re.compile(
    r"time|stamp|zeit|day\b|时间|時間|\b(tag|jour|dia|día|giorno|dag|ts|ds|dttm|dtm|when|created|"
    r"updated|modified|born|birth|start|end|expiry)\b|ed (at|on)\b"
)
# For a Unix time the name must end or begin as a moment's does: `day_sales` is an amount.
_UNIX_NAME = re.compile(
    r"(time|stamp|date|datum|fecha|zeit|epoch|unix|时间|時間|\b(ts|dt|dttm|utc|when|day|created|"
    r"updated|modified|start|end|expiry|expires)|\w (at|on))"
    r"( (in )?([mnuµ]?s|secs?|(milli|micro|nano)?seconds|millis|micros|nanos|gmt|local))?$|"
    r"^(time ?stamp|date|time|ts|unix|epoch)\b"
)
_NO_MOMENT_NAME = re.compile(
    r"\b(id|uid|key|no|nr|num|number|code|count|amount|price|sales|revenue|total|sum|bytes|size|"
    r"per|to|duration|elapsed|spent|taken|latency|cpu|run|response|wait|life)(time)?\b|"
    r"\b(uptime|update|candidate|mandate)$"
)


class Dates(NamedTuple):
    days: Floats
    form: str | None
    """The form that they needed."""
    odd: Bools
    """The rows that hold something else."""
    offsets: Floats
    """In seconds, of the rows that name their zone. Their days are UTC's. NaN for the others."""


def read_dates(
    parser: Parser, name: str, settled: str | None, remedy: str = "", spares: bool = False
) -> Dates:
    """`settled` is the form that was found before. Without `spares`, an odd row is refused."""
    own = parser.date_forms.get(name)
    form = own or parser.date_forms.get(None) or settled
    if isinstance(cells := parser.cells(name), Moments):
        offsets = np.full(len(cells.values), 0 if cells.zone else np.nan)
        offsets = offsets if cells.offsets is None else cells.offsets
        return Dates(cells.values, form, np.zeros(len(offsets), bool), offsets)
    text = cells.text() if spares else parser.text(name)
    read = dates.read_date if parser.plain_only else periods.read_any

    readings: dict[str | None, tuple[Floats, Floats]] = {}

    def days_as(form: str | None) -> Floats:
        if form not in readings:
            readings[form] = _days_and_offsets(text, partial(read, form=form))
        return readings[form][0]

    days, gaps = days_as(form), text.gaps
    if not parser.plain_only and np.count_nonzero(unread := np.isnan(days) & ~gaps):
        if (marks := unread & (text.map(_is_mark) == 1)).any():
            parser.note_missing(name, marks, "missing_marks", "without a date")
            gaps = gaps | marks
        # A form for the whole table may be meant for its other columns.
        is_rival = form in dates.ORDERS and settled in (None, *dates.ORDERS)
        may_be_idle = (unread & ~marks).any() and form != settled and not (own or is_rival)
        if may_be_idle and np.array_equal(days, days_as(None), equal_nan=True):
            form, days = settled, days_as(settled)
    if form is None and np.count_nonzero(np.isnan(days) & ~gaps):
        order, ordered = _evident_order(parser, name, {o: days_as(o) for o in dates.ORDERS})
        # A word among ISO dates says nothing about an order.
        if not np.array_equal(days, ordered, equal_nan=True):
            form, days = order, ordered
    unread = np.isnan(days) & ~gaps
    # A `date_format` that fails on a column is a fault of the parameter, and not of the cells.
    is_misread = (
        form != settled
        and form in parser.date_forms.values()
        and (
            2 * np.count_nonzero(unread) > np.count_nonzero(~gaps)
            or (form in dates.ORDERS and any(any(_readings(read, v)) for v in text.counts(unread)))
        )
    )
    if (is_misread or not spares) and np.count_nonzero(unread):
        forms = dates.ORDERS if parser.plain_only else (*dates.ORDERS, *stamps.YEAR_FIRST)
        values = text.counts(~gaps)
        others = [each for each in forms if all(read(v, each) is not None for v in values)]
        settings = [_setting(parser, name, each) for each in others[:2]]
        if not others and not np.isfinite(days).any() and re.search(r"\d", text.distinct[0]):
            settings = ["date_format= to the column's pattern"]
        advice = parser.advice(
            name, unread, "Write it as 2024-01-31", settings, "" if own else remedy
        )
        parser.refuse(name, unread, "not_a_date", f"is not a date like the others. {advice}")
    return Dates(days, form, unread, readings[form][1])


def _days_and_offsets(text: Text, read: Callable[[str], float | None]) -> tuple[Floats, Floats]:
    # The last is the one that a gap's -1 picks.
    days = [*map(read, text.distinct), None]
    offsets = [each.offset if isinstance(each, dates.Instant) else None for each in days]
    return np.array(days, float)[text.codes], np.array(offsets, float)[text.codes]


def may_be_dates(parser: Parser, name: str, values: Floats) -> bool:
    """A quick look, which spares most columns of numbers a closer one."""
    large = values[values >= _SIX_DIGITS]
    are_whole = 2 * np.count_nonzero(large == np.rint(large)) > len(large)
    return bool(are_whole or parser.date_forms or _is_named(parser, name))


def is_declared(parser: Parser, name: str, some: Sequence[str]) -> bool:
    """Whether `date_format` makes dates of the column that has these values."""
    form = parser.date_forms.get(None)
    return name in parser.date_forms or (form is not None and _claims(form, name, some))


def stamp_form(parser: Parser, name: str, some: Sequence[str]) -> str | None:
    """The form of numbers that are dates by their values and their name. A doubt is noted."""
    some = list(filterfalse(_is_mark, some))
    is_named = _is_named(parser, name)
    forms: Sequence[str] = stamps.FORMS if is_named else (*stamps.YEAR_FIRST, *stamps.YEAR_LAST[:2])
    if not _is_called(name, _DATE_NAME):
        forms = tuple(each for each in forms if each not in (stamps.EXCEL, *stamps.SHORT_YEAR))
    # As a number, 2024.10 has lost the zero that tells October from January.
    if not is_named or isinstance(parser.cells(name), Numbers):
        forms = tuple(each for each in forms if "." not in each)
    if not (fitting := [each for each in forms if _mostly(some, partial(_is_stamp, form=each))]):
        return None
    order = parser.date_forms.get(None)
    ordered = [each for each in fitting if each.replace("%", "").lower() == order]
    full = [each for each in fitting if each in (*stamps.YEAR_FIRST, *stamps.YEAR_LAST)]
    likely = ordered or [each for each in full if each in stamps.YEAR_FIRST] or full or fitting
    values = filterfalse(_is_mark, parser.cells(name).text().distinct)
    stray = next((text for text in values if not _is_stamp(text, likely[0])), None)
    if stray is None and is_named and len(likely) == 1 and (ordered or full):
        return likely[0]
    if stray is None or is_named:
        first = "" if stray is None else f"correct those like {quote(stray)} and "
        settings = " or ".join(_setting(parser, name, each) for each in likely)
        doubt = f"is read as numbers, but {quote(some[0])} may be a date. If these are dates,"
        _note_doubt(parser, name, f"{doubt} {first}set {settings}")
    return None


def are_unix_times(parser: Parser, name: str, some: Sequence[str]) -> bool:
    """Whether they are all recent, and `time` or their name says that they are."""
    is_time = name == parser.time
    if not (is_time or _is_called(name, _UNIX_NAME)) or _is_called(name, _NO_MOMENT_NAME):
        return False
    some = list(filterfalse(_is_mark, some))
    # 2024031318 is in 2034 as a Unix time, but is more likely an hour in 2024.
    if not _mostly(some, partial(_is_stamp, form=stamps.UNIX)) or any(
        _mostly(some, partial(_is_stamp, form=form)) for form in stamps.YEAR_FIRST
    ):
        return False
    values = parser.cells(name).text().distinct
    # A 0 among dates is a gap, which the column that orders the rows cannot have.
    return all(_is_stamp(text, stamps.UNIX) or (_is_mark(text) and not is_time) for text in values)


def are_dates(parser: Parser, name: str, some: Sequence[str]) -> bool:
    """Spellings that a code could have need nearly all the values, or the column's name."""
    if 2 * sum(any(_readings(dates.read_date, text)) for text in some) > len(some):
        return True
    is_named = _is_called(name, _DATE_NAME, _MONTH_NAME) or name == parser.time
    # 2000 m2 is an area.
    if all((each := units.split(text)) and units.is_known(each.unit) for text in some):
        return False
    share = 0.5 if is_named else 0.9
    return _mostly(some, lambda text: any(_readings(periods.read_any, text)), share)


def month_form(parser: Parser, name: str, some: Sequence[str]) -> str | None:
    """Whether the number in values like Jan-20 is a year or a day. A doubt is noted."""
    if not _mostly(some, periods.month_and_number):
        return None
    found = list(filter(None, map(periods.month_and_number, parser.cells(name).text().distinct)))
    is_monthly = _is_called(name, _MONTH_NAME)
    # Set 1 and Set 2 are not in September.
    if len({month for month, _ in found}) == 1 and not (is_monthly or _is_called(name, _DATE_NAME)):
        return None
    if (given := parser.date_forms.get(None)) in ("month_year", "month_day"):
        return given
    if is_monthly or any(periods.read_any(f"{n}/{m}/2000", "dmy") is None for m, n in found):
        return "month_year"
    # From row to row, the smaller unit changes more often.
    lead = sum((a[1] != b[1]) - (a[0] != b[0]) for a, b in pairwise(found))
    are_days = lead > 0 or any(len(number) == 1 for _, number in found)
    read, other = ("day", "year") if are_days else ("year", "day")
    doubt = f"is read as dates, with the number in {quote(some[0])} as the {read}."
    setting = _setting(parser, name, f"month_{other}")
    _note_doubt(parser, name, f"{doubt} If it is the {other}, set {setting}")
    return f"month_{read}"


def _evident_order(parser: Parser, name: str, read: dict[str, Floats]) -> tuple[str, Floats]:
    counts = {order: np.isfinite(days).sum() for order, days in read.items()}
    best, *rivals = (order for order in read if counts[order] == max(counts.values()))
    for rival in rivals:
        if (differ := np.abs(read[best] - read[rival]) > 0).any():
            advice = f"Set {_setting(parser, name, best)} or {_setting(parser, name, rival)}."
            advice = advice if parser.is_settable else "Write it as 2024-01-31."
            parser.refuse(name, differ, "ambiguous_date", f"can be read in two orders. {advice}")
    return best, read[best]


def _setting(parser: Parser, name: str, form: str) -> str:
    """It names the column if the form would change another, and keeps what is set already."""
    kept = {column: each for column, each in parser.date_forms.items() if column != name}
    is_shared = None in kept or any(
        _disturbs(form, other, head, parser.is_trained) for other, head in parser.heads(name)
    )
    forms = kept | {name if is_shared else None: form}
    return "date_format=" + ";".join(f"{col}:{f}" if col else f for col, f in forms.items())


def _disturbs(form: str, name: str, head: Sequence[str], is_trained: bool) -> bool:
    if form.startswith("month_"):
        return _mostly(head, periods.month_and_number)
    if form not in dates.ORDERS:
        return _claims(form, name, head)
    open_ = (
        t for t in head if dates.read_date(t, None) is None and any(_readings(dates.read_date, t))
    )
    return any(is_trained or dates.read_date(text, form) is None for text in open_)


def _claims(form: str, name: str, some: Sequence[str]) -> bool:
    """Whether a form that names no column is this one's."""

    def fits(text: str) -> bool:
        is_stamp = form in stamps.EVERY_FORM and _is_stamp(text, form)
        return is_stamp or ("%" in form and dates.follows(text.removesuffix(".0"), form))

    if form == stamps.EXCEL and not _is_called(name, _DATE_NAME):
        return False
    if form == stamps.UNIX and _is_called(name, _NO_MOMENT_NAME):
        return False
    return _mostly(list(filterfalse(_is_mark, some)), fits)


def _mostly(some: Sequence[str], test: Callable[[str], object], share: float = 0.9) -> bool:
    """Whether more than this share passes. Most columns fail within their first values."""
    too_many = ceil(round((1 - share) * len(some), 6))
    return len(list(islice(filterfalse(test, some), too_many))) < too_many


def _readings(read: Callable[[str, str], float | None], text: str) -> Iterator[bool]:
    return (read(text, order) is not None for order in dates.ORDERS)


def _is_stamp(text: str, form: str) -> bool:
    return stamps.is_recent(stamps.read_stamp(text, form), form)


def _is_mark(text: str) -> bool:
    return units.is_mark(text) or stamps.is_placeholder(text)


def _is_named(parser: Parser, name: str) -> bool:
    return name == parser.time or _is_called(name, _DATE_NAME, _MONTH_NAME, _MOMENT_NAME)


def _is_called(name: str, *kinds: re.Pattern[str]) -> bool:
    words = " ".join(_WORD.findall(name)).lower()
    return any(kind.search(words) for kind in kinds)


def _note_doubt(parser: Parser, name: str, doubt: str) -> None:
    parser.notes.append(note("doubtful_date", f"Column {quote(name)} {doubt}."))
