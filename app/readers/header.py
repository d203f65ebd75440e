"""Which row of a file names the columns, and the table that lies below it."""

import re
from collections import Counter
from collections.abc import Sequence

import polars as pl

from app.errors import InvalidInputError
from app.readers.limits import empty_table
from ibr_core import FitWarning
from ibr_core.columns.cells import MISSING
from ibr_core.columns.frames import SAVED_INDEX, nameless_note
from ibr_core.columns.notation import units
from ibr_core.columns.table import Reading, Table, default_names, note, quote, require_distinct

Row = Sequence[str]

SAMPLED_ROWS = 200

_VALUE = re.compile(r"[-+]?[.,]?\d[\d.,:/ T+-]*([eE][-+]?\d+|Z)?")
_TOTAL = re.compile(r"(grand )?totals?:?|sum:?|summe|gesamt", re.IGNORECASE)


def is_value(cell: str) -> bool:
    """Whether it looks like a number or a date, and so unlike a name."""
    return _VALUE.fullmatch(cell.strip()) is not None


def usual_width(rows: Sequence[Row]) -> int:
    return Counter(map(len, reversed(rows))).most_common(1)[0][0]


def first_table_row(rows: Sequence[Row], header: bool | None) -> int:
    """The first row that is no title: one with a cell above every column that holds data."""
    width = usual_width(rows)
    body = [row for row in rows[len(rows) // 2 :] if len(row) == width]
    used = {at for row in body for at, cell in enumerate(row) if cell.strip()}
    for index, row in enumerate(rows[:-1]):
        if len(row) != width:
            continue
        filled = {at for at, cell in enumerate(row) if cell.strip()}
        if header is False:
            if any(map(is_value, row)) and not any(any(map(is_value, r)) for r in rows[:index]):
                return index if all(sum(map(bool, r)) <= 1 for r in rows[:index]) else 0
        # A saved index has no name.
        elif filled and filled >= used - {min(used, default=0)}:
            return 0 if lacks_header(rows[index:]) or _holds_data(rows[:index], width) else index
    return 0


def _holds_data(rows: Sequence[Row], width: int) -> bool:
    return any(len(row) == width and sum(map(is_value, row)) > width / 2 for row in rows)


def lacks_header(rows: Sequence[Row]) -> bool:
    """Whether the first row has numbers wherever the rows below have."""
    first, *below = rows
    tops = [
        cell.strip()
        for at, cell in enumerate(first)
        if not below or 2 * sum(is_value(row[at]) for row in below if at < len(row)) > len(below)
    ]
    if not below:
        return any(map(is_value, tops))
    has_number = any(map(is_value, tops)) or any(map(_share_a_unit, first, below[0]))
    return has_number and all(is_value(cell) or cell in MISSING or _is_gap(cell) for cell in tops)


def _share_a_unit(*cells: str) -> bool:
    top, next_ = (each.unit if (each := units.split(cell.strip())) else "" for cell in cells)
    return top == next_ and units.is_known(top)


def _is_gap(cell: str) -> bool:
    """Other punctuation, such as # and %, can name a column."""
    return not cell.strip("-–—.*")


def has_header(rows: Sequence[Row], line: int, reading: Reading, usual: Reading) -> bool:
    if reading.header is not None:
        return reading.header
    if not lacks_header(rows):
        return True
    if usual.header is not None:
        return usual.header
    raise InvalidInputError(
        "missing_header",
        f"The file seems to have no header: line {line} holds values, {quote(list(rows[0]))}. "
        "Add header=false to call the columns x0, x1, ..., or header=true if these are names.",
    )


def skipped_titles(rows: Sequence[Row], line: int) -> tuple[FitWarning, ...]:
    if not rows:
        return ()
    start = quote(" ".join(rows[0]).strip())
    return (note("lines_skipped", f"The text above line {line}, from {start}, was skipped."),)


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


def refuse_totals(table: Table) -> None:
    """A spreadsheet's last row would pass for one enormous observation."""
    for name, column in table.columns.items():
        if table.lines is None or not isinstance(column, pl.Series) or column.dtype != pl.String:
            continue
        if _TOTAL.fullmatch((label := column[-1] or "").strip()) and (column == label).sum() == 1:
            raise InvalidInputError(
                "totals_row",
                f"Column {quote(name)} has {quote(label)} in {table.locate(table.rows - 1)}, "
                "which seems to hold totals. Remove that row, or rename the value.",
            )


def _filled(column: pl.Series) -> pl.Series:
    if column.dtype == pl.String:
        return (column.str.strip_chars() != "").fill_null(False)
    return column.is_not_null()


def _filled_height(frame: pl.DataFrame) -> int:
    if any(_filled(column).any() for column in frame.tail(1)):
        return frame.height
    lasts = [_filled(column).arg_true().last() for column in frame]
    return max((last + 1 for last in lasts if isinstance(last, int)), default=0)
