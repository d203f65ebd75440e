"""A workbook, xlsx, xlsb, xls or ods, and which of its sheets is the table."""

import re
from collections.abc import Iterable
from dataclasses import replace

import fastexcel
import polars as pl

from app.errors import InvalidInputError, UnsupportedMediaError
from app.readers.expected import Expected
from app.readers.foreign import EXPORT, UNLOCK, not_read
from app.readers.limits import Limits, empty_table
from app.readers.packed.sheet import Sheet
from ibr_core import FitWarning, IBRError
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
        names = _candidates(book, reading.sheet)
        sheets = (Sheet(book, name, reading, limits, expected) for name in names)
        chosen = _choose(sheets, expected)
        table = chosen.table(is_ods=kind == "ods")
        return replace(table, notes=_assumed(names, chosen.name) + table.notes)
    except IBRError:
        # It is a ValueError too, but no sign of damage.
        raise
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


def _candidates(book: fastexcel.ExcelReader, name: str | None) -> list[str]:
    names = book.sheet_names
    if name is not None:
        for each in names:
            if each.strip().casefold() == name.strip().casefold():
                return [each]
        raise InvalidInputError(
            "missing_sheet",
            f"The workbook has no sheet {quote(name)}. Set sheet= to one of {listing(names)}.",
        )
    heads = (book.load_sheet(each, header_row=None, n_rows=1) for each in names)
    if not (filled := [head.name for head in heads if head.width and head.visible == "visible"]):
        raise empty_table("The workbook")
    return filled


def _choose(sheets: Iterable[Sheet], expected: Expected) -> Sheet:
    """The first with the needed columns. Failing that, the first that comes closest to a table."""
    ranked = []
    for sheet in sheets:
        try:
            names = sheet.names
        except InvalidInputError as error:
            if error.code not in ("missing_header", "empty_table"):
                raise
            names = []
        lacking, is_table = len(expected.lacking(names)), sum(map(bool, names)) > 1
        # A model may need only one column, but a sheet of notes has only one too.
        if not lacking and (is_table or expected.needed or expected.as_released):
            return sheet
        ranked.append(((lacking, not is_table), sheet))
    return min(ranked, key=lambda each: each[0])[1]


def _assumed(names: list[str], chosen: str) -> tuple[FitWarning, ...]:
    which = "the first" if chosen == names[0] else quote(chosen)
    message = f"Of the sheets {listing(names)}, {which} was read. Choose another with sheet=."
    return (note("sheet_assumed", message),) if len(names) > 1 else ()
