"""The W3C `traceparent` of the request, or of the fit, that this code is working for."""

import re
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar

# Version, trace id, parent's id and flags. A version after 00 may add fields.
_HEADER = re.compile(
    rb"(?!ff)([0-9a-f]{2})-(?!0{32})[0-9a-f]{32}-(?!0{16})[0-9a-f]{16}-[0-9a-f]{2}(-.*)?"
)
_KNOWN_FIELDS = slice(55)
_TRACE_ID = slice(3, 35)

traceparent: ContextVar[str | None] = ContextVar("traceparent", default=None)


def parse_traceparent(header: bytes) -> str | None:
    """The header's four known fields, or None if it is invalid."""
    match = _HEADER.fullmatch(header)
    if match is None or (match[1] == b"00" and match[2]):
        return None
    return header[_KNOWN_FIELDS].decode()


def trace_id(parent: str) -> str:
    return parent[_TRACE_ID]


@contextmanager
def traced(parent: str | None) -> Iterator[None]:
    token = traceparent.set(parent)
    try:
        yield
    finally:
        traceparent.reset(token)
