"""Reading what the library's callers pass as X and y: frames, or arrays."""

import warnings
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from typing import Any

import narwhals.stable.v2 as nw
import numpy as np
from pydantic import ValidationError

from ibr_core.columns.base import Calendar
from ibr_core.columns.number import Number
from ibr_core.columns.schema import Coded, Schema
from ibr_core.dataset.dataset import Dataset
from ibr_core.dataset.observing import ROLES, Roles, observe
from ibr_core.dataset.targets import Targets
from ibr_core.dataset.training import (
    known_target,
    no_date_error,
    read_target,
    split_target,
    targets_beside,
    with_target,
)
from ibr_core.dataset.weighing import read_weights, trained_weights
from ibr_core.errors import DataError, FitWarning, OptionError
from ibr_core.numerics.arrays import (
    Floats,
    column_names,
    prediction_matrix,
    target_vector,
    training_matrix,
)
from ibr_core.options import FitOptions
from ibr_core.tables.frames import (
    SAVED_INDEX,
    Rows,
    array_table,
    as_table,
    has_type,
    is_numeric,
    nameless_note,
    with_flags_as_numbers,
)
from ibr_core.tables.parser import Parser
from ibr_core.tables.table import Reading, Table, quote

_TABLE_OPTIONS = (
    "target",
    "features",
    "categorical",
    "text",
    "numeric",
    "missing",
    "date_format",
    "decimal",
)


def read_dataset(
    X: Rows, y: Rows | None, feature_names: Sequence[str] | None, given: Mapping[str, Any]
) -> tuple[Dataset, FitOptions]:
    """The arguments of `fit`, as data and the options for its matrix."""
    about_table = {name: given.get(name) for name in _TABLE_OPTIONS}
    roles = {role: given[role] for role in ROLES if given.get(role) is not None}
    # A frame's columns may have numbers for names.
    columns = {role: str(each) for role, each in roles.items() if isinstance(each, str | int)}
    roles |= columns
    plain = {name: given[name] for name in given if name not in (*about_table, *roles)}
    options, table = FitOptions.parse(plain | columns), as_table(X)
    if table is None and columns:
        table = array_table(X)
    if table is not None:
        data = _table_dataset(table, y, feature_names, options, roles, **about_table)
        return data, FitOptions.parse(data.schema.spread_options(options.given()))
    if named := [name for name, value in about_table.items() if value is not None]:
        raise OptionError(
            "invalid_option", f"{named[0]!r} applies to a frame of pandas, polars or Arrow only."
        )
    if options.holidays:
        raise no_date_error()
    return array_dataset(X, y, feature_names, roles), options


def array_dataset(X: Rows, y: Rows | None, names: Sequence[str] | None, roles: Roles) -> Dataset:
    """Of copies, so that the caller's later changes do not reach the model."""
    if y is None:
        raise DataError("missing_target", "Give y, with one number for each row of X.")
    matrix, names = training_matrix(X, names)
    schema, observations = Schema.of_numbers(names), observe(roles, np.ones(len(matrix), bool))
    if (table := _several_targets(y, len(matrix))) is None:
        target = target_vector(y, len(matrix)).copy()
        return Dataset(matrix.copy(), target, schema, observations, False)
    targets = Targets.read(Parser(table, list(table.columns), None), list(table.columns), False)
    targets.kept_rows(table, notes := list[FitWarning]())
    schema = schema.changed(targets=targets.columns, notes=tuple(notes))
    return Dataset(matrix.copy(), targets.values, schema, observations, False)


def _table_dataset(
    table: Table,
    y: Rows | None,
    feature_names: Sequence[str] | None,
    options: FitOptions,
    roles: Roles,
    target: object,
    features: Sequence[object] | None,
    **reading: Any,
) -> Dataset:
    if not table.rows or not table.columns:
        shape = table.rows, len(table.columns)
        raise DataError("bad_shape", f"X must have rows and columns, but its shape is {shape}.")
    if feature_names is not None:
        names = column_names(feature_names, len(table.columns))
        table = Table(dict(zip(names, table.columns.values(), strict=True)), table.rows)
    chosen, given = None if features is None else _labels(features), _reading(table, reading)
    if isinstance(weights := roles.get("weights"), str):
        table = with_flags_as_numbers(table, table.find([weights]))
    needs = options.expands, roles, Calendar(options.timezone, options.holidays)
    if y is None:
        # A tuple may be the name of one column.
        is_one = str(target) in table.columns or not np.iterable(target)
        wanted = [] if target is None else [str(target)] if is_one else _labels(target)
        if chosen is None:
            table = _without_saved_index(table, wanted)
        table = with_flags_as_numbers(table, table.find(wanted))
        return split_target(table, wanted, chosen, given, *needs)
    if target is not None:
        raise _two_targets()
    beside = _several_targets(y, table.rows) or _target_column(y, table.rows)
    return with_target(table, beside, given, chosen, *needs)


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
        if schema.targets:
            return targets_beside(_several_targets(y, rows) or Table({}, rows), schema, None)
        return known_target(_target_column(y, rows), schema, None, "y")[0]
    if isinstance(X, Coded) or (table := as_table(X)) is None:
        if target is not None:
            raise OptionError("invalid_option", "An array has no column for target=. Pass y.")
        return None
    flags = with_flags_as_numbers(table, [target or schema.target or "", *schema.target_names])
    return known_target(flags, schema, None, target)[0]


