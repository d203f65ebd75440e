"""Delimited UTF-8 text. Every field is kept as text: the schema decides what a column means."""

import io
from array import array
from collections.abc import Iterator, Sequence
from itertools import islice

import polars as pl

from app.errors import InvalidInputError
from app.readers.header import assemble
from app.readers.limits import Limits
from app.readers.text.layout import Layout, Record, find_layout, records, text_lines
from app.readers.text.passes import count_byte, count_newlines, prefixed, steps
from ibr_core.columns.table import Reading, Table, quote

_CELLS_AT_ONCE = 20_000

_Read = tuple[pl.DataFrame, Sequence[int]]


def read_csv(text: bytes, reading: Reading, limits: Limits, usual: Reading) -> Table:
    layout = find_layout(text, reading, limits, usual)
    limits.check(0, layout.width)
    frame, lines = _read_regular(text, layout, limits) or _read_carefully(text, layout, limits)
    return assemble(layout.names, frame, lines, layout.notes, layout.delimiter)


def _read_regular(text: bytes, layout: Layout, limits: Limits) -> _Read | None:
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
    return frame, range(layout.first_line, layout.first_line + rows)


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


def _read_carefully(text: bytes, layout: Layout, limits: Limits) -> _Read:
    schema, lines = _text_schema(layout.width), array("q")
    frames, found = [pl.DataFrame(schema=schema)], _full_records(text, layout, limits)
    while batch := list(islice(found, max(1, _CELLS_AT_ONCE // layout.width))):
        lines.extend(line for line, _ in batch)
        limits.check(len(lines), layout.width)
        frames.append(pl.DataFrame([row for _, row in batch], schema=schema, orient="row"))
    return pl.concat(frames), lines


def _full_records(text: bytes, layout: Layout, limits: Limits) -> Iterator[Record]:
    lines = islice(text_lines(text), layout.first_line - 1, None)
    width, skipped, gaps = layout.width, 0, []
    named = max((at + 1 for at, name in enumerate(layout.names or []) if name), default=width)
    for line, fields in records(lines, layout.delimiter, layout.first_line):
        if len(fields) != width:
            if not fields or (len(fields) == 1 and fields[0].startswith("#")):
                limits.check(skipped := skipped + 1, 0)
                # In a file of one column, a blank line among the values is a missing one.
                gaps += [line] if width == 1 else []
                continue
            # Delimiters at the end of a line may come and go.
            if any(fields[width:]) or (len(fields) < named and any(fields)):
                raise _ragged(line, len(fields), layout)
            fields = (fields + [""] * width)[:width]
        yield from ((gap, [""]) for gap in gaps)
        gaps.clear()
        yield line, fields


def _text_schema(width: int) -> pl.Schema:
    return pl.Schema({f"column_{position + 1}": pl.String() for position in range(width)})


def _ragged(line: int, found: int, layout: Layout) -> InvalidInputError:
    first = "first row" if layout.names is None else "header"
    return InvalidInputError(
        "ragged_rows",
        f"Line {line} has {found} fields, but the {first} has {layout.width}. Give every line one "
        f"field for each column; if {quote(layout.delimiter)} does not separate them, "
        "set delimiter=.",
    )
