"""Texts as rows of floats, so that a table with text is still one matrix.

A row is a fingerprint of the text, and then its UTF-8 bytes, six to a float. Rows can then be
sampled, mixed, batched and stored as any others are.
"""

from collections.abc import Sequence
from hashlib import blake2b

import numpy as np

from ibr_core.numerics.arrays import Floats, Ints

BYTES_A_FLOAT = 6


def cut(text: str, length: int) -> str:
    """To at most so many bytes, between two characters."""
    return text.replace("\0", "").encode()[:length].decode(errors="ignore")


def pack(texts: Sequence[str], length: int) -> Floats:
    """(texts, 1 + length / 6), for texts that are `cut` to the length. A blank is all zeros."""
    encoded = (text.encode() for text in texts)
    joined = b"".join(_fingerprint(each) + each.ljust(length, b"\0") for each in encoded)
    whole = np.zeros((len(texts), 1 + length // BYTES_A_FLOAT, 8), np.uint8)
    whole[..., :BYTES_A_FLOAT] = np.frombuffer(joined, np.uint8).reshape(
        *whole.shape[:2], BYTES_A_FLOAT
    )
    return whole.view("<u8")[..., 0].astype(np.float64)


def unpack(packed: Floats) -> tuple[list[str], Ints]:
    """The distinct texts, and each row's position among them."""
    _, first, positions = np.unique(packed[:, 0], return_index=True, return_inverse=True)
    whole = packed[first, 1:].astype("<u8")[..., None].view(np.uint8)[..., :BYTES_A_FLOAT]
    return [row.tobytes().rstrip(b"\0").decode(errors="ignore") for row in whole], positions


def _fingerprint(encoded: bytes) -> bytes:
    return blake2b(encoded, digest_size=BYTES_A_FLOAT).digest() if encoded else bytes(BYTES_A_FLOAT)
