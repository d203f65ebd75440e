"""A body as it arrives, counted against the limit."""

import io

from fastapi import Request
from starlette.requests import ClientDisconnect

from app.errors import TooLargeError, UnsupportedMediaError

_GZIP_CODINGS = ("gzip", "x-gzip")


class Incoming:
    """Refuses by the headers where they suffice, so that the client need not send the body."""

    def __init__(self, request: Request, limit: int) -> None:
        self._request = request
        self._size = 0
        self.limit = limit
        self.ended = False
        self.is_encoded = False
        # One pass over the raw headers: a failed look-up would slow every small prediction.
        for name, value in request.scope["headers"]:
            if name == b"content-length" and int(value) > limit:
                raise too_large(limit)
            if name == b"content-encoding":
                self.is_encoded = _is_gzip(value.decode("latin-1"))

    async def read(self, size: int) -> bytes:
        """At least `size` bytes, or all that are left."""
        # One growing buffer: joining the chunks at the end would hold them twice.
        buffer = io.BytesIO()
        while not self.ended and buffer.tell() < size:
            message = await self._request.receive()
            if message["type"] == "http.disconnect":
                raise ClientDisconnect
            self._size += buffer.write(message.get("body", b""))
            if self._size > self.limit:
                raise too_large(self.limit)
            self.ended = not message.get("more_body", False)
        return buffer.getvalue()


def too_large(limit: int, verb: str = "holds") -> TooLargeError:
    return TooLargeError(
        "body_too_large",
        f"The body {verb} more than {limit:,} bytes. Send less, or raise IBR_MAX_BODY_SIZE.",
    )


def _is_gzip(header: str) -> bool:
    coding = header.strip().lower()
    if coding not in (*_GZIP_CODINGS, "identity", ""):
        raise UnsupportedMediaError(
            "unsupported_encoding",
            f"Content-Encoding is {header[:80]!r}. Send the body as it is, or with gzip.",
        )
    return coding in _GZIP_CODINGS
