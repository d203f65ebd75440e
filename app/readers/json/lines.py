"""JSON Lines: one record on each line."""

import io
import re
from collections.abc import Iterator
from typing import Any

from app.errors import InvalidInputError
from app.readers.json.depth import check_depth
from app.readers.json.parsing import PIECE_BYTES, loads
from app.readers.json.shapes import read_records
from app.readers.limits import Limits
from ibr_core.hosting import Table

# Within one document, a comma would have to stand between the two objects.
_NEXT_RECORD = re.compile(rb"\}[ \t]*[\r\n]\s*\{")


def is_json_lines(body: bytes) -> bool:
    return (
        _NEXT_RECORD.search(body, 0, 4 * PIECE_BYTES) is not None and body[:64].lstrip()[:1] == b"{"
    )


def read_json_lines(body: bytes, limits: Limits) -> Table:
    check_depth(body, limits.json_depth)
    return read_records(_pieces(body), limits)


def _pieces(body: bytes) -> Iterator[list[Any]]:
    file, start = io.BytesIO(body), 1
    while lines := b"".join(file.readlines(PIECE_BYTES)).splitlines():
        yield [_record(line, number) for number, line in enumerate(lines, start) if line.strip()]
        start += len(lines)


def _record(line: bytes, number: int) -> Any:
    try:
        return loads(line)
    except (ValueError, RecursionError) as error:
        raise InvalidInputError(
            "invalid_json",
            f"Line {number} is not valid JSON ({getattr(error, 'msg', 'it cannot be parsed')}). "
            "Put one whole object on each line.",
        ) from None
