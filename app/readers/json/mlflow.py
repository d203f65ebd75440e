"""The payloads of MLflow's scoring server."""

from collections.abc import Mapping
from typing import Any

from app.errors import InvalidInputError
from app.readers.json.parsing import LongArray
from app.readers.json.shapes import read_data, read_records, read_rows, read_vector
from app.readers.limits import Limits
from ibr_core.hosting import Pieces, Schema, Table, listing, loosely, quote

MLFLOW_KEYS = ("instances", "inputs", "dataframe_split", "dataframe_records")

_NESTED = (list, dict, LongArray)


def is_mlflow(document: Mapping[str, Any], schema: Schema | None) -> bool:
    """Beside other columns, `instances` or `inputs` is only a column's name.

    For a model's `schema`, keys that are not its columns are a sender's additions to a payload.
    """
    keys = document.keys() - {"params"}
    if keys.isdisjoint(MLFLOW_KEYS):
        return False
    if keys <= set(MLFLOW_KEYS):
        return True
    return schema is not None and not set(map(loosely, schema.needed)) <= set(map(loosely, keys))


def read_mlflow(document: Mapping[str, Any], features: int, limits: Limits) -> Table:
    """The table in a payload, for a model of so many features."""
    key, *others = (key for key in MLFLOW_KEYS if key in document)
    if others:
        raise InvalidInputError(
            "invalid_body", f"The body has {listing([key, *others])}. Send only one of them."
        )
    value = document[key]
    if key == "dataframe_split":
        return _read_split(value, limits)
    if isinstance(value, dict) and not any(isinstance(each, _NESTED) for each in value.values()):
        return read_data([value], limits, key)
    if isinstance(value, dict):
        return _read_tensors(value, key, limits)
    first = _first(value)
    if isinstance(first, dict) and any(map(_is_boxed, first.values())):
        pieces = value.pieces() if isinstance(value, LongArray) else [value]
        return read_records((list(map(_unboxed_record, each)) for each in pieces), limits, key)
    if isinstance(first, dict):
        return read_data(value, limits, key)
    if isinstance(first, list):
        return read_rows(value, limits, field=key)
    return _read_flat(value, key, features, limits)


def _first(values: object) -> object:
    return next(iter(values), {}) if isinstance(values, (list, LongArray)) else {}


def _read_tensors(tensors: dict[str, Any], key: str, limits: Limits) -> Table:
    """Arrays by name: each a column of shape (n,) or (n, 1), or a single one that holds rows."""
    if len(tensors) == 1:
        ((name, rows),) = tensors.items()
        if isinstance(first := _first(rows), list) and len(first) > 1:
            return read_rows(rows, limits, field=f"{key} {quote(name)}")
    limits.check(0, len(tensors))
    columns = {name: _unboxed_column(values, limits) for name, values in tensors.items()}
    return read_data(columns, limits, key)


def _is_boxed(value: object) -> bool:
    return isinstance(value, list) and len(value) == 1


def _unboxed(value: Any) -> object:
    return value[0] if _is_boxed(value) else value


def _unboxed_record(record: object) -> object:
    if not isinstance(record, dict):
        return record
    return {name: _unboxed(value) for name, value in record.items()}


def _unboxed_column(values: Any, limits: Limits) -> object:
    if not _is_boxed(_first(values)):
        return values
    if isinstance(values, list):
        return list(map(_unboxed, values))
    column = Pieces()
    for piece in values.pieces():
        column.extend(list(map(_unboxed, piece)))
        limits.check(len(column), 1)
    return column


def _read_flat(values: list[Any] | LongArray, key: str, features: int, limits: Limits) -> Table:
    """The column of a model with one feature, and a row of any other."""
    if features > 1 and isinstance(values, list):
        return read_rows([values], limits, field=key)
    column = read_vector(values, key, limits)
    return Table(column.columns, column.rows, named=False)


def _read_split(split: object, limits: Limits) -> Table:
    if not isinstance(split, dict) or split.keys() - {"columns", "index"} != {"data"}:
        raise InvalidInputError(
            "invalid_body",
            f'dataframe_split is {quote(split)}, but must be an object with rows in "data", '
            'and optionally "columns" and "index".',
        )
    return read_rows(split["data"], limits, _names(split.get("columns")), "dataframe_split.data")


def _names(columns: object) -> list[str] | None:
    if columns is None:
        return None
    if not isinstance(columns, list) or not set(map(type, columns)) <= {str, int}:
        raise InvalidInputError(
            "invalid_body",
            f"dataframe_split.columns is {quote(columns)}, but must be a list of names.",
        )
    # pandas numbers the columns of a frame that has no names.
    return None if columns == list(range(len(columns))) else list(map(str, columns))
