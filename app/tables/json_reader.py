"""JSON text, and the shapes a table takes in it: rows, records or columns."""

import json
from collections.abc import Sequence
from contextlib import suppress
from typing import Any

import orjson

from app.errors import InvalidInputError
from app.tables.table import Column, Table, empty_table, quote, require_distinct

# orjson holds the interpreter's lock throughout: about 10 ms for this much.
_QUICK_BYTES = 2 << 20


def parse_json(body: bytes) -> object:
    if len(body) <= _QUICK_BYTES:
        with suppress(orjson.JSONDecodeError):
            return orjson.loads(body)
    # The standard parser lets NaN through, so that its column and row can be named, and
    # hooks written in Python let the event loop's thread run during a long parse.
    try:
        return json.loads(
            body, parse_float=lambda text: float(text), parse_int=lambda text: int(text)
        )
    except RecursionError:
        cause = "it is nested too deeply"
    except ValueError as error:
        cause = str(error)
    raise InvalidInputError(
        "invalid_json",
        f"The body is not valid JSON: {cause}. Correct it, or send CSV as text/csv.",
    )


def read_rows(rows: object, names: Sequence[str] | None = None) -> Table:
    """`X`: a list of rows, each a list of values."""
    expected = "a list of rows, as in [[1.0, 2.0], [3.0, 4.0]]"
    if not isinstance(rows, list):
        raise _wrong_shape("X", rows, expected)
    if not rows or rows[0] == []:
        raise empty_table("X")
    for index, row in enumerate(rows):
        if not isinstance(row, list):
            raise _wrong_shape(f"Row {index} of X", row, f"a list: X is {expected}")
        if len(row) != len(rows[0]):
            raise InvalidInputError(
                "ragged_rows",
                f"Row {index} of X (counting from 0) has {len(row)} values, but row 0 has "
                f"{len(rows[0])}. Give every row the same number of values.",
            )
    labels = enumerate(_column_names(names, len(rows[0])))
    columns = {name: [row[position] for row in rows] for position, name in labels}
    return Table(columns, len(rows), named=names is not None)


def read_data(data: object) -> Table:
    """`data`: a list of records, or an object of columns."""
    if not isinstance(data, list | dict):
        raise _wrong_shape("data", data, 'a list of records, [{"a": 1}], or columns, {"a": [1]}')
    table = _read_records(data) if isinstance(data, list) else _read_columns(data)
    if not table.rows or not table.columns:
        raise empty_table("data")
    return table


def read_vector(values: object, name: str) -> Table:
    """One list of values, such as `y`, as a table of one column."""
    return _read_columns({name: values})


def _column_names(names: Sequence[str] | None, width: int) -> Sequence[str]:
    if names is None:
        return [f"x{position}" for position in range(width)]
    if len(names) != width:
        raise InvalidInputError(
            "wrong_width",
            f"feature_names has {len(names)} names, but the rows of X have {width} values. "
            "Give one name for each column.",
        )
    require_distinct(names, "feature_names")
    return names


def _read_records(records: list[Any]) -> Table:
    names: dict[str, object] = {}
    for index, record in enumerate(records):
        if not isinstance(record, dict):
            raise _wrong_shape(f"Row {index} of data", record, 'an object, as in {"a": 1.0}')
        names.update(record)
    return Table({name: [record.get(name) for record in records] for name in names}, len(records))


def _read_columns(data: dict[str, Any]) -> Table:
    columns: dict[str, Column] = {}
    first = next(iter(data), "")
    for name, values in data.items():
        if not isinstance(values, list):
            raise _wrong_shape(f"Column {quote(name)}", values, "a list, one value for each row")
        if len(values) != len(data[first]):
            raise InvalidInputError(
                "ragged_rows",
                f"Column {quote(name)} has {len(values)} values, but {quote(first)} has "
                f"{len(data[first])}. Give every column the same number of values.",
            )
        columns[name] = values
    return Table(columns, len(data.get(first, ())))


def _wrong_shape(what: str, found: object, expected: str) -> InvalidInputError:
    return InvalidInputError("invalid_body", f"{what} is {quote(found)}, but must be {expected}.")
