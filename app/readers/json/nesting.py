"""Records whose values are records or lists become plain columns."""

from collections import Counter
from collections.abc import Iterator
from dataclasses import replace
from itertools import chain
from typing import Any

from app.readers.expected import Expected
from app.readers.limits import Limits
from app.readers.naming import as_mentioned, told_apart
from app.readers.rows.looks import is_value
from ibr_core.hosting import Column, Pieces, Table, listing, note

Path = tuple[str, ...]

# A longer list of numbers is a series, whose positions do not mean the same in every row.
_LONGEST_TUPLE = 16
# GeoJSON repeats in each record what kind of object it is.
_GEOJSON_KINDS = ("type",), ("geometry", "type")


def flattened(table: Table, expected: Expected, limits: Limits) -> Table:
    """A nested column is called by the shortest end of its path that tells it from the others."""
    if not table.named or not (expected.takes_all or _lacks_names(table, expected)):
        return table
    if not any(map(_is_nested, table.columns.values())):
        return table
    leaves: dict[Path, Column] = {}
    left_out = []
    for name, column in table.columns.items():
        for path, leaf in _leaves((name,), column, limits):
            if leaf is None:
                left_out.append(".".join(path))
            else:
                leaves[path] = leaf
                limits.check(table.rows, len(leaves))
    if leaves.keys() >= {*_GEOJSON_KINDS} and next(_values(leaves["type",]), None) == "Feature":
        leaves = {path: leaf for path, leaf in leaves.items() if path not in _GEOJSON_KINDS}
    names, notes = told_apart(_names(list(leaves), expected))
    if left_out:
        message = (
            f"Lists of records, of lists or of many numbers are left out: {listing(left_out)}."
        )
        notes += (note("nested_column", message),)
    columns = dict(zip(names, leaves.values(), strict=True))
    return replace(table, columns=columns, notes=table.notes + notes)


def _lacks_names(table: Table, expected: Expected) -> bool:
    """Otherwise nested columns stay as they were sent, for `keep` to return."""
    names = (*expected.names, *(expected.features or ()))
    firsts = (next(_values(table.columns.get(name, ())), None) for name in names)
    if any(isinstance(first, list) for first in firsts):
        return True
    return not all(map(table.columns.__contains__, names)) and bool(expected.lacking(table.columns))


def _cells(column: Column) -> Iterator[Any]:
    return chain.from_iterable(column.parts if isinstance(column, Pieces) else [column])


def _values(column: Column) -> Iterator[Any]:
    return (cell for cell in _cells(column) if cell is not None)


def _is_nested(column: Column) -> bool:
    """A list among plain values is a faulty cell, and stays to be refused as one."""
    values = _values(column)
    first = next(values, None)
    return isinstance(first, (list, dict)) and all(type(each) is type(first) for each in values)


def _leaves(path: Path, column: Column, limits: Limits) -> Iterator[tuple[Path, Column | None]]:
    """None stands for a column that cannot be flattened."""
    if not _is_nested(column):
        is_mixed = len(path) > 1 and any(isinstance(each, (list, dict)) for each in column)
        yield path, None if is_mixed else column
        return
    limits.check_time()
    cells: list[Any] = list(_cells(column))
    if isinstance(next(_values(cells)), dict):
        for key in dict.fromkeys(chain.from_iterable(_values(cells))):
            step = key.encode(errors="backslashreplace").decode()
            inner = [cell.get(key) if cell else None for cell in cells]
            yield from _leaves((*path, step), inner, limits)
        return
    kinds = set(map(type, chain.from_iterable(_values(cells)))) - {type(None)}
    longest = max(map(len, _values(cells)))
    if not kinds or (kinds == {str} and not _are_numerals(cells)):
        yield path, ["|".join(filter(None, cell)) if cell else None for cell in cells]
    elif kinds & {list, dict} or longest > _LONGEST_TUPLE:
        yield path, None
    else:
        for at in range(longest):
            inner = [cell[at] if cell and at < len(cell) else None for cell in cells]
            yield (*path[:-1], f"{path[-1]}.{at}"), inner


def _are_numerals(lists: list[Any]) -> bool:
    """Numbers that were sent as text, in lists of one length."""
    items = chain.from_iterable(_values(lists))
    return len(set(map(len, _values(lists)))) == 1 and all(map(is_value, filter(None, items)))


def _names(paths: list[Path], expected: Expected) -> list[str]:
    depths = range(1, max(map(len, paths), default=1) + 1)
    endings = [[".".join(path[-depth:]) for path in paths] for depth in depths]
    names = list(endings[-1])
    for ending in reversed(endings):
        counts = Counter(ending)
        names = [new if counts[new] == 1 else old for new, old in zip(ending, names, strict=True)]
    return as_mentioned(names, endings, expected.mentioned)
