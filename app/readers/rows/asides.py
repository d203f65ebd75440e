"""Rows below the header that are no data: units, the header again, and notes.

A row is skipped only on evidence of what it is. Any other stays, so that a damaged one is refused.
"""

import re
from collections.abc import Iterator, Sequence
from functools import cached_property
from typing import NamedTuple

import numpy as np
import polars as pl

from app.readers.rows.expected import Expected
from app.readers.rows.looks import Row, count_filled, count_words, is_gap, is_quantity, is_value
from ibr_core import FitWarning
from ibr_core.hosting import Reading, note, quote, units

_SHAPE_ROWS = 40
_MOST_HEADER_ROWS = 4
_MOST_NOTE_ROWS = 500
_MOST_TITLE_ROWS = 20
_MOST_TITLED_SECTIONS = 1000
_RANGES_SHOWN = 5
# A file that was joined to another brings its byte-order mark, and then its quotes stay.
_AROUND_A_NAME = ' \t"\ufeff'

_LABELLED_NOTE = re.compile(
    r"((data )?sources?|(foot)?notes?|nb|n\.b\.|legend|key|disclaimer|quellen?|anmerkung(en)?"
    r"|hinweis|fuentes?|fonte|notas?|bron|källa|champ|资料来源|注)( ?\d)? ?[:：]"
    r"|(last (updated?|modified)|generated|downloaded|exported|retrieved|extracted)( on| at)?\b"
    r"(:|$| \d)|©|copyright\b.*\d{4}",
    re.IGNORECASE,
)
_MARKED_NOTE = re.compile(
    r"([*†‡¹²³]+|\(\w\)|\[\w\]|\w\))\s*[^\W\d_]{2}.*"
    r"|\(?\d+ (rows?|records?)( affected| selected)?\.?\)?|end of (file|report|data|table)\.?",
    re.IGNORECASE,
)
_RULE = re.compile(r"(?=.*?[-=_]{3})[-=_+:| ]*+")
_BRACKETED = re.compile(r"\(.+\)|\[.+\]")
_UNIT_PARTS = re.compile(r"[^\s/*·^\d-]+")
_UNIT_WORDS = re.compile(
    r"deg(rees?)?[_ ]?[cfk]?|c|f|n|pct|percent|utc|gmt|hours?|minutes?|seconds?|months?|weeks?"
    r"|(kilo|centi|milli)?(met(er|re)|gram|lit(er|re))s?|ton(ne)?s?|dollars?|euros?|counts?"
    r"|units?|knots|inch(es)?|miles?|pounds?|yyyy.*|hh:mm.*|dd.mm.yy.*|mm.dd.yy.*",
    re.IGNORECASE,
)


class Body(NamedTuple):
    """The rows below the header. `widths` count their fields, if some have a wrong number."""

    frame: pl.DataFrame
    lines: Sequence[int]
    widths: Sequence[int] | None = None


def without_asides(
    names: Row | None, body: Body, reading: Reading, expected: Expected, spaced: bool = False
) -> tuple[Body, tuple[FitWarning, ...]]:
    """`spaced` says that blanks part the fields, and so the words of a note too."""
    if body.frame.height < 2 or expected.as_released:
        return body, ()
    rows = _Rows(names, body, reading, expected, spaced)
    kept, notes = np.ones(body.frame.height, dtype=bool), []
    for what, found in rows.asides():
        if found := [at for at in found if kept[at]]:
            kept[found] = False
            notes.append(_skipped(what, [body.lines[at] for at in found], rows.text(found)))
    if not notes:
        return body, ()
    lines = np.asarray(body.lines)[kept].tolist()
    widths = body.widths and np.asarray(body.widths)[kept].tolist()
    return Body(body.frame.filter(kept), lines, widths), tuple(notes)


