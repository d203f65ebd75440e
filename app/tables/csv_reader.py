"""Comma-separated UTF-8 text with a header line."""

import codecs
import csv
import io
from collections.abc import Iterator, Sequence
from itertools import islice

import polars as pl

from app.errors import InvalidInputError
from app.tables.table import Table, empty_table, require_distinct
from app.tables.text import count_newlines, prefixed


def read_csv(body: bytes) -> Table:
    """Every field is kept as text: the schema decides what a column means."""
    frame, lines = _read_records(body)
    if frame.height < 2:
        raise empty_table("Below its header line, the file")
    header = [(name or "").strip() for name in frame.row(0)]
    require_distinct([name for name in header if name], "the header line")
    columns = dict(zip(header, frame.slice(1).get_columns(), strict=True))
    return Table(columns, frame.height - 1, lines=lines[1:])


def _read_records(body: bytes) -> tuple[pl.DataFrame, Sequence[int]]:
    """The records that are not blank lines, header included, and the line each starts on."""
    start, stop = _content_span(body)
    first_line = 1 + count_newlines(body, start)
    # The added line stops polars from unpacking, without limit, whatever starts as a
    # compressed stream does; the header "x^2" is one such start.
    content = prefixed(b"\n", memoryview(body)[start:stop])
    try:
        frame = pl.read_csv(content, skip_lines=1, has_header=False, infer_schema=False)
    except pl.exceptions.PolarsError:
        _scan(content, first_line)
        raise _malformed("its quotes or line ends are irregular") from None
    # polars pads a short record with nulls, so a full last column proves that there is none.
    if not frame[:, -1].has_nulls() and frame.height == count_newlines(content, len(content)):
        return frame, range(first_line, first_line + frame.height)
    starts = _scan(content, first_line)
    if len(starts) != frame.height:
        raise _malformed("its quotes or line ends are irregular")
    kept = pl.Series([line is not None for line in starts])
    return frame.filter(kept), [line for line in starts if line is not None]


def _content_span(body: bytes) -> tuple[int, int]:
    """Where the text starts and stops, without a byte order mark or outer blank lines."""
    start, stop = len(codecs.BOM_UTF8) if body.startswith(codecs.BOM_UTF8) else 0, len(body)
    while start < stop and body[start] in b"\r\n":
        start += 1
    while start < stop and body[stop - 1] in b"\r\n":
        stop -= 1
    return start, stop


def _scan(content: bytes, first_line: int) -> list[int | None]:
    """Each record's first line, None for a blank one; refuses the first faulty record.

    Far slower than polars, which cannot say on what line a fault is.
    """
    reader = csv.reader(_lines(content, first_line), strict=True)
    starts: list[int | None] = []
    line, width = first_line, 0
    try:
        for fields in reader:
            width = width or len(fields)
            if fields and len(fields) != width:
                raise _ragged(line, len(fields), width)
            # In a file of one column, a blank line is a missing value.
            starts.append(line if fields or width == 1 else None)
            line = first_line + reader.line_num
    except csv.Error as error:
        raise _malformed(f"the record on line {line} is broken ({error})") from None
    return starts


def _lines(content: bytes, first_line: int) -> Iterator[str]:
    """The lines below the added one."""
    for number, line in enumerate(islice(io.BytesIO(content), 1, None), first_line):
        try:
            # A lone carriage return ends a line too.
            yield from (part.decode() for part in line.splitlines(keepends=True))
        except UnicodeDecodeError:
            raise InvalidInputError(
                "invalid_encoding",
                f"Line {number} is not UTF-8 text. Save the file as CSV in UTF-8.",
            ) from None


def _ragged(line: int, found: int, width: int) -> InvalidInputError:
    return InvalidInputError(
        "ragged_rows",
        f"Line {line} has {found} fields, but the header has {width}. "
        "Give every line one field for each column, separated by commas.",
    )


def _malformed(cause: str) -> InvalidInputError:
    return InvalidInputError(
        "invalid_csv",
        f"The file cannot be read as CSV: {cause}. "
        "Close every quote, and double any quote inside a quoted field.",
    )
