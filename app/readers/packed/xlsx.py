"""One sheet of an Excel workbook."""

import io
import re
import zipfile
import zlib
from typing import IO, Any

import fastexcel
import polars as pl

from app.errors import InvalidInputError, UnsupportedMediaError
from app.readers.limits import Limits, empty_table
from app.readers.rows import header
from app.readers.rows.asides import Body, without_asides
from app.readers.rows.assembly import assemble
from app.readers.rows.expected import Expected
from ibr_core import FitWarning
from ibr_core.columns.table import Reading, Table, listing, note, quote

# A cell that holds something; an empty one closes itself.
_CELL = re.compile(rb"""[<:]c\s(?:[^<>]*?\s)?r\s*=\s*["']([A-Za-z]+)(\d{1,12})["'][^<>]*(?<!/)>""")
_STEP_BYTES = 1 << 17


def read_xlsx(body: bytes, reading: Reading, limits: Limits, expected: Expected) -> Table:
    try:
        _check_size(body, limits)
        book = fastexcel.read_excel(body)
        sheet, notes = _choose_sheet(book, reading.sheet)
        return _read_sheet(book, sheet, notes, reading, limits, expected)
    except (
        fastexcel.FastExcelError,
        pl.exceptions.PolarsError,
        zipfile.BadZipFile,
        zlib.error,
        EOFError,
        KeyError,
        RuntimeError,
        ValueError,
    ):
        raise UnsupportedMediaError(
            "unsupported_format",
            "The body is a zip archive, but no whole xlsx workbook. "
            "Send the table's own file, with curl's --data-binary.",
        ) from None


def _check_size(body: bytes, limits: Limits) -> None:
    """The reader allocates the whole rectangle around a sheet's cells, however few they are."""
    with zipfile.ZipFile(io.BytesIO(body)) as archive:
        archive.getinfo("xl/workbook.xml")
        limits.check_unpacked(sum(part.file_size for part in archive.infolist()), "The workbook")
        for part in archive.infolist():
            with archive.open(part) as file:
                _check_extent(file, limits)


def _check_extent(file: IO[bytes], limits: Limits) -> None:
    rows, columns, tail = 0, 0, b""
    while step := file.read(_STEP_BYTES):
        if cells := _CELL.findall(tail + step):
            letters, numbers = zip(*cells, strict=True)
            rows = max(rows, *map(int, set(numbers)))
            columns = max(columns, *map(_column_number, set(letters)))
            limits.check(rows - 1, columns, "A sheet of the workbook")
        tail = step[-512:]


def _column_number(letters: bytes) -> int:
    return sum((letter - 64) * 26**place for place, letter in enumerate(letters[:8].upper()[::-1]))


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
        return cells.to_polars()

    head = load(0, n_rows=header.SAMPLED_ROWS, dtypes="string").fill_null("").rows()
    found = [(line, row) for line, row in enumerate(head, 1) if any(row)]
    if not found:
        raise empty_table(f"The sheet {quote(sheet)}")
    start = header.find_start(found, reading, expected)
    names = start.cells if start.is_header else None
    skip = start.line - (names is None)
    frame = load(skip)
    # Cells need not give their addresses, and then the sheet's extent was not known before.
    limits.check(*frame.shape)
    limits.check_text(frame, "The workbook")
    if any(_mixes_numbers(column) for column in frame):
        frame = pl.DataFrame(list(map(_with_full_digits, frame, load(skip, dtypes="float"))))
    frame = pl.DataFrame([_as_time_of_day(column) for column in frame])
    body = Body(frame, range(skip + 1, skip + 1 + frame.height))
    body, skipped = without_asides(names, body, reading, expected)
    return assemble(names, body.frame, body.lines, notes + start.notes + skipped)


def _mixes_numbers(column: pl.Series) -> bool:
    return column.dtype == pl.String and column.cast(pl.Float64, strict=False).count() > 0


def _with_full_digits(column: pl.Series, numbers: pl.Series) -> pl.Series:
    """Numbers that share a column with text come rounded."""
    if column.dtype != pl.String:
        return column
    rounded = (column.cast(pl.Float64, strict=False) != numbers).fill_null(False)
    return numbers.cast(pl.String).zip_with(rounded, column)


def _as_time_of_day(column: pl.Series) -> pl.Series:
    """Excel keeps a time as a moment on its day zero."""
    is_time = column.dtype == pl.Datetime and (column.dt.year() < 1900).all()
    return column.dt.time() if is_time else column
