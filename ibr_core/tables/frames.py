"""A frame of pandas, polars or Arrow, or an array, as a `Table`."""

import re
from collections.abc import Collection
from dataclasses import replace
from typing import Any, TypeAlias

import narwhals.stable.v2 as nw
import numpy as np
from narwhals.exceptions import DuplicateError

from ibr_core.errors import FitWarning
from ibr_core.numerics.arrays import training_matrix
from ibr_core.tables.table import Table, default_names, note, require_distinct

Rows: TypeAlias = Any
"""A frame, or anything that numpy makes an array of."""


SAVED_INDEX = re.compile(r"Unnamed: \d+|__index_level_\d+__|")


def as_table(X: Rows) -> Table | None:
    """None for an array of plain numbers, which needs no schema."""
    if isinstance(X, list | tuple):
        return None
    if isinstance(X, np.ndarray):
        if X.dtype.kind not in "mM" or X.ndim not in (1, 2):
            return None
        return _unnamed(list(X.T if X.ndim == 2 else [X]))
    # narwhals knows Arrow's tables, but not their batches.
    if type(X).__name__ == "RecordBatch":
        X = nw.from_arrow(X, backend="pyarrow")
    try:
        frame = nw.from_native(X, allow_series=True, pass_through=True)
    except DuplicateError:
        if np.asarray(X).dtype.kind not in "biuf":
            require_distinct(list(map(str, getattr(X, "column_names", X.columns))), "the frame")
        return None
    if isinstance(frame, nw.Series):
        return None if is_numeric(frame) else _unnamed([frame])
    if isinstance(frame, nw.LazyFrame):
        frame = frame.collect()
    if not isinstance(frame, nw.DataFrame):
        return None
    names = list(map(str, frame.columns))
    require_distinct(names, "the frame")
    return Table(dict(zip(names, frame.iter_columns(), strict=True)), len(frame))


def array_table(X: Rows) -> Table:
    """An array, for options that name one of its columns."""
    matrix, given = training_matrix(X, None)[0], np.asarray(X)
    # Floats would run long keys together.
    return _unnamed(list((given.reshape(matrix.shape) if given.dtype.kind in "iu" else matrix).T))


def with_flags_as_numbers(table: Table, names: Collection[str]) -> Table:
    """Where a number is needed, Python's true and false are 1 and 0."""
    flags = [name for name in names if has_type(table.columns.get(name), nw.Boolean)]
    if not flags:
        return table
    numbers = {name: table.columns[name].cast(nw.Float64) for name in flags}
    return replace(table, columns={**table.columns, **numbers})


def nameless_note(position: int) -> FitWarning:
    message = f"Column number {position + 1} is left out: it has no name, like a saved index."
    return note("nameless_column", message)


def is_numeric(series: nw.Series[Any]) -> bool:
    return series.dtype.is_numeric() or series.dtype == nw.Boolean


def has_type(column: object, *types: object) -> bool:
    return isinstance(column, nw.Series) and column.dtype in types


def _unnamed(columns: list[Any]) -> Table:
    names = default_names(len(columns))
    return Table(dict(zip(names, columns, strict=True)), len(columns[0]) if columns else 0, False)
