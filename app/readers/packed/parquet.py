"""Parquet files, measured by their footer before anything is unpacked."""

import io
from typing import Any

import polars as pl

from app.errors import InvalidInputError
from app.readers.limits import Limits
from app.readers.rows.assembly import assemble
from ibr_core.hosting import Table, listing, note

_LONGEST_FOOTER = 16 << 20
# Field numbers in parquet.thrift.
_ROW_GROUPS, _CHUNKS, _ROWS, _CHUNK_METADATA, _UNCOMPRESSED_SIZE = 4, 1, 3, 3, 6


def read_parquet(body: bytes, limits: Limits) -> Table:
    try:
        rows, size = _measure(body)
        schema = pl.read_parquet_schema(io.BytesIO(body))
        limits.check(rows, len(schema))
        limits.check_unpacked(size, "The Parquet file")
        flat = [
            name for name, kind in schema.items() if not (kind.is_nested() or kind == pl.Binary)
        ]
        frame = pl.read_parquet(io.BytesIO(body), columns=flat, n_rows=rows)
    except (
        pl.exceptions.PolarsError,
        pl.exceptions.PanicException,
        LookupError,
        OSError,
        RecursionError,
        TypeError,
        ValueError,
    ):
        raise InvalidInputError(
            "invalid_parquet",
            "The Parquet file is damaged or cut short. Send it whole, with curl's --data-binary.",
        ) from None
    limits.check_text(frame, "The Parquet file")
    others = [name for name in schema if name not in flat]
    left_out = note(
        "nested_column", f"Columns of lists, records or bytes are left out: {listing(others)}."
    )
    return assemble(frame.columns, frame, None, (left_out,) if others else ())


def _measure(body: bytes) -> tuple[int, int]:
    """The rows and the unpacked bytes. polars does not tell the latter."""
    length = int.from_bytes(body[-8:-4], "little")
    if length > min(len(body), _LONGEST_FOOTER):
        raise ValueError(length)
    groups = _Thrift(body[-8 - length : -8]).struct()[_ROW_GROUPS]
    sizes = [
        chunk[_CHUNK_METADATA][_UNCOMPRESSED_SIZE] for group in groups for chunk in group[_CHUNKS]
    ]
    return sum(abs(group[_ROWS]) for group in groups), sum(map(abs, sizes))


class _Thrift:
    """Enough of the compact protocol to find a footer's integers."""

    def __init__(self, data: bytes) -> None:
        self._data, self._at = data, 0

    def struct(self) -> dict[int, Any]:
        fields, number = {}, 0
        while head := self._byte():
            number = number + (head >> 4) if head >> 4 else self._integer()
            # A boolean field's value is its type.
            fields[number] = None if head & 15 in (1, 2) else self._value(head & 15)
        return fields

    def _value(self, kind: int) -> Any:
        match kind:
            case 1 | 2 | 3:
                return self._byte()
            case 4 | 5 | 6:
                return self._integer()
            case 7 | 8:
                length = 8 if kind == 7 else self._unsigned()
                self._at += length
                return None
            case 9 | 10:
                head = self._byte()
                count = self._unsigned() if head >> 4 == 15 else head >> 4
                if count > len(self._data) - self._at:
                    raise ValueError(count)
                return [self._value(head & 15) for _ in range(count)]
            case 12:
                return self.struct()
        raise ValueError(kind)

    def _integer(self) -> int:
        zigzag = self._unsigned()
        return (zigzag >> 1) ^ -(zigzag & 1)

    def _unsigned(self) -> int:
        value = 0
        for shift in range(0, 70, 7):
            value |= ((byte := self._byte()) & 127) << shift
            if byte < 128:
                return value
        raise ValueError(value)

    def _byte(self) -> int:
        self._at += 1
        return self._data[self._at - 1]
