"""What the library's callers pass as X: a frame of pandas, polars or Arrow, or an array."""

import re
import warnings
from collections.abc import Collection, Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from functools import partial
from typing import Any, TypeAlias

import narwhals.stable.v2 as nw
import numpy as np
from narwhals.exceptions import DuplicateError
from pydantic import ValidationError

from ibr_core.columns.cells import Numbers
from ibr_core.columns.features import Number
from ibr_core.columns.notation import stamps
from ibr_core.columns.roles.observing import Roles
from ibr_core.columns.schema import Coded, Schema
from ibr_core.columns.table import Reading, Table, default_names, note, quote, require_distinct
from ibr_core.columns.training import (
    TrainingSet,
    known_target,
    read_target,
    split_target,
    with_target,
)
from ibr_core.errors import DataError, FitWarning, OptionError
from ibr_core.numerics.arrays import Floats, column_names, prediction_matrix, training_matrix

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
        return None if _is_numeric(frame) else _unnamed([frame])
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


def training_set(
    table: Table,
    y: Rows | None,
    feature_names: Sequence[str] | None,
    expanded: bool,
    roles: Roles,
    target: object,
    features: Sequence[object] | None,
    **reading: Any,
) -> TrainingSet:
    if not table.rows or not table.columns:
        shape = table.rows, len(table.columns)
        raise DataError("bad_shape", f"X must have rows and columns, but its shape is {shape}.")
    if feature_names is not None:
        names = column_names(feature_names, len(table.columns))
        table = Table(dict(zip(names, table.columns.values(), strict=True)), table.rows)
    chosen, given = None if features is None else _labels(features), _reading(table, reading)
    if isinstance(weights := roles.get("weights"), str):
        table = with_flags_as_numbers(table, table.find([weights]))
    if y is None:
        name = None if target is None else str(target)
        if chosen is None:
            table = _without_saved_index(table, name)
        numeric = [] if name is None else table.find([name])
        table = with_flags_as_numbers(table, numeric)
        return split_target(table, name, chosen, given, expanded, roles)
    if target is not None:
        raise _two_targets()
    return with_target(table, _target_column(y, table.rows), given, chosen, expanded, roles)


def target_values(y: Rows, rows: int, reading: Reading) -> Floats:
    """A target for a table's rows, with NaN for its gaps."""
    return read_target(_target_column(y, rows), reading)


def observed_target(
    X: Rows, y: Rows | None, target: str | None, schema: Schema, rows: int
) -> Floats | None:
    """Of new rows: `y`, or else their column `target`, or else the one that training had."""
    if y is not None:
        if target is not None:
            raise _two_targets()
        return known_target(_target_column(y, rows), schema, None, "y")[0]
    if isinstance(X, Coded) or (table := as_table(X)) is None:
        if target is not None:
            raise OptionError("invalid_option", "An array has no column for target=. Pass y.")
        return None
    flags = with_flags_as_numbers(table, [target or schema.target or ""])
    return known_target(flags, schema, None, target)[0]


def _two_targets() -> OptionError:
    return OptionError("invalid_option", "Give the target as y or by name in target=, not both.")


def _target_column(y: Rows, rows: int) -> Table:
    if isinstance(y, str):
        raise OptionError("invalid_option", f"To predict a column, write target={quote(y)}.")
    array = np.asarray(y)
    if array.shape not in ((rows,), (rows, 1)):
        raise DataError(
            "bad_shape",
            f"y must hold one number for each of the {rows} rows, but its shape is {array.shape}.",
        )
    column = array.astype(float) if array.dtype.kind == "b" else array
    return Table({"y": column.ravel()}, rows)


