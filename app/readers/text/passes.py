"""Passes over a large body, in steps between which other threads can run."""

import io
from collections.abc import Iterator

_STEP_BYTES = 1 << 20


def steps(text: bytes) -> Iterator[bytes]:
    return (text[at : at + _STEP_BYTES] for at in range(0, len(text), _STEP_BYTES))


def is_ascii(text: bytes) -> bool:
    return text.isascii() if len(text) <= _STEP_BYTES else all(map(bytes.isascii, steps(text)))


def count_byte(text: bytes, byte: bytes, stop: int) -> int:
    starts = range(0, stop, _STEP_BYTES)
    return sum(text.count(byte, at, min(at + _STEP_BYTES, stop)) for at in starts)


def count_newlines(text: bytes, stop: int) -> int:
    return count_byte(text, b"\n", stop)


def prefixed(prefix: bytes, text: memoryview) -> bytes:
    joined = io.BytesIO()
    joined.write(prefix)
    for at in range(0, len(text), _STEP_BYTES):
        joined.write(text[at : at + _STEP_BYTES])
    return joined.getvalue()
