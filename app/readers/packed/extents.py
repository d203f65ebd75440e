"""How far a workbook's cells reach. The reader allocates the whole rectangle around them."""

import re
from typing import IO
from xml.parsers import expat

from app.readers.limits import Limits

_SHEET = "A sheet of the workbook"
_STEP_BYTES = 1 << 17

# A cell that holds something; an empty one closes itself.
_CELL = re.compile(rb"""[<:]c\s(?:[^<>]*?\s)?r\s*=\s*["']([A-Za-z]+)(\d{1,12})["'][^<>]*(?<!/)>""")

_ODS_ROW_OR_SHEET = re.compile(rb"<table:table(-row)?[\s>/]")
_ODS_CELL = re.compile(rb"<table:(?:covered-)?table-cell")
_ODS_ROWS = re.compile(rb"""number-rows-repeated=["'](\d{1,20})""")
_ODS_COLUMNS = re.compile(rb"""number-columns-repeated=["'](\d{1,20})""")


def check_xlsx_part(file: IO[bytes], limits: Limits) -> None:
    rows, columns, tail = 0, 0, b""
    while step := file.read(_STEP_BYTES):
        if cells := _CELL.findall(tail + step):
            letters, numbers = zip(*cells, strict=True)
            rows = max(rows, *map(int, set(numbers)))
            columns = max(columns, *map(_column_number, set(letters)))
            limits.check(rows - 1, columns, _SHEET)
        tail = step[-512:]


def _column_number(letters: bytes) -> int:
    return sum((letter - 64) * 26**place for place, letter in enumerate(letters[:8].upper()[::-1]))


def check_ods_content(content: bytes, limits: Limits) -> None:
    """A row or a cell may be repeated. The empty ones that pad a sheet cost nothing."""
    # The reader would wait for ever for the end of a sheet that is never closed.
    expat.ParserCreate().Parse(content, True)
    rows = columns = 0
    tags = _ODS_ROW_OR_SHEET.finditer(content)
    tag = next(tags, None)
    while tag:
        is_row, start, tag = tag[1], tag.start(), next(tags, None)
        if not is_row:
            rows = columns = 0
            continue
        row = content[start : tag.start() if tag else None]
        rows += int(repeated[1]) if (repeated := _ODS_ROWS.search(row)) else 1
        if (last := row.rfind(b"value-type")) >= 0:
            filled = row[: row.find(b">", last)]
            copies = sum(int(count) - 1 for count in _ODS_COLUMNS.findall(filled))
            columns = max(columns, len(_ODS_CELL.findall(filled)) + copies)
            limits.check(rows - 1, columns, _SHEET)
