"""One sheet of a workbook: xlsx, xlsb, xls or ods."""

import re
from functools import partial
from typing import Any

import fastexcel
import polars as pl

from app.errors import InvalidInputError, UnsupportedMediaError
from app.readers.foreign import EXPORT, UNLOCK, not_read
from app.readers.limits import Limits, empty_table
from app.readers.packed.sheet_cells import as_name, typed_cells
from app.readers.rows import header
from app.readers.rows.asides import Body, without_asides
from app.readers.rows.assembly import assemble
from app.readers.rows.expected import Expected
from ibr_core import FitWarning
from ibr_core.hosting import Reading, Table, listing, note, quote

LOCKED = "an encrypted workbook", UNLOCK

# Streams of Microsoft's compound file, which holds more than xls.
_OTHER_STREAMS = {"EncryptedPackage": LOCKED, "WordDocument": ("a Word document", EXPORT)}
# The record that starts a workbook, and FilePass after it.
_LOCKED_XLS = re.compile(rb"\x09\x08\x10\0\0\x06\x05\0.{12}(\x86\0\0\0)?\x2f\0", re.DOTALL)


def read_workbook(
    body: bytes, kind: str, reading: Reading, limits: Limits, expected: Expected
) -> Table:
    try:
        book = fastexcel.read_excel(body)
        sheet, notes = _choose_sheet(book, reading.sheet)
        return _read_sheet(book, kind, sheet, notes, reading, limits, expected)
    except (fastexcel.FastExcelError, pl.exceptions.PolarsError, RuntimeError, ValueError):
        raise _unreadable(body, kind) from None
    except BaseException as error:
        # Each Rust library has a class of its own for a panic, and fastexcel does not export it.
        if type(error).__name__ == "PanicException":
            raise _unreadable(body, kind) from None
        raise


def _unreadable(body: bytes, kind: str) -> UnsupportedMediaError:
    for stream, refusal in _OTHER_STREAMS.items():
        if stream.encode("utf-16-le") in body:
            return not_read(*refusal)
    if _LOCKED_XLS.search(body):
        return not_read(*LOCKED)
    return UnsupportedMediaError(
        "unsupported_format",
        f"The file is no whole {kind} workbook: it is damaged or cut short. "
        "Save it anew, and send it with curl's --data-binary.",
    )


def _choose_sheet(
    book: fastexcel.ExcelReader, name: str | None
) -> tuple[str, tuple[FitWarning, ...]]:
    names = book.sheet_names
    if name is not None:
        for each in names:
            if each.strip().casefold() == name.strip().casefold():
                return each, ()
        raise InvalidInputError(
            "missing_sheet",
            f"The workbook has no sheet {quote(name)}. Set sheet= to one of {listing(names)}.",
        )
    heads = (book.load_sheet(each, header_row=None, n_rows=1) for each in names)
    filled = [head.name for head in heads if head.width and head.visible == "visible"]
    if not filled:
        raise empty_table("The workbook")
    message = f"Of the sheets {listing(filled)}, the first was read. Choose another with sheet=."
    return filled[0], (note("sheet_assumed", message),) if len(filled) > 1 else ()


def _read_sheet(
    book: fastexcel.ExcelReader,
    kind: str,
    sheet: str,
    notes: tuple[FitWarning, ...],
    reading: Reading,
    limits: Limits,
    expected: Expected,
) -> Table:
    def load(skip: int, **options: Any) -> pl.DataFrame:
        cells: fastexcel.ExcelSheet = book.load_sheet(
            sheet, header_row=None, skip_rows=skip, schema_sample_rows=None, **options
        )
        # Not every format tells a sheet's extent beforehand.
        limits.check(cells.total_height - header.SAMPLED_ROWS, cells.width)
        return cells.to_polars()

    head = load(0, n_rows=header.SAMPLED_ROWS, dtypes="string").fill_null("").rows()
    found = [
        (line, row if expected.as_released else tuple(map(as_name, row)))
        for line, row in enumerate(head, 1)
        if any(row)
    ]
    if not found:
        raise empty_table(f"The sheet {quote(sheet)}")
    start = header.find_start(found, reading, expected)
    names = start.cells if start.is_header else None
    skip = start.line - (names is None)
    frame = typed_cells(partial(load, skip), kind == "ods", limits, expected)
    body = Body(frame, range(skip + 1, skip + 1 + frame.height))
    body, skipped = without_asides(names, body, reading, expected)
    return assemble(names, body.frame, body.lines, notes + start.notes + skipped)
