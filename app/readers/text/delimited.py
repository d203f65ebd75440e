"""Delimited UTF-8 text. Every field is kept as text: the schema decides what a column means."""

import io
import re
from array import array
from collections.abc import Iterator
from itertools import islice

import polars as pl

from app.readers.expected import Expected
from app.readers.limits import Limits
from app.readers.rows.asides import Body, without_asides
from app.readers.rows.assembly import assemble
from app.readers.rows.looks import fitted, is_gap, is_quantity
from app.readers.text.layout import (
    Layout,
    Record,
    find_layout,
    first_lines,
    records,
    text_lines,
)
from app.readers.text.passes import count_byte, count_newlines, prefixed, steps
from app.readers.text.ragged import refuse_ragged, refuse_shifted
from ibr_core.hosting import Reading, Table, note, quote

_CELLS_AT_ONCE = 20_000
# A comment, or a line that is drawn across the file.
_NO_RECORD = re.compile(r"#|([*=~])\1\1+$")


def read_csv(text: bytes, reading: Reading, limits: Limits, expected: Expected) -> Table:
    if reading.last_line:
        text = first_lines(text, reading.last_line)
    layout = find_layout(text, reading, limits, expected)
    limits.check(0, layout.width)
    remarked: list[Record] = []
    body = _read_regular(text, layout, limits) or _read_carefully(text, layout, limits, remarked)
    body, skipped = without_asides(layout.header, body, reading, expected, layout.delimiter == " ")
    if body.widths is not None:
        refuse_ragged(text, body, layout)
    notes = layout.header.notes + skipped
    for line, words in remarked:
        message = (
            f"Words after the last column were skipped, first {quote(words[0])} on line {line}."
        )
        notes += (note("remarks_skipped", message),)
    table = assemble(
        layout.header.names, body.frame, body.lines, notes, layout.delimiter, expected.mentioned
    )
    # A model refuses such a cell itself, if it needs the column.
    if expected.takes_all:
        refuse_shifted(table)
    return table


def _read_regular(text: bytes, layout: Layout, limits: Limits) -> Body | None:
    """By polars, if each line is one full record. It cannot say where a fault is."""
    if not layout.is_plain or any(_has_lone_return(step) for step in steps(text)):
        return None
    content = _data_lines(text, layout.first_line)
    rows, has_quotes = count_newlines(content, len(content)), b'"' in content
    delimiters = count_byte(content, layout.delimiter.encode(), len(content))
    if len(content) == 1 or delimiters < rows * (layout.width - 1):
        return None
    if has_quotes and rows > limits.rows:
        return None
    limits.check(rows, layout.width)
    try:
        frame = pl.read_csv(
            content,
            skip_lines=1,
            has_header=False,
            separator=layout.delimiter,
            schema=_text_schema(layout.width),
        )
    except pl.exceptions.PolarsError:
        return None
    # polars pads a short record with nulls. Unless quotes hide some, the delimiters rule that out.
    is_full = (
        not frame[:, -1].has_nulls() if has_quotes else delimiters == rows * (layout.width - 1)
    )
    if frame.height != rows or not is_full:
        return None
    return Body(frame, range(layout.first_line, layout.first_line + rows))


def _has_lone_return(step: bytes) -> bool:
    return b"\r" in step and step.count(b"\r", 0, -1) != step.count(b"\r\n")


def _data_lines(text: bytes, first_line: int) -> bytes:
    start = sum(map(len, islice(io.BytesIO(text), first_line - 1)))
    stop = len(text)
    while start < stop and text[stop - 1] in b"\r\n\x1a" and len(text) - stop < 4096:
        stop -= 1
    # The added line stops polars from unpacking, without limit, whatever starts as a
    # compressed stream does; "x^2" is one such start.
    return prefixed(b"\n", memoryview(text)[start:stop])


def _read_carefully(text: bytes, layout: Layout, limits: Limits, remarked: list[Record]) -> Body:
    """A record of the wrong width is cut or padded, since it may yet prove to be a note."""
    width, lines, widths = layout.width, array("q"), array("q")
    schema = _text_schema(width)
    frames, found = [pl.DataFrame(schema=schema)], _records(text, layout, limits, remarked)
    while batch := list(islice(found, max(1, _CELLS_AT_ONCE // width))):
        lines.extend(line for line, _ in batch)
        widths.extend(len(row) for _, row in batch)
        limits.check(len(lines), width)
        rows = [fitted(row, width) for _, row in batch]
        frames.append(pl.DataFrame(rows, schema=schema, orient="row"))
    return Body(pl.concat(frames), lines, widths if widths.count(width) < len(widths) else None)


def _records(
    text: bytes, layout: Layout, limits: Limits, remarked: list[Record]
) -> Iterator[Record]:
    """`remarked` gets the first line that has a remark after its values."""
    lines = islice(text_lines(text), layout.first_line - 1, None)
    width, skipped, gaps = layout.width, 0, []
    named = max(
        (at + 1 for at, name in enumerate(layout.header.names or []) if name), default=width
    )
    for line, fields in records(lines, layout.delimiter, layout.first_line):
        if len(fields) != width:
            if not fields or (len(fields) == 1 and _NO_RECORD.match(fields[0])):
                limits.check(skipped := skipped + 1, 0)
                # In a file of one column, a blank line among the values is a missing one.
                gaps += [line] if width == 1 else []
                continue
            if layout.delimiter == " " and _ends_in_a_remark(fields, width):
                remarked[:] = remarked or [(line, [" ".join(fields[width:])])]
                fields = fields[:width]
            # Delimiters at the end of a line may come and go.
            elif not any(fields[width:]) and (len(fields) >= named or not any(fields)):
                fields = fitted(fields, width)
        yield from ((gap, [""]) for gap in gaps)
        gaps.clear()
        yield line, fields


def _ends_in_a_remark(fields: list[str], width: int) -> bool:
    """Only after values alone: a space within any text would have shifted the columns."""
    values, words = fields[:width], fields[width:]
    is_remark = bool(words) and all(word.isalpha() and not is_gap(word) for word in words)
    return is_remark and all(is_quantity(each.rstrip("*#")) or is_gap(each) for each in values)


def _text_schema(width: int) -> pl.Schema:
    return pl.Schema({f"column_{position + 1}": pl.String() for position in range(width)})
