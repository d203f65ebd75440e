"""Columns as finite float64 numbers."""

import math
from collections.abc import Sequence

import numpy as np
import polars as pl

from app.errors import InvalidInputError
from app.tables.pieces import JSON_NUMBERS, Floats, Pieces, plain_numbers
from app.tables.table import Column, Table, quote

_FEW_ROWS = 256


def to_matrix(table: Table, names: Sequence[str]) -> Floats:
    """The named columns as a (rows, len(names)) matrix."""
    columns = table.select(names)
    lists = [column for column in columns if isinstance(column, (list, tuple))]
    if table.rows <= _FEW_ROWS and len(lists) == len(columns):
        plain = plain_numbers(lists)
        if plain is not None and np.isfinite(plain).all():
            return np.ascontiguousarray(plain.T)
    matrix = np.empty((table.rows, len(names)))
    for position, name in enumerate(names):
        matrix[:, position] = to_vector(table, name)
    return matrix


def to_vector(table: Table, name: str) -> Floats:
    """The named column, or a refusal that names its first value that is no finite number."""
    [column] = table.select([name])
    values = _convert(column)
    faulty = np.flatnonzero(~np.isfinite(values))
    if faulty.size:
        row = int(faulty[0])
        others = f", the first of {faulty.size} such rows" if faulty.size > 1 else ""
        raise _refusal(column[row], f"Column {quote(name)}", f"in {table.locate(row)}{others}")
    return values


def _convert(column: Column | Floats) -> Floats:
    """NaN stands for whatever is not a number."""
    if isinstance(column, np.ndarray):
        return column
    if isinstance(column, Pieces):
        return np.concatenate([_convert(part) for part in column.parts])
    if not isinstance(column, pl.Series):
        if (plain := plain_numbers([column])) is not None:
            return plain.ravel()
        # As text, so that one rule reads numbers in JSON and in files.
        column = pl.Series([_as_text(value) for value in column], dtype=pl.String)
    return column.str.strip_chars().cast(pl.Float64, strict=False).to_numpy()


def _as_text(value: object) -> str | None:
    is_ascii_text = isinstance(value, str) and value.isascii()
    return str(value) if is_ascii_text or type(value) in JSON_NUMBERS else None


def _refusal(value: object, column: str, place: str) -> InvalidInputError:
    remedy = "Put a finite number there, or leave out the row or the column."
    if value is None or (isinstance(value, str) and not value.strip()):
        return InvalidInputError("missing_value", f"{column} has no value {place}. {remedy}")
    code = "not_finite" if _is_not_finite(value) else "not_a_number"
    return InvalidInputError(code, f"{column} has {quote(value)} {place}. {remedy}")


def _is_not_finite(value: object) -> bool:
    try:
        return not math.isfinite(float(str(value)))
    except ValueError:
        return False
