"""The header of a text file or a sheet: the lines that it takes, and the names that it gives."""

from collections.abc import Sequence
from itertools import pairwise, takewhile
from typing import NamedTuple

from app.readers.expected import Expected
from app.readers.faults import RemediableError, as_query
from app.readers.rows.anchor import find_anchor, lacks_header, names_periods
from app.readers.rows.looks import Row, count_filled, fitted, is_period, is_rule, is_value
from app.readers.rows.profile import PROFILED_ROWS, Profile
from app.readers.rows.skipped import skipped_note
from app.readers.rows.stacks import Stack
from app.readers.rows.subheader import count_subheaders, is_unit
from ibr_core import FitWarning, OptionError
from ibr_core.hosting import Reading, listing, note, quote

SAMPLED_ROWS = 200

_MOST_ROWS_ABOVE = 6
_NUMBERED = "to call the columns x0, x1 and so on"

Found = Sequence[tuple[int, Row]]
"""The first rows that are not empty, each with its line."""


class Header(NamedTuple):
    names: list[str] | None
    """None for a table without a header."""
    rows: Sequence[Row]
    """As they were written, since a long file may repeat them."""
    last: int
    """The position of its last row among those found. The data follow."""
    width: int
    notes: tuple[FitWarning, ...]


def find_header(found: Found, reading: Reading, expected: Expected, spaced: bool = False) -> Header:
    """`spaced` says that blanks part the fields, so that a short row's cells have no columns."""
    rows, given = [row for _, row in found], _given(reading)
    anchor, is_named = find_anchor(rows, given, expected.names, reading.skip is not None)
    width = len(rows[anchor])
    if not (is_named or _has_header(found, anchor, given, expected)):
        return Header(None, (), anchor - 1, width, _titles_note(found, anchor))
    cells = [fitted([cell.strip() for cell in row], width) for row in rows[: anchor + 1]]
    if expected.as_released and not reading.header_rows:
        return Header(cells[anchor], (), anchor, width, _titles_note(found, anchor))
    below = [
        fitted([cell.strip() for cell in row], width) for row in rows[anchor + 1 :][:PROFILED_ROWS]
    ]
    cells += below
    used = _columns_to_name(cells[anchor], below)
    lacks_names = Stack([cells[anchor]], used).count_unnamed(range(1)) > 0
    profile = Profile(cells[anchor], below, reading, expected)
    top = anchor if spaced else _top(found, anchor)
    stop = anchor + 1 + count_subheaders(cells[anchor], profile, lacks_names)
    if reading.header_rows:
        top = max(top, min(anchor, stop - reading.header_rows))
        stop = top + _count_rows(found[top:], reading.header_rows)
    block = [
        at
        for at in range(top, stop)
        if at == anchor or not (is_rule(cells[at]) or (spaced and len(rows[at]) != width))
    ]
    stack = Stack([cells[at] for at in block], used)
    span = range(len(block)) if reading.header_rows else stack.shortest_span(block.index(anchor))
    names, joined = stack.names(span, expected.mentioned), block[span.start : span.stop]
    names = _with_key_names(names, [cells[at] for at in block], cells[stop:])
    notes = _titles_note(found, joined[0]) + _header_notes(found, joined, stop, names)
    return Header(names, cells[joined[0] : stop], stop - 1, width, notes)


def _given(reading: Reading) -> bool | None:
    """Whether the sender says that there is a header."""
    if reading.header_rows is None:
        return reading.header
    if reading.header is (reading.header_rows == 0):
        raise OptionError("conflicting_options", "header contradicts header_rows. Leave one out.")
    return reading.header_rows > 0


def _has_header(found: Found, anchor: int, given: bool | None, expected: Expected) -> bool:
    rows = [row for _, row in found[anchor:]]
    if given is not None:
        return given
    if not lacks_header(rows):
        return True
    if expected.reading.header is not None:
        return expected.reading.header
    if names_periods(rows):
        return True
    line = found[anchor][0]
    skip: dict[str, object] = {"skip": line - 1} if anchor else {}
    remedy = skip | {"header": False}
    advice = f"{as_query(remedy)} {_NUMBERED}, or header=true if these are names"
    if expected.needed and not expected.lacking(rows[0]):
        remedy = skip | {"header": True}
        advice = f"{as_query(remedy)} if these are names, or header=false {_NUMBERED}"
    raise RemediableError(
        "missing_header",
        f"The file seems to have no header: line {line} holds values, {quote(list(rows[0]))}. "
        f"Add {advice}.",
        remedy=remedy,
    )


def _columns_to_name(names: Row, below: Sequence[Row]) -> set[int]:
    """From the first with a name, those that have one or are mostly filled, unlike remarks."""
    first = next((at for at, name in enumerate(names) if name), 0)
    return {
        at
        for at in range(first, len(names))
        if names[at] or 2 * sum(bool(row[at]) for row in below) > len(below)
    }


def _with_key_names(names: Row, header: Sequence[Row], data: Sequence[Row]) -> list[str]:
    """The columns on the left may be named in another row, in a cell that is merged downwards."""
    named = list(names)
    for at in takewhile(lambda at: not names[at], range(len(names))):
        if not _counts_rows([row[at] for row in data]):
            named[at] = next((row[at] for row in header if row[at] and not is_unit(row[at])), "")
    return named


def _counts_rows(labels: Row) -> bool:
    """As a saved index does."""
    return list(labels[:2]) in (["0", "1"], ["0"])


def _top(found: Found, anchor: int) -> int:
    """The highest row that may hold a part of the names: no title or gap lies below it."""
    top, width = anchor, len(found[anchor][1])
    while top > max(0, anchor - _MOST_ROWS_ABOVE):
        row = found[top - 1][1]
        numbers = sum(is_value(cell) and not is_period(cell) for cell in row)
        is_title = not count_filled(row[1:]) or 2 * numbers > count_filled(row)
        if is_title or not width <= 2 * len(row) <= 2 * width or _gap(*found[top - 1 : top + 1]):
            break
        top -= 1
    return top


def _gap(upper: tuple[int, Row], lower: tuple[int, Row]) -> int:
    """How many empty lines part two rows."""
    return max(0, lower[0] - upper[0] - 1 - sum(cell.count("\n") for cell in upper[1]))


def _count_rows(found: Found, lines: int) -> int:
    """How many of the rows lie within so many lines, of which some may be empty."""
    for count, pair in enumerate(pairwise(found), 1):
        if (lines := lines - 1 - _gap(*pair)) <= 0:
            return count
    return len(found)


def _titles_note(found: Found, first: int) -> tuple[FitWarning, ...]:
    if not first:
        return ()
    text = quote(" ".join(found[0][1]).strip())
    message = f"The text above line {found[first][0]}, from {text}, was skipped."
    return (note("lines_skipped", message),)


def _header_notes(
    found: Found, joined: Sequence[int], stop: int, names: Row
) -> tuple[FitWarning, ...]:
    notes = []
    if len(joined) > 1:
        first, last = found[joined[0]][0], found[joined[-1]][0]
        message = (
            f"Lines {first} to {last} were joined into the names {listing(filter(None, names))}."
        )
        notes.append(note("header_joined", message))
    if rest := found[joined[-1] + 1 : stop]:
        text = " ".join(filter(None, map(str.strip, rest[0][1])))
        what = "as a part of the header, such as its units"
        notes.append(skipped_note(what, [line for line, _ in rest], text))
    return tuple(notes)
