"""Weka's ARFF. Its attributes give the names; the values decide the types, as in any text."""

import re
from array import array
from collections.abc import Iterator
from itertools import islice

import polars as pl

from app.errors import InvalidInputError
from app.readers.foreign import not_read, to_csv
from app.readers.limits import Limits, empty_table
from app.readers.rows.assembly import assemble
from app.readers.text.layout import text_lines
from ibr_core.hosting import Table

_Lines = Iterator[tuple[int, str]]

_COMMENT_BYTES = 1 << 20
_CELLS_AT_ONCE = 20_000

_START = re.compile(rb"(?i)(?:\s*+%[^\r\n]*+)*+\s*+@relation[ \t]")
_QUOTED = r"""'(?:[^'\\]|\\.)*+'|"(?:[^"\\]|\\.)*+\""""
_ATTRIBUTE = re.compile(rf"(?i)@attribute\s+({_QUOTED}|[^\s{{'\"]++)\s*(\S+)")
# A value, the rest of the line after a quote that is never closed, or a comment.
_FIELD = rf"""({_QUOTED}|[^\s,%'"]{{}})|(['"]).*|%.*"""
_BETWEEN_COMMAS = re.compile(_FIELD.format(r"(?:[^\s,]|\s++(?![%,]))*+"))
_BETWEEN_SPACES = re.compile(_FIELD.format(r"\S*+"))
_SPECIAL = re.compile(r"""['"%]|,,|^,|,$""")
_ESCAPE = re.compile(r"\\(.)")
_ESCAPED = {"n": "\n", "r": "\r", "t": "\t"}
_TO_DENSE = to_csv(
    "arff, pandas; file = arff.load(open('data.arff'))",
    "pandas.DataFrame(file['data'], columns=list(dict(file['attributes'])))",
    package="liac-arff",
)


def is_arff(text: bytes) -> bool:
    return _START.match(text, 0, _COMMENT_BYTES) is not None


def read_arff(text: bytes, limits: Limits) -> Table:
    lines = _statements(text, limits)
    names = _attributes(lines, limits)
    schema = pl.Schema({f"column_{at}": pl.String() for at in range(len(names))})
    frames, numbers = [pl.DataFrame(schema=schema)], array("q")
    while batch := list(islice(lines, max(1, _CELLS_AT_ONCE // len(names)))):
        numbers.extend(number for number, _ in batch)
        limits.check(len(numbers), len(names))
        rows = [_values(number, line, len(names)) for number, line in batch]
        frames.append(pl.DataFrame(rows, schema=schema, orient="row"))
    return assemble(names, pl.concat(frames), numbers)


def _statements(text: bytes, limits: Limits) -> _Lines:
    for number, line in enumerate(text_lines(text), 1):
        limits.check_time()
        if (line := line.strip(" \t\n\x1a")) and not line.startswith("%"):
            yield number, line


def _attributes(lines: _Lines, limits: Limits) -> list[str]:
    names: list[str] = []
    for number, line in islice(lines, 1, None):
        if names and line.lower().startswith("@data"):
            return names
        if not (match := _ATTRIBUTE.match(line)):
            raise _invalid(number, "is not '@attribute NAME TYPE', nor the '@data' below those")
        if match[2].lower() == "relational":
            raise not_read("ARFF with a relational attribute", "Flatten it to one row a line.")
        names.append(_unquoted(match[1]))
        limits.check(0, len(names))
    raise empty_table("Without a line '@data', the ARFF file")


def _values(number: int, line: str, width: int) -> list[str]:
    if line.startswith("{"):
        raise not_read("sparse ARFF", _TO_DENSE)
    if not _SPECIAL.search(line) and len(values := line.split(",")) == width:
        return values
    counts = []
    for pattern in _BETWEEN_COMMAS, _BETWEEN_SPACES:
        found = pattern.findall(line)
        if len(values := [value for value, _ in found if value]) == width:
            return list(map(_unquoted, values))
        if any(open_quote for _, open_quote in found):
            raise _invalid(number, "has a quote that is not closed")
        counts.append(len(values))
        if "," in line:
            break
    raise InvalidInputError(
        "ragged_rows",
        f"Line {number} has {counts[-1]} values, but the ARFF file has {width} attributes. "
        "Give every line one value for each, with ? for a missing one.",
    )


def _unquoted(value: str) -> str:
    if value[0] not in "'\"":
        return value
    return _ESCAPE.sub(lambda match: _ESCAPED.get(match[1], match[1]), value[1:-1])


def _invalid(number: int, fault: str) -> InvalidInputError:
    return InvalidInputError("invalid_arff", f"Line {number} of the ARFF file {fault}. Correct it.")
