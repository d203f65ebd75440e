"""A tensor's values as columns, from JSON or from bytes. Its shape is within the limits."""

import struct
from collections.abc import Iterable, Iterator
from itertools import chain
from typing import Any

import numpy as np
import polars as pl

from app.api.kserve.messages import InputTensor
from app.errors import InvalidInputError
from app.readers.json.parsing import LongArray
from ibr_core.hosting import Column, Pieces, quote

_DTYPES = {
    "BOOL": "u1",
    "BF16": "<u2",
    **{f"INT{8 * size}": f"<i{size}" for size in (1, 2, 4, 8)},
    **{f"UINT{8 * size}": f"<u{size}" for size in (1, 2, 4, 8)},
    **{f"FP{8 * size}": f"<f{size}" for size in (2, 4, 8)},
}
_LENGTH = struct.Struct("<I")
# No short body holds more, so the short path of a prediction gets plain lists.
_VALUES_AT_ONCE = 16_384


def json_columns(tensor: InputTensor) -> list[Column]:
    data: object = tensor.data
    # numpy gives an array without dimensions as a bare value.
    if not tensor.shape and isinstance(data, str | float | int):
        data = [data]
    if not isinstance(data, (list, LongArray)):
        raise invalid_tensor(tensor, "has no list in data. Send one, or give binary_data_size.")
    pieces = data.pieces() if isinstance(data, LongArray) else iter([data])
    if isinstance(next(iter(data), None), list):
        pieces = (_flattened(tensor, rows) for rows in pieces)
    return _columns(tensor, pieces, is_long=isinstance(data, LongArray))


def binary_columns(tensor: InputTensor, raw: memoryview) -> list[Column]:
    count = tensor.rows * tensor.width
    is_long = count > _VALUES_AT_ONCE
    if tensor.datatype == "BYTES":
        return _columns(tensor, _texts(tensor, raw), is_long=is_long)
    dtype = np.dtype(_DTYPES[tensor.datatype])
    if len(raw) != count * dtype.itemsize:
        raise invalid_tensor(
            tensor,
            f"takes {count * dtype.itemsize:,} bytes as {tensor.datatype}, but binary_data_size "
            f"is {len(raw):,}. Correct the shape or the datatype.",
        )
    matrix = np.frombuffer(raw, dtype).reshape(tensor.rows, tensor.width)
    columns = (_widened(column, tensor.datatype) for column in matrix.T)
    return [pl.Series(column) if is_long else column.tolist() for column in columns]


def invalid_tensor(tensor: InputTensor, fault: str) -> InvalidInputError:
    return InvalidInputError(
        "invalid_body", f"Input {quote(tensor.name)} of shape {tensor.shape} {fault}"
    )


def _widened(values: np.ndarray, datatype: str) -> np.ndarray:
    if datatype == "BF16":
        # The upper half of a float32.
        values = (values.astype(np.uint32) << 16).view(np.float32)
    if datatype == "BOOL":
        return values.astype(bool)
    with np.errstate(invalid="ignore"):
        return values.astype(np.float64) if values.dtype.kind == "f" else values.copy()


def _flattened(tensor: InputTensor, rows: list[Any]) -> list[Any]:
    width = tensor.width
    for row in rows:
        if not isinstance(row, list) or len(row) != width:
            raise invalid_tensor(
                tensor, f"has the row {quote(row)}. Make each row a list of length {width}."
            )
    return list(chain.from_iterable(rows))


def _texts(tensor: InputTensor, raw: memoryview) -> Iterator[list[str]]:
    """Each element is its length in four bytes, then its text."""
    at = 0
    while at < len(raw):
        texts: list[str] = []
        while at < len(raw) and len(texts) < _VALUES_AT_ONCE:
            start = at + _LENGTH.size
            if start > len(raw) or (at := start + _LENGTH.unpack_from(raw, at)[0]) > len(raw):
                raise invalid_tensor(
                    tensor, "ends within an element. Put each one's length before it, in 4 bytes."
                )
            try:
                texts.append(str(raw[start:at], "utf-8"))
            except UnicodeDecodeError:
                shown = quote(bytes(raw[start:at][:40]))
                raise invalid_tensor(tensor, f"has {shown}. Encode text as UTF-8.") from None
        yield texts


def _columns(tensor: InputTensor, pieces: Iterable[list[Any]], *, is_long: bool) -> list[Column]:
    """Deal out values that come row by row, in pieces that may end within a row."""
    width, expected, seen = tensor.width, tensor.rows * tensor.width, 0
    columns: list[Pieces | list[Any]] = [Pieces() if is_long else [] for _ in range(width)]
    for piece in pieces:
        if seen + len(piece) > expected:
            raise invalid_tensor(tensor, f"has more than {expected:,} values. Correct the shape.")
        for offset in range(min(width, len(piece))):
            columns[(seen + offset) % width].extend(piece[offset::width])
        seen += len(piece)
    if seen < expected:
        raise invalid_tensor(tensor, f"needs {expected:,} values, not {seen:,}. Correct the shape.")
    return list(columns)