class _Rows:
    def __init__(
        self, names: Row | None, body: Body, reading: Reading, expected: Expected, spaced: bool
    ) -> None:
        self._names = names and [name.strip() for name in names]
        self._frame, self._lines, _ = body
        self._levels = dict.fromkeys(reading.categorical, ()) | expected.levels
        self._missing = {*reading.missing, *expected.reading.missing}
        self._spaced = spaced

    def asides(self) -> Iterator[tuple[str, Sequence[int]]]:
        if self._names:
            under = self._under_header()
            yield "as a part of the header, such as its units", under
            yield "as the header again", self._repeats(len(under))
        height = self._frame.height
        yield "as notes below the table", self._notes_above(height, _MOST_NOTE_ROWS)

    def text(self, found: Sequence[int]) -> str:
        texts = (" ".join(filter(None, self._row(at))) for at in found)
        return next(filter(None, texts), "")

    def _row(self, at: int) -> list[str]:
        return ["" if cell is None else str(cell).strip() for cell in self._frame.row(at)]

    @cached_property
    def _sample(self) -> list[list[str]]:
        return [self._row(at) for at in range(min(self._frame.height, _SHAPE_ROWS))]

    @cached_property
    def _measured(self) -> list[int]:
        """The columns of numbers or dates, in which a word is out of place."""
        places = []
        for at, column in enumerate(zip(*self._sample, strict=True)):
            cells = [cell for cell in column if not self._is_gap(cell)]
            is_category = self._names and self._names[at] in self._levels
            if cells and not is_category and 2 * sum(map(is_quantity, cells)) >= len(cells):
                places.append(at)
        return places

    def _is_gap(self, cell: str) -> bool:
        return is_gap(cell) or cell in self._missing

    def _split(self, row: Row) -> tuple[list[str], list[str]]:
        """The values and the words that it has in the measured columns."""
        cells = [row[at] for at in self._measured if not self._is_gap(row[at])]
        return [*filter(is_quantity, cells)], [cell for cell in cells if not is_quantity(cell)]

    def _under_header(self) -> range:
        most, count = min(_MOST_HEADER_ROWS, self._frame.height - 1), 0
        while count < most and self._extends_header(self._row(count)):
            count += 1
        return range(count)

    def _extends_header(self, row: Row) -> bool:
        if self._is_rule(row):
            return True
        # Most tables end the question here, before their columns are looked at.
        if all(is_value(cell) or is_gap(cell) for cell in row) or [*row] == self._names:
            return False
        values, words = self._split(row)
        # A quantity without a dimension has the unit 1.
        if set(values) - {"1"} or any(word[0].isdigit() and "/" not in word for word in words):
            return False
        count = sum(map(_is_unit, words))
        return count > 2 * len(values) or (not values and len(set(words)) >= 3)

    def _is_rule(self, row: Row) -> bool:
        """Three dashes in every cell, or in some, are as likely to be missing values."""
        filled = [cell for cell in row if cell]
        return all(map(_RULE.fullmatch, filled)) and any(cell != "---" for cell in filled)

    def _repeats(self, extension: int) -> list[int]:
        """Each further header, with the rows that go with it."""
        assert self._names
        is_distinct = not all(is_value(name) or not name for name in self._names)
        headers = self._equal_to(self._names) if is_distinct else []
        # Among words alone, a row may hold the same ones.
        if not headers or not (self._measured or self._frame.width > 1):
            return []
        found = set(headers)
        for offset in range(extension):
            found |= {at + 1 + offset for at in headers} & {*self._equal_to(self._row(offset))}
        for at in headers[:_MOST_TITLED_SECTIONS]:
            found.update(self._notes_above(at, _MOST_TITLE_ROWS, are_titles=True))
        return sorted(found)

    def _equal_to(self, row: Row) -> list[int]:
        places = np.arange(self._frame.height)
        for at, cell in enumerate(row):
            if not cell or not places.size:
                continue
            column = self._frame.to_series(at)
            column = column if len(places) == len(column) else column.gather(places)
            text = column.cast(pl.String).str.strip_chars(_AROUND_A_NAME)
            # A sheet's column of numbers spells the year 2021 as 2021.0.
            is_equal = text.is_in([cell, f"{cell}.0", cell.lower(), cell.upper()])
            places = places[is_equal.fill_null(False).to_numpy()]
        return list(places.tolist())

    def _notes_above(self, stop: int, most: int, are_titles: bool = False) -> range:
        """From the highest row that opens a note, with no data between it and `stop`."""
        start = stop
        for at in range(stop - 1, max(stop - most, 0), -1):
            row = self._row(at)
            if self._is_data(row):
                break
            if any(row):
                start = at if self._opens_note(row, are_titles or self._is_apart(at)) else start
            elif start == at + 1 and (start < stop or are_titles):
                start = at
        return range(start, stop)

    def _is_apart(self, at: int) -> bool:
        """Whether a blank line sets the row apart, in a file that is not double-spaced."""
        usual = self._blanks_above(1) if at > 1 else 0
        return self._blanks_above(at) > usual or not any(self._row(at - 1))

    def _blanks_above(self, at: int) -> int:
        within = sum(str(cell).count("\n") for cell in self._frame.row(at - 1))
        return self._lines[at] - self._lines[at - 1] - 1 - within

    def _is_data(self, row: Row) -> bool:
        if all(is_value(cell) for cell in row) and not self._is_rule(row):
            return True
        values, words = self._split(row)
        if len(values) <= 1 and self._is_labelled(row):
            return False
        is_prose = count_words(*words, *values) >= 2
        return bool(values) and (not is_prose or 2 * len(values) > len(self._measured))

    def _lead(self, row: Row) -> tuple[int, str]:
        """The first column that the row fills, and its text there."""
        at = next((at for at, cell in enumerate(row) if cell), 0)
        return at, " ".join(row).strip() if self._spaced else row[at]

    def _is_labelled(self, row: Row) -> bool:
        at, text = self._lead(row)
        if not (_LABELLED_NOTE.match(text) or _MARKED_NOTE.fullmatch(text)):
            return False
        first = self._sample[0][at]
        is_usual = _LABELLED_NOTE.match(first) or _MARKED_NOTE.fullmatch(first)
        is_alone = count_filled(row) == 1 or self._spaced
        return not is_usual and (is_alone or _LABELLED_NOTE.match(text) is not None)

    def _opens_note(self, row: Row, is_apart: bool) -> bool:
        if self._is_labelled(row) or self._is_rule(row):
            return True
        (at, text), (values, words) = self._lead(row), self._split(row)
        # Without a column of values, nothing tells a note from a row.
        if not self._measured or not count_words(text, *words):
            return False
        if at in self._measured:
            # A fault's code fills its row with one word, and only blanks put a year in a column.
            is_prose = len(set(words)) == len(words) and not values
            is_prose |= self._spaced and count_words(*row) >= 4 and not is_quantity(row[at])
            return count_words(*row) >= 2 and (is_apart or is_prose)
        above = [each[at] for each in self._sample if self._split(each)[0]]
        if text in above or (self._names and text in self._levels.get(self._names[at], ())):
            return False
        if is_apart:
            return count_filled(row) == 1 or count_words(*row) >= 4
        # A long name with its other labels beside it is a row whose numbers are missing.
        if count_filled(row) > 1 and not words:
            return False
        return not values and count_words(text) >= 5 and len(text) > max(map(len, above), default=0)


def _is_unit(cell: str) -> bool:
    parts = _UNIT_PARTS.findall(cell)
    is_compound = bool(parts) and all(map(units.is_known, parts))
    return is_compound or bool(_BRACKETED.fullmatch(cell) or _UNIT_WORDS.fullmatch(cell))


def _skipped(what: str, lines: list[int], text: str) -> FitWarning:
    breaks = np.flatnonzero(np.diff(lines) > 1) + 1
    runs = np.split(np.array(lines), breaks[:_RANGES_SHOWN])[:_RANGES_SHOWN]
    shown = ", ".join(f"{run[0]}" if len(run) == 1 else f"{run[0]} to {run[-1]}" for run in runs)
    if hidden := len(lines) - sum(map(len, runs)):
        shown += f" and {hidden:,} more"
    subject = f"Line {shown}, {quote(text)}, was" if len(lines) == 1 else None
    subject = subject or f"Lines {shown}, from {quote(text)}, were"
    return note("lines_skipped", f"{subject} skipped {what}.")
