"""gzip, unpacked a piece at a time."""

import zlib
from collections.abc import Iterator
from typing import IO

from app.api.bodies.incoming import too_large
from app.errors import InvalidInputError

GZIP_MAGIC = b"\x1f\x8b"

_PACKED_BYTES = 16 << 10
_UNPACKED_BYTES = 1 << 20
# Empty members cost time but add no size, and the `gzip` module cannot count them.
_MOST_MEMBERS = 100_000


def gunzip(source: IO[bytes], target: IO[bytes], limit: int) -> None:
    try:
        for piece in _pieces(source):
            if target.tell() + len(piece) > limit:
                raise too_large(limit, "unpacks to")
            target.write(piece)
    except zlib.error as error:
        raise _invalid(str(error).rpartition(": ")[2]) from None


def _pieces(source: IO[bytes]) -> Iterator[bytes]:
    """A file may be several members end to end, as bgzip and `cat` make them."""
    packed = b""
    for _ in range(_MOST_MEMBERS):
        member = zlib.decompressobj(wbits=16 + zlib.MAX_WBITS)
        while not member.eof:
            packed = packed or source.read(_PACKED_BYTES)
            if not packed:
                raise _invalid("it is cut short")
            yield member.decompress(packed, _UNPACKED_BYTES)
            packed = member.unconsumed_tail
        packed = member.unused_data or source.read(_PACKED_BYTES)
        if not packed:
            return
    raise _invalid(f"it has more than {_MOST_MEMBERS:,} members")


def _invalid(cause: str) -> InvalidInputError:
    return InvalidInputError(
        "invalid_gzip",
        f"The body is not valid gzip: {cause}. Compress it again and send it with "
        "--data-binary, or send it plain and without Content-Encoding.",
    )
