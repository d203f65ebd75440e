"""Passes over a large body, in steps between which other threads can run."""

import io

_STEP_BYTES = 1 << 20


def count_newlines(text: bytes, stop: int) -> int:
    steps = range(0, stop, _STEP_BYTES)
    return sum(text.count(b"\n", at, min(at + _STEP_BYTES, stop)) for at in steps)


def prefixed(prefix: bytes, text: memoryview) -> bytes:
    joined = io.BytesIO()
    joined.write(prefix)
    for at in range(0, len(text), _STEP_BYTES):
        joined.write(text[at : at + _STEP_BYTES])
    return joined.getvalue()
