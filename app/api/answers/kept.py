"""The sender's own columns, to go back beside the predictions as they came."""

import json
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import chain
from typing import Any

import numpy as np
import polars as pl

from app.answer_columns import AS_TEXT, FORMULA, HARMLESS
from ibr_core.hosting import Column, Pieces, Table

_EVERY_COLUMN = "*"


@dataclass(frozen=True)
class KeptColumn:
    """A file's column stays in polars, and becomes Python's values only a slice at a time."""

    cells: pl.Series | Sequence[Any]

    def __len__(self) -> int:
        return len(self.cells)

    def values(self, rows: slice) -> Sequence[Any]:
        cells = self.cells[rows]
        return cells.to_list() if isinstance(cells, pl.Series) else cells

    def for_spreadsheet(self, rows: slice) -> pl.Series:
        cells = self.cells[rows]
        if not isinstance(cells, pl.Series):
            cells = pl.Series([*map(_written, cells)], dtype=pl.String)
        return inert(cells) if cells.dtype == pl.String else cells


def kept_columns(table: Table, asked: Sequence[str]) -> dict[str, KeptColumn]:
    """A comma lists several, and `*` is all of them, unless a column is called so."""
    names: list[str] = []
    for each in asked:
        if table.has_any([each]):
            names.append(each)
        else:
            names += table.columns if each == _EVERY_COLUMN else each.split(",")
    found = {name: table.columns[table.find([name])[0]] for name in names}
    return {
        name: KeptColumn(_as_sent(each, table.lines is not None)) for name, each in found.items()
    }


def inert(text: pl.Series) -> pl.Series:
    """Text that a spreadsheet would run as a formula gets an apostrophe, and so stays text."""
    is_live = text.str.contains(FORMULA) & ~text.str.contains(HARMLESS)
    return (AS_TEXT + text).zip_with(is_live.fill_null(False), text).replace("", None)


def _as_sent(column: Column, is_text_or_sheet: bool) -> pl.Series | Sequence[Any]:
    if isinstance(column, Pieces):
        return tuple(chain.from_iterable(map(_piece_as_sent, column.parts)))
    if not isinstance(column, pl.Series):
        return tuple(column)
    return _series_as_sent(column, is_text_or_sheet)


def _series_as_sent(column: pl.Series, is_text_or_sheet: bool) -> pl.Series:
    kind = column.dtype
    if kind == pl.String:
        return column.fill_null("") if is_text_or_sheet else column
    if kind.is_float():
        # A sheet holds every number as a float, and every date as a moment.
        is_whole = is_text_or_sheet and ((column % 1 == 0) & (column.abs() < 2**53)).all()
        return column.cast(pl.Int64) if is_whole else column.cast(pl.String).cast(pl.Float64)
    if kind == pl.Duration:
        return column.dt.total_seconds(fractional=True)
    if kind == pl.Datetime and is_text_or_sheet and (column.dt.truncate("1d") == column).all():
        column = column.dt.date()
    if kind.is_temporal():
        return column.dt.to_string("iso:strict").str.replace(r"\.0+($|[-+])", "${1}")
    return column if kind.is_integer() or kind == pl.Boolean else column.cast(pl.String)


def _piece_as_sent(piece: Any) -> Sequence[Any]:
    """A long body's plain numbers were read as floats."""
    if not isinstance(piece, np.ndarray):
        return tuple(piece)
    return [int(each) if each.is_integer() else each for each in piece.tolist()]


def _written(value: object) -> str | None:
    if value is None or value != value:
        return None
    text = (
        value
        if isinstance(value, str)
        else json.dumps(value, separators=(",", ":"), ensure_ascii=False)
    )
    return text.encode(errors="backslashreplace").decode()