def observed_weights(
    X: Rows, y: Floats, given: Rows | None, trained: str | None, schema: Schema
) -> tuple[Floats | None, list[FitWarning]]:
    """Of new rows: those that are `given`, or else their column that training had.

    Whoever has coded the rows has read that column too.
    """
    if isinstance(X, Coded) or (given is None and trained is None):
        table, trained = Table({}, len(y)), None
    elif (frame := as_table(X)) is not None:
        table = frame
    else:
        table = array_table(X) if given is None or isinstance(given, str) else Table({}, len(y))
    if given is None:
        return trained_weights(trained, table, y, schema, None)
    return read_weights(given, table, y, schema, None), []


def _two_targets() -> OptionError:
    return OptionError("invalid_option", "Give the target as y or by name in target=, not both.")


def _several_targets(y: Rows, rows: int) -> Table | None:
    """If y has more than one column: a frame's under their names, or else as y0, y1 and so on."""
    table = None if isinstance(y, str | np.ndarray) else as_table(y)
    if table is None:
        with suppress(ValueError):
            if (array := np.asarray(y)).ndim == 2:
                array = array.astype(float) if array.dtype.kind == "b" else array
                table = Table(
                    {f"y{at}": each for at, each in enumerate(array.T)}, len(array), False
                )
    if table is None or len(table.columns) < 2:
        return None
    if table.rows != rows:
        shape = table.rows, len(table.columns)
        raise DataError(
            "bad_shape", f"y must have a row for each of the {rows} rows, but its shape is {shape}."
        )
    return with_flags_as_numbers(table, table.columns)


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
    if is_expanded and not (is_of_table and sent >= set(schema.firm)):
        columns = [table.columns[name].to_numpy() for name in matrix_names]
        return _with_dates_coded(np.column_stack(columns), schema)
    if not is_of_table and (len(sent) == len(matrix_names) or not sent >= set(schema.needed)):
        return X
    # Numbers under names of their own stand for an array, whose columns go by position.
    if (
        table.named
        and len(table.columns) - len(matrix_names) in (0, len(schema.skipped))
        and not table.columns.keys() >= set(schema.names)
        and not table.has_any(schema.names)
        and all(map(is_numeric, table.columns.values()))
    ):
        return _as_matrix(X, schema)
    numeric = [feature.name for feature in schema.features if isinstance(feature, Number)]
    coded = schema.read(with_flags_as_numbers(table, numeric), None)
    for each in coded.notes:
        if each.code in ("unseen_category", "mixed_units", "text_absent"):
            warnings.warn(each.message, stacklevel=4)
    return coded


def _as_matrix(X: Rows, schema: Schema) -> Rows:
    return _with_dates_coded(_without_skipped(X, schema), schema)


def _with_dates_coded(X: Rows, schema: Schema) -> Rows:
    for at, date in schema.converted_dates:
        X = prediction_matrix(X, schema.matrix_names).copy()
        X[:, at] = date.from_array(X[:, at])
    return X


def _without_skipped(X: Rows, schema: Schema) -> Rows:
    """An array may be as wide as the training table was."""
    if schema.skipped and schema.firm == schema.matrix_names:
        with suppress(ValueError):
            if (array := np.asarray(X)).ndim == 2:
                return array[:, schema.without_skipped(list(range(array.shape[1])))]
    return X


def _labels(labels: Any) -> list[str]:
    return [str(labels)] if isinstance(labels, str) or np.isscalar(labels) else [*map(str, labels)]


def _reading(table: Table, given: Mapping[str, Any]) -> Reading:
    """A column whose type is categorical counts as named in `categorical`."""
    values = {name: value for name, value in given.items() if value is not None}
    typed = [
        name for name, each in table.columns.items() if has_type(each, nw.Categorical, nw.Enum)
    ]
    values |= {name: _labels(values.get(name, ())) for name in ("text", "numeric", "missing")}
    overruled = {*values["text"], *values["numeric"]}
    values["categorical"] = _labels(values.get("categorical", ()))
    values["categorical"] += [name for name in typed if name not in overruled]
    try:
        return Reading(**values)
    except ValidationError as error:
        fault = error.errors()[0]
        reason = fault["msg"].removeprefix("Input ").removeprefix("Value error, ")
        raise OptionError(
            "invalid_option", f"Option {fault['loc'][0]!r} {reason}; got {quote(fault['input'])}."
        ) from None


def _without_saved_index(table: Table, targets: Sequence[str]) -> Table:
    """As the service leaves it out of the file that the frame was read from."""
    saved = [name for name in table.columns if SAVED_INDEX.fullmatch(name) and name not in targets]
    notes = [nameless_note(list(table.columns).index(name)) for name in saved]
    columns = {name: column for name, column in table.columns.items() if name not in saved}
    return replace(table, columns=columns, notes=tuple(notes))
