"""The shapes a table takes in JSON: rows, records or columns."""

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

from app.errors import InvalidInputError
from app.readers.json.parsing import LongArray
from app.readers.limits import Limits, empty_table
from ibr_core.hosting import Column, Pieces, Table, default_names, quote, require_distinct

_ROWS = "a list of rows, as in [[1.0, 2.0], [3.0, 4.0]]"


def read_rows(
    rows: object, limits: Limits, names: Sequence[str] | None = None, field: str = "X"
) -> Table:
    """A list of rows, each a list of values. Messages call it `field`."""
    if not isinstance(rows, (list, LongArray)):
        raise _wrong_shape(field, rows, _ROWS)
    first: object = next(iter(rows), [])
    if first == []:
        raise empty_table(field)
    width = len(first) if isinstance(first, list) else 0
    limits.check(len(rows) if isinstance(rows, list) else 0, width)
    columns = (
        _transpose(rows, width, field)
        if isinstance(rows, list)
        else _transpose_long(rows, width, field, limits)
    )
    by_name: dict[str, Column] = dict(zip(_column_names(names, width, field), columns, strict=True))
    return Table(by_name, len(columns[0]), named=names is not None)


def read_data(data: object, limits: Limits, field: str = "data") -> Table:
    """A list of records, or an object of columns. Messages call it `field`."""
    if isinstance(data, list):
        table = _table(_record_columns(data, limits, field), len(data))
    elif isinstance(data, LongArray):
        table = read_records(data.pieces(), limits, field)
    elif isinstance(data, dict):
        table = _read_columns(data, limits)
    else:
        raise _wrong_shape(field, data, 'a list of records, [{"a": 1}], or columns, {"a": [1]}')
    if not table.rows or not table.columns:
        raise empty_table(field)
    return table


def read_vector(values: object, name: str, limits: Limits) -> Table:
    """One list of values, as a table of one column."""
    return _read_columns({name: values}, limits)


def read_y(y: object, limits: Limits) -> Table:
    """A list of values, as the column `y`. Several targets are a list for each row, or by name."""
    if isinstance(y, dict) and y and all(isinstance(v, (list, LongArray)) for v in y.values()):
        return _read_columns(y, limits)
    if not (isinstance(y, (list, LongArray)) and isinstance(next(iter(y), None), list)):
        return read_vector(y, "y", limits)
    table = read_rows(y, limits, field="y")
    names = ["y"] if len(table.columns) == 1 else [f"y{at}" for at in range(len(table.columns))]
    return Table(dict(zip(names, table.columns.values(), strict=True)), table.rows, named=False)


def _table(columns: Mapping[str, Column], rows: int) -> Table:
    """Half a surrogate pair is valid in JSON, but no answer could hold it as a name."""
    if not "".join(columns).isascii():
        columns = {
            name.encode(errors="backslashreplace").decode(): each for name, each in columns.items()
        }
    return Table(columns, rows)


def _transpose(rows: list[Any], width: int, field: str, start: int = 0) -> list[tuple[object, ...]]:
    for index, row in enumerate(rows, start):
        if not isinstance(row, list):
            raise _wrong_shape(f"Row {index} of {field}", row, f"a list: {field} is {_ROWS}")
        if len(row) != width:
            raise InvalidInputError(
                "ragged_rows",
                f"Row {index} of {field} (counting from 0) has {len(row)} values, but row 0 has "
                f"{width}. Give every row the same number of values.",
            )
    return list(zip(*rows, strict=True))


def _transpose_long(rows: LongArray, width: int, field: str, limits: Limits) -> list[Pieces]:
    columns, start = [Pieces() for _ in range(width)], 0
    for piece in rows.pieces():
        for column, values in zip(columns, _transpose(piece, width, field, start), strict=True):
            column.extend(values)
        start += len(piece)
        limits.check(start, width)
    return columns


def _column_names(names: Sequence[str] | None, width: int, field: str) -> Sequence[str]:
    if names is None:
        return default_names(width)
    source = "feature_names" if field == "X" else "columns"
    if len(names) != width:
        raise InvalidInputError(
            "wrong_width",
            f"{source} has {len(names)} names, but the rows of {field} have {width} values. "
            "Give one name for each column.",
        )
    require_distinct(names, source)
    return names


def _record_columns(
    records: list[Any], limits: Limits, field: str, start: int = 0
) -> dict[str, list[object]]:
    names: dict[str, object] = {}
    for index, record in enumerate(records, start):
        if not isinstance(record, dict):
            raise _wrong_shape(f"Row {index} of {field}", record, 'an object, as in {"a": 1.0}')
        names.update(record)
    limits.check(start + len(records), len(names))
    return {name: [record.get(name) for record in records] for name in names}


def read_records(pieces: Iterable[list[Any]], limits: Limits, field: str = "data") -> Table:
    """Records that come a list at a time."""
    columns: dict[str, Pieces] = defaultdict(Pieces)
    rows = 0
    for piece in pieces:
        for name, values in _record_columns(piece, limits, field, rows).items():
            columns[name].pad(rows)
            columns[name].extend(values)
        rows += len(piece)
        limits.check(rows, len(columns))
    for column in columns.values():
        column.pad(rows)
    return _table(dict(columns), rows)


def _read_columns(data: dict[str, Any], limits: Limits) -> Table:
    limits.check(0, len(data))
    if data and all(isinstance(values, dict) for values in data.values()):
        data = _by_row_label(data, limits)
    columns = {name: _column(name, values, limits) for name, values in data.items()}
    first = next(iter(columns), "")
    for name, values in columns.items():
        if len(values) != len(columns[first]):
            raise InvalidInputError(
                "ragged_rows",
                f"Column {quote(name)} has {len(values)} values, but {quote(first)} has "
                f"{len(columns[first])}. Give every column the same number of values.",
            )
    return _table(columns, len(columns.get(first, ())))


def _by_row_label(data: dict[str, dict[str, Any]], limits: Limits) -> dict[str, list[Any]]:
    """What pandas writes by default: each column maps a row's label to its value."""
    labels = dict.fromkeys(label for values in data.values() for label in values)
    limits.check(len(labels), len(data))
    return {name: [values.get(label) for label in labels] for name, values in data.items()}


def _column(name: str, values: object, limits: Limits) -> Column:
    if isinstance(values, (list, Pieces)):
        limits.check(len(values), 1)
        return values
    if not isinstance(values, LongArray):
        raise _wrong_shape(f"Column {quote(name)}", values, "a list, one value for each row")
    column = Pieces()
    for piece in values.pieces():
        column.extend(piece)
        limits.check(len(column), 1)
    return column


def _wrong_shape(what: str, found: object, expected: str) -> InvalidInputError:
    return InvalidInputError("invalid_body", f"{what} is {quote(found)}, but must be {expected}.")
