"""A column from any reader as one of two things: floats, or text. Missing values are null."""

import math
from collections.abc import Callable, Sequence
from contextlib import suppress

import numpy as np
import polars as pl

from app.readers.json.pieces import JSON_NUMBERS, Floats, Pieces, plain_numbers
from app.tables.table import Column

MISSING = frozenset(
    {"", "?", "NA", "na", "N/A", "n/a", "#N/A", "<NA>", "NaN", "nan", "NAN", "NaT", "null", "NULL"}
)
NESTED = "[a list or an object]"

_PADDING = " \t\r\n\0\xa0\u200b\u202f\u3000\ufeff"
_AT_ONCE = 4096


def to_cells(column: Column, missing: Sequence[str]) -> pl.Series:
    series = _to_series(column)
    if series.dtype == pl.Float64:
        return without_markers(series, missing)
    text = series.str.strip_chars(_PADDING)
    return text.set(text.is_in([*MISSING, *missing]).fill_null(False), None)


def without_markers(numbers: pl.Series, missing: Sequence[str]) -> pl.Series:
    """-999 marks -999.0 too."""
    numbers = numbers.fill_nan(None)
    for marker in missing:
        with suppress(ValueError):
            numbers = numbers.set((numbers == float(marker)).fill_null(False), None)
    return numbers


def map_distinct(text: pl.Series, read: Callable[[str], float | None]) -> Floats:
    """`read` of each value, called once for each distinct one. NaN for null and None."""
    distinct = text.drop_nulls().unique()
    if distinct.is_empty():
        return np.full(len(text), np.nan)
    parts = [
        pl.Series([read(value) for value in distinct.slice(at, _AT_ONCE)], dtype=pl.Float64)
        for at in range(0, len(distinct), _AT_ONCE)
    ]
    return text.replace_strict(distinct, pl.concat(parts), default=None).to_numpy()


def _to_series(column: Column) -> pl.Series:
    if isinstance(column, pl.Series):
        return _from_typed(column)
    pieces = column.parts if isinstance(column, Pieces) else [column]
    parts = [_from_values(piece) for piece in pieces]
    if any(part.dtype == pl.String for part in parts):
        parts = [part if part.dtype == pl.String else _numbers_as_text(part) for part in parts]
    return pl.concat(parts)


def _from_typed(series: pl.Series) -> pl.Series:
    if isinstance(series.dtype, pl.Duration):
        return series.dt.total_microseconds() / 1e6
    if series.dtype.is_numeric():
        return series.cast(pl.Float64)
    return series.dt.to_string("iso") if series.dtype.is_temporal() else series.cast(pl.String)


def _from_values(values: Sequence[object] | Floats) -> pl.Series:
    if isinstance(values, np.ndarray):
        return pl.Series(values)
    filled = [math.nan if value is None else value for value in values]
    if (numbers := plain_numbers([filled])) is not None:
        return pl.Series(numbers[0])
    return pl.Series([_as_text(value) for value in values], dtype=pl.String)


def _numbers_as_text(numbers: pl.Series) -> pl.Series:
    return pl.Series([_as_text(value) for value in numbers], dtype=pl.String)


def _as_text(value: object) -> str | None:
    if isinstance(value, str):
        return value if value.isascii() else value.encode(errors="backslashreplace").decode()
    if value is None or isinstance(value, bool):
        return None if value is None else str(value).lower()
    if type(value) not in JSON_NUMBERS:
        return NESTED
    text = repr(value)
    # A fourth decimal keeps the point of a JSON number from passing for a thousands mark.
    return text + "0" if text[-4:-3] == "." and "e" not in text else text
