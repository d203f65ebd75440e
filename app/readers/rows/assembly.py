"""The table that a header and the rows below it make."""

from collections.abc import Sequence

import polars as pl

from app.readers.limits import empty_table
from app.readers.rows.looks import Row
from ibr_core import FitWarning
from ibr_core.hosting import (
    SAVED_INDEX,
    Table,
    default_names,
    nameless_note,
    note,
    require_distinct,
)


def assemble(
    names: Row | None,
    frame: pl.DataFrame,
    lines: Sequence[int] | None,
    notes: tuple[FitWarning, ...] = (),
    delimiter: str = ",",
) -> Table:
    """Without columns that have no name, nor the empty rows that a spreadsheet leaves below."""
    rows = _filled_height(frame) if lines is not None and frame.width > 1 else frame.height
    if not rows:
        raise empty_table("Below its header, the file")
    if rows < frame.height:
        count = frame.height - rows
        notes += (note("empty_rows", f"Empty rows at the end were skipped: {count:,}."),)
    series = frame.head(rows).get_columns()
    labels = default_names(frame.width) if names is None else [name.strip() for name in names]
    require_distinct([label for label in labels if label], "the header")
    columns = {}
    for position, (label, column) in enumerate(zip(labels, series, strict=True)):
        if not SAVED_INDEX.fullmatch(label):
            columns[label] = column
        elif _filled(column).any():
            notes += (nameless_note(position),)
    return Table(columns, rows, names is not None, lines, delimiter, notes)


def _filled(column: pl.Series) -> pl.Series:
    if column.dtype == pl.String:
        return (column.str.strip_chars() != "").fill_null(False)
    return column.is_not_null()


def _filled_height(frame: pl.DataFrame) -> int:
    if any(_filled(column).any() for column in frame.tail(1)):
        return frame.height
    lasts = [_filled(column).arg_true().last() for column in frame]
    return max((last + 1 for last in lasts if isinstance(last, int)), default=0)
