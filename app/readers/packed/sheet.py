"""The table on one sheet of a workbook."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property, partial
from typing import Any

import fastexcel
import polars as pl

from app.readers.expected import Expected
from app.readers.limits import Limits, empty_table
from app.readers.packed.sheet_cells import as_name, typed_cells
from app.readers.rows.asides import Body, without_asides
from app.readers.rows.assembly import assemble
from app.readers.rows.header import SAMPLED_ROWS, Found, Header, find_header
from ibr_core.hosting import Reading, Table, default_names, quote


@dataclass
class Sheet:
    book: fastexcel.ExcelReader
    name: str
    reading: Reading
    limits: Limits
    expected: Expected

    @property
    def names(self) -> Sequence[str]:
        """Of its columns, from its first rows alone."""
        return self._header.names or default_names(self._header.width)

    def table(self, is_ods: bool) -> Table:
        header, expected = self._header, self.expected
        skip = self._found[header.last][0] if header.names else self._found[header.last + 1][0] - 1
        frame = typed_cells(partial(self._load, skip), is_ods, self.limits, expected)
        body = Body(frame, range(skip + 1, skip + 1 + frame.height))
        body, skipped = without_asides(header, body, self.reading, expected)
        notes = header.notes + skipped
        return assemble(header.names, body.frame, body.lines, notes, mentioned=expected.mentioned)

    @cached_property
    def _header(self) -> Header:
        return find_header(self._found, self.reading, self.expected)

    @cached_property
    def _found(self) -> Found:
        skip = self.reading.skip or 0
        rows = []
        # The library refuses to skip more rows than there are.
        with suppress(fastexcel.InvalidParametersError):
            rows = self._load(skip, SAMPLED_ROWS, dtypes="string").fill_null("").rows()
        found = [
            (line, row if self.expected.as_released else tuple(map(as_name, row)))
            for line, row in enumerate(rows, skip + 1)
            if any(map(str.strip, row))
        ]
        if not found:
            where = f"Below line {skip}, the" if skip else "The"
            raise empty_table(f"{where} sheet {quote(self.name)}")
        return found

    def _load(self, skip: int, most: int | None = None, **options: Any) -> pl.DataFrame:
        if self.reading.last_line:
            left = max(self.reading.last_line - skip, 0)
            most = min(left, most or left)
        cells: fastexcel.ExcelSheet = self.book.load_sheet(
            self.name,
            header_row=None,
            skip_rows=skip,
            n_rows=most,
            schema_sample_rows=None,
            **options,
        )
        # Not every format tells a sheet's extent beforehand.
        self.limits.check(cells.total_height - SAMPLED_ROWS, cells.width)
        return cells.to_polars()
