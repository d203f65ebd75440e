"""Rows that sum up the others, and would pass for observations."""

import re

import numpy as np
import polars as pl

from app.readers.faults import RemediableError, as_query
from ibr_core.hosting import Floats, Table, quote

TOTAL = re.compile(r"(grand )?totals?:?|sum:?|summe|gesamt", re.IGNORECASE)
# These can be levels too, as in poor, average and good.
_STATISTIC = re.compile(
    r"(overall |grand |weighted )?(averages?|avg|mean|median|totals?|totale|totaal|sum|mittelwert"
    r"|durchschnitt|moyenne|promedio|m[eé]dia|gemiddelde?|合计|合計|平均)( \(.*\)| of .*)?[.:]?",
    re.IGNORECASE,
)
# A block of statistics may follow the one that is recognised.
_LAST_ROWS = 6
# Beyond this many, labels that all differ are names, not levels.
_FEW_LEVELS = 10


def refuse_totals(table: Table) -> None:
    if table.lines is None:
        return
    ends = sorted({0, *range(max(table.rows - _LAST_ROWS, 0), table.rows)})
    for name, column in table.columns.items():
        if not isinstance(column, pl.Series) or column.dtype != pl.String:
            continue
        for row, label in zip(ends, column.gather(ends), strict=True):
            if label and _sums_up(table, column, row, label.strip()):
                raise _refusal(table, name, row, label.strip())


def _refusal(table: Table, name: str, row: int, label: str) -> RemediableError:
    remedy = {"last_line": table.lines[row] - 1} if table.lines and row else {}
    or_end = f", or end the table above it with {as_query(remedy)}" if remedy else ""
    or_rename = "" if _numbers(table.columns[name].head(row)).size else ", or rename the value"
    return RemediableError(
        "totals_row",
        f"Column {quote(name)} has {quote(label)} in {table.locate(row)}, which seems to hold "
        f"totals or averages. Remove any such row{or_rename}{or_end}.",
        remedy=remedy,
    )


def _sums_up(table: Table, labels: pl.Series, row: int, label: str) -> bool:
    is_last = row == table.rows - 1
    is_total = TOTAL.fullmatch(label) is not None
    if not (is_total or _STATISTIC.fullmatch(label)) or (labels == labels[row]).sum() > 1:
        return False
    if is_last and (is_total or labels.n_unique() == table.rows > _FEW_LEVELS):
        return True
    others = slice(0, row) if row else slice(1, None)
    found = [_is_statistic(column, row, others) for column in table.columns.values()]
    return found.count(True) > found.count(False)


def _is_statistic(column: pl.Series, row: int, others: slice) -> bool | None:
    """Whether the cell is the others' sum, mean or median, as rounded. None if that cannot show."""
    cell, rest = _numbers(column[row : row + 1]), _numbers(column[others])
    if not cell.size or rest.size < 2 or rest.min() == rest.max():
        return None
    decimals = len(f"{cell[0]:.9f}".rstrip("0").partition(".")[2])
    error = min(0.51 * 10.0**-decimals, 0.05 * rest.std())
    return any(abs(each - cell[0]) <= error for each in (rest.sum(), rest.mean(), np.median(rest)))


def _numbers(column: pl.Series) -> Floats:
    """Roughly: a currency or a unit is dropped, and a last comma before few digits is decimal."""
    text = column.cast(pl.String).str.extract(r"^[^\p{L}\d-]*(-?\d[\d.,]*)")
    text = text.str.replace(r"^([^,]*),(\d\d?|\d{4,})$", "${1}.${2}").str.replace_all(",", "")
    values: Floats = text.cast(pl.Float64, strict=False).drop_nulls().to_numpy()
    return values[np.abs(values) < 1e100]
