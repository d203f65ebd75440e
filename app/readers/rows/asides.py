"""Rows below the header that are no data: the header again, and notes.

A row is skipped only on evidence of what it is. Any other stays, so that a damaged one is refused.
"""

import re
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np
import polars as pl

from app.readers.expected import Expected
from app.readers.rows.header import Header
from app.readers.rows.looks import Row, count_filled, count_words, is_quantity, is_rule, is_value
from app.readers.rows.profile import PROFILED_ROWS, Profile
from app.readers.rows.skipped import skipped_note
from app.readers.rows.totals import TOTAL
from ibr_core import FitWarning
from ibr_core.hosting import Reading

_MOST_NOTE_ROWS = 500
_MOST_TITLE_ROWS = 20
_MOST_TITLED_SECTIONS = 1000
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


class Body(NamedTuple):
    """The rows below the header. `widths` count their fields, if some have a wrong number."""

    frame: pl.DataFrame
    lines: Sequence[int]
    widths: Sequence[int] | None = None


def without_asides(
    header: Header, body: Body, reading: Reading, expected: Expected, spaced: bool = False
) -> tuple[Body, tuple[FitWarning, ...]]:
    """`spaced` says that blanks part the fields, and so the words of a note too."""
    if body.frame.height < 2 or expected.as_released:
        return body, ()
    rows = _Rows(header, body, reading, expected, spaced)
    kept, notes = np.ones(body.frame.height, dtype=bool), []
    for what, found in rows.asides():
        if found := [at for at in found if kept[at]]:
            kept[found] = False
            notes.append(skipped_note(what, [body.lines[at] for at in found], rows.text(found)))
    if not notes:
        return body, ()
    lines = np.asarray(body.lines)[kept].tolist()
    widths = body.widths and np.asarray(body.widths)[kept].tolist()
    return Body(body.frame.filter(kept), lines, widths), tuple(notes)


class _Rows:
    def __init__(
        self, header: Header, body: Body, reading: Reading, expected: Expected, spaced: bool
    ) -> None:
        self._header = header.rows
        self._frame, self._lines, _ = body
        sample = [self._row(at) for at in range(min(self._frame.height, PROFILED_ROWS))]
        self._profile = Profile(header.names, sample, reading, expected)
        self._spaced = spaced
        # A model answers a row of totals like any other.
        self._skips_totals = expected.schema is None

    def asides(self) -> Iterator[tuple[str, Sequence[int]]]:
        if self._header:
            yield "as the header again", self._repeats()
        height = self._frame.height
        yield "as notes below the table", self._notes_above(height, _MOST_NOTE_ROWS)

    def text(self, found: Sequence[int]) -> str:
        texts = (" ".join(filter(None, self._row(at))) for at in found)
        return next(filter(None, texts), "")

    def _row(self, at: int) -> list[str]:
        return ["" if cell is None else str(cell).strip() for cell in self._frame.row(at)]

    def _repeats(self) -> list[int]:
        """Each further header, with the rows that go with it."""
        names, *rest = self._header
        is_distinct = not all(is_value(name) or not name for name in names)
        headers = self._equal_to(names) if is_distinct else []
        # Among words alone, a row may hold the same ones.
        if not headers or not (self._profile.measured or self._frame.width > 1):
            return []
        found = set(headers)
        for offset, row in enumerate(rest, 1):
            found |= {at + offset for at in headers} & {*self._equal_to(row)}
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
            if self._skips_totals and TOTAL.fullmatch(self._lead(row)[1]) and self._is_apart(at):
                start = at
            elif self._is_data(row):
                break
            elif any(row):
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
        if all(is_value(cell) for cell in row) and not is_rule(row):
            return True
        values, words = self._profile.split(row)
        if len(values) <= 1 and self._is_labelled(row):
            return False
        is_prose = count_words(*words, *values) >= 2
        return bool(values) and (not is_prose or 2 * len(values) > len(self._profile.measured))

    def _lead(self, row: Row) -> tuple[int, str]:
        """The first column that the row fills, and its text there."""
        at = next((at for at, cell in enumerate(row) if cell), 0)
        return at, " ".join(row).strip() if self._spaced else row[at]

    def _is_labelled(self, row: Row) -> bool:
        at, text = self._lead(row)
        if not (_LABELLED_NOTE.match(text) or _MARKED_NOTE.fullmatch(text)):
            return False
        first = self._profile.rows[0][at]
        is_usual = _LABELLED_NOTE.match(first) or _MARKED_NOTE.fullmatch(first)
        is_alone = count_filled(row) == 1 or self._spaced
        return not is_usual and (is_alone or _LABELLED_NOTE.match(text) is not None)

    def _opens_note(self, row: Row, is_apart: bool) -> bool:
        if self._is_labelled(row) or is_rule(row):
            return True
        (at, text), (values, words) = self._lead(row), self._profile.split(row)
        # Without a column of values, nothing tells a note from a row.
        if not self._profile.measured or not count_words(text, *words):
            return False
        if at in self._profile.measured:
            # A fault's code fills its row with one word, and only blanks put a year in a column.
            is_prose = len(set(words)) == len(words) and not values
            is_prose |= self._spaced and count_words(*row) >= 4 and not is_quantity(row[at])
            return count_words(*row) >= 2 and (is_apart or is_prose)
        above = [each[at] for each in self._profile.rows if self._profile.split(each)[0]]
        if text in above or self._profile.is_level(at, text):
            return False
        if is_apart:
            return count_filled(row) == 1 or count_words(*row) >= 4
        # A long name with its other labels beside it is a row whose numbers are missing.
        if count_filled(row) > 1 and not words:
            return False
        return not values and count_words(text) >= 5 and len(text) > max(map(len, above), default=0)
