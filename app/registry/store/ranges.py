"""A remote file, of which only the ranges that are read are fetched."""

import io
from collections.abc import Callable

_LEAST_AHEAD, _MOST_AHEAD = 2**16, 2**24


class RangedFile(io.RawIOBase):
    """Reading straight on fetches further ahead each time, so a long stretch takes few requests.

    It never fetches more than about twice what is read.
    """

    def __init__(self, size: int, fetch: Callable[[int, int], bytes]) -> None:
        self._size, self._fetch = size, fetch
        self._position = self._start = self._streak = 0
        self._held = b""

    def readable(self) -> bool:
        return True

    def seekable(self) -> bool:
        return True

    def seek(self, offset: int, whence: int = io.SEEK_SET) -> int:
        if (position := offset + (0, self._position, self._size)[whence]) < 0:
            raise OSError("The position is before the start of the file.")
        self._position = position
        return position

    def read(self, size: int = -1, /) -> bytes:
        stop = self._size if size < 0 else min(self._position + size, self._size)
        if stop <= (start := self._position):
            return b""
        held_stop = self._start + len(self._held)
        if start < self._start or stop > held_stop:
            goes_on = self._start <= start <= held_stop
            kept = self._held[start - self._start :] if goes_on else b""
            self._streak = self._streak + len(self._held) if goes_on else 0
            ahead = min(max(self._streak, _LEAST_AHEAD), _MOST_AHEAD)
            more = self._fetch(start + len(kept), min(max(stop, start + ahead), self._size))
            self._start, self._held = start, kept + more
        self._position = stop
        return self._held[start - self._start : stop - self._start]
