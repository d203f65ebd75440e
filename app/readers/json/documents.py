"""Where in a JSON document its table is."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from itertools import islice
from typing import Any

from app.errors import InvalidInputError
from app.readers.expected import Expected
from app.readers.json.lines import is_json_lines, read_json_lines
from app.readers.json.mlflow import MLFLOW_KEYS, is_mlflow
from app.readers.json.nesting import flattened
from app.readers.json.parsing import LongArray, parse_json
from app.readers.json.shapes import read_data, read_rows
from app.readers.limits import Limits
from ibr_core.hosting import Table, listing, note, quote

_LISTS = (list, LongArray)
_MOST_TABLES = 50
# A page of an answer may come as a short list: its description, then its records.
_SHORT_LIST = 4


def read_json(
    text: bytes, limits: Limits, expected: Expected, records: str | None = None
) -> Table | dict[str, Any]:
    """A table, or a document of the API, which holds one under `X`, `data` or MLflow's keys."""
    if is_json_lines(text):
        if records is not None:
            raise _no_records(records, "JSON Lines has a record on each line. Leave it out")
        return flattened(read_json_lines(text, limits), expected, limits)
    document = parse_json(text, limits)
    if records is not None:
        return _read_at(document, records, limits, expected)
    if isinstance(document, dict) and _is_of_the_api(document, expected):
        return document
    whole: Table | dict[str, Any] | InvalidInputError
    try:
        whole = _read_whole(document, limits, expected)
        if isinstance(whole, Table) and _is_enough(whole, expected):
            return whole
    except InvalidInputError as error:
        whole = error
    if within := _search(document, limits, expected):
        return within
    if isinstance(whole, InvalidInputError):
        raise whole
    return whole


def table_paths(document: object) -> list[str]:
    """The dotted path of each list of records or of rows, and of each object of columns."""
    return list(islice(_paths(document, ""), _MOST_TABLES))


def _is_of_the_api(document: dict[str, Any], expected: Expected) -> bool:
    if "X" in document or "data" in document or not document:
        return True
    has_payload = any(isinstance(document.get(key), (*_LISTS, dict)) for key in MLFLOW_KEYS)
    return has_payload and is_mlflow(document, expected.schema)


def _is_enough(table: Table, expected: Expected) -> bool:
    """To a model, one row is a table. To anyone else it may be the wrapping around one."""
    if table.rows == 1 and expected.takes_all:
        return False
    return not (table.named and expected.needed and expected.lacking(table.columns))


def _read_whole(document: Any, limits: Limits, expected: Expected) -> Table | dict[str, Any]:
    if isinstance(document, dict):
        nested = [isinstance(value, (*_LISTS, dict)) for value in document.values()]
        if any(nested) and not all(nested):
            return document
        document = document if any(nested) else [document]
    return _read_table(document, limits, expected)


def _read_table(
    value: object, limits: Limits, expected: Expected, names: list[str] | None = None
) -> Table:
    if isinstance(_first(value), list):
        return read_rows(value, limits, names)
    return flattened(read_data(value, limits), expected, limits)


def _search(document: object, limits: Limits, expected: Expected) -> Table | None:
    """The longest table that has the needed columns, or else the longest."""
    tables = {}
    for path in table_paths(document):
        with suppress(InvalidInputError):
            tables[path] = _read_at(document, path, limits, expected)
        limits.check_time()
    holding = [path for path, table in tables.items() if not expected.lacking(table.columns)]
    if not holding and expected.schema and expected.names and isinstance(document, dict):
        record = _read_table([document], limits, expected)
        if not expected.lacking(record.columns):
            return record
    if len(holding) > 1 and expected.needed:
        raise InvalidInputError(
            "several_tables",
            f"The document has such a table at each of {listing(holding)}. "
            f"Choose one, as in records={holding[0]}.",
        )
    if not tables:
        return None
    chosen = max(holding or tables, key=lambda path: tables[path].rows)
    message = (
        f"Of the tables at {listing(tables)}, {quote(chosen)} was read. "
        "Choose another with records=."
    )
    notes = (note("records_assumed", message),) if len(tables) > 1 else ()
    return replace(tables[chosen], notes=notes + tables[chosen].notes)


def _read_at(document: object, path: str, limits: Limits, expected: Expected) -> Table:
    parent, value, rest = document, document, path
    while rest:
        members = dict(_members(value))
        # A key may hold dots itself.
        keys = [key for key in members if f"{rest}.".startswith(f"{key}.")]
        if not keys:
            break
        key = max(keys, key=len)
        parent, value, rest = value, members[key], rest[len(key) + 1 :]
    if rest or not isinstance(value, (*_LISTS, dict)):
        paths = table_paths(document)
        remedy = f"Set records= to one of {listing(paths)}" if paths else "Leave it out"
        raise _no_records(path, remedy)
    return _read_table(value, limits, expected, _names_beside(parent, _first(value)))


def _names_beside(parent: object, row: object) -> list[str] | None:
    """For rows of bare values: the one list beside them that has a name for each."""
    lists = [
        value
        for _, value in _members(parent)
        if isinstance(value, list) and isinstance(row, list) and len(value) == len(row)
        if all(isinstance(each, str) for each in value) and len(set(value)) == len(value)
    ]
    return lists[0] if len(lists) == 1 else None


def _paths(value: object, path: str) -> Iterator[str]:
    if path and _is_table(value):
        yield path.encode(errors="backslashreplace").decode()
    elif isinstance(value, dict) or not _is_table(value):
        for key, member in _members(value):
            yield from _paths(member, f"{path}.{key}" if path else key)


def _is_table(value: object) -> bool:
    if isinstance(value, dict):
        columns = [each for each in value.values() if isinstance(each, _LISTS)]
        return len(value) == len(columns) > 1 and not any(map(_is_table, columns))
    kinds = set(map(type, islice(value, _SHORT_LIST))) if isinstance(value, _LISTS) else set()
    return kinds in ({dict}, {list})


def _members(value: object) -> Iterator[tuple[str, object]]:
    if isinstance(value, dict):
        yield from value.items()
    elif isinstance(value, _LISTS):
        yield from ((str(at), item) for at, item in enumerate(islice(value, _SHORT_LIST)))


def _first(value: object) -> object:
    return next(iter(value), None) if isinstance(value, _LISTS) else None


def _no_records(path: str, remedy: str) -> InvalidInputError:
    return InvalidInputError("missing_records", f"There is no table at {quote(path)}. {remedy}.")