def read_rows(X: Rows, schema: Schema, is_of_table: bool) -> Coded | Rows:
    """Rows to predict: coded if they are a table for the schema, and else as an array."""
    if isinstance(X, Coded):
        return X
    if (table := as_table(X)) is None:
        return _as_matrix(X, schema)
    matrix_names, sent = schema.matrix_names, table.columns.keys()
    is_expanded = table.named and sent >= set(matrix_names)
    if is_expanded and not (is_of_table and sent >= set(schema.names)):
        return np.column_stack([table.columns[name].to_numpy() for name in matrix_names])
    if not is_of_table and (len(sent) == len(matrix_names) or not sent >= set(schema.needed)):
        return X
    # Numbers under names of their own stand for an array, whose columns go by position.
    if (
        table.named
        and len(table.columns) - len(matrix_names) in (0, len(schema.skipped))
        and not table.columns.keys() >= set(schema.names)
        and not table.has_any(schema.names)
        and all(map(_is_numeric, table.columns.values()))
    ):
        return _as_matrix(X, schema)
    numeric = [feature.name for feature in schema.features if isinstance(feature, Number)]
    coded = schema.read(with_flags_as_numbers(table, numeric), None)
    for each in coded.notes:
        if each.code in ("unseen_category", "mixed_units"):
            warnings.warn(each.message, stacklevel=4)
    return coded


def _as_matrix(X: Rows, schema: Schema) -> Rows:
    """An array holds a date as days since 1970, or as the whole number that training had."""
    X = _without_skipped(X, schema)
    for at, form in schema.stamped:
        X = prediction_matrix(X, schema.matrix_names).copy()
        days = Numbers(X[:, at]).text().map(partial(stamps.read_stamp, form=form))
        np.copyto(X[:, at], days, where=~np.isnan(days))
    return X


def _without_skipped(X: Rows, schema: Schema) -> Rows:
    """An array may be as wide as the training table was."""
    if schema.skipped and schema.names == schema.matrix_names:
        with suppress(ValueError):
            if (array := np.asarray(X)).ndim == 2:
                return array[:, schema.without_skipped(list(range(array.shape[1])))]
    return X


def _unnamed(columns: list[Any]) -> Table:
    names = default_names(len(columns))
    return Table(dict(zip(names, columns, strict=True)), len(columns[0]) if columns else 0, False)


def _is_numeric(series: nw.Series[Any]) -> bool:
    return series.dtype.is_numeric() or series.dtype == nw.Boolean


def _labels(labels: Any) -> list[str]:
    return [str(labels)] if isinstance(labels, str) or np.isscalar(labels) else [*map(str, labels)]


def _reading(table: Table, given: Mapping[str, Any]) -> Reading:
    """A column whose type is categorical counts as named in `categorical`."""
    values = {name: value for name, value in given.items() if value is not None}
    typed = [
        name for name, each in table.columns.items() if _has_type(each, nw.Categorical, nw.Enum)
    ]
    values["categorical"] = _labels(values.get("categorical", ())) + typed
    values["missing"] = _labels(values.get("missing", ()))
    try:
        return Reading(**values)
    except ValidationError as error:
        fault = error.errors()[0]
        reason = fault["msg"].removeprefix("Input ").removeprefix("Value error, ")
        raise OptionError(
            "invalid_option", f"Option {fault['loc'][0]!r} {reason}; got {quote(fault['input'])}."
        ) from None


def _has_type(column: object, *types: object) -> bool:
    return isinstance(column, nw.Series) and column.dtype in types


def with_flags_as_numbers(table: Table, names: Collection[str]) -> Table:
    """Where a number is needed, Python's true and false are 1 and 0."""
    flags = [name for name in names if _has_type(table.columns.get(name), nw.Boolean)]
    numbers = {name: table.columns[name].cast(nw.Float64) for name in flags}
    return replace(table, columns={**table.columns, **numbers})


def _without_saved_index(table: Table, target: str | None) -> Table:
    """As the service leaves it out of the file that the frame was read from."""
    saved = [name for name in table.columns if SAVED_INDEX.fullmatch(name) and name != target]
    notes = [nameless_note(list(table.columns).index(name)) for name in saved]
    columns = {name: column for name, column in table.columns.items() if name not in saved}
    return replace(table, columns=columns, notes=tuple(notes))


def nameless_note(position: int) -> FitWarning:
    message = f"Column number {position + 1} is left out: it has no name, like a saved index."
    return note("nameless_column", message)
