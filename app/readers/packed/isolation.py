"""Runs the readers of packed formats in child processes, under limits on memory and time.

A few kilobytes of such a file can stand for gigabytes, in more ways than can be measured
beforehand, and their native decoders end the whole process when memory runs out.
"""

import threading
from collections.abc import Callable
from typing import TypeVar, cast

from app.errors import InvalidInputError
from app.memory.shares import IDLE_READER_BYTES
from app.processes.warm import ProcessDiedError, WarmProcess
from app.readers.limits import Limits

Content = TypeVar("Content")
_Reader = WarmProcess[Callable[[], object], object]

_MOST_READERS = 4
_CHECK_INTERVAL = 0.01

_turns = threading.Semaphore(_MOST_READERS)
_idle: list[_Reader] = []


def read_apart(read: Callable[[], Content], limits: Limits) -> Content:
    """The result of `read`, which must pickle."""
    with _turns:
        limits.check_time()
        reader = _take_reader()
        try:
            answer = _ask(reader, read, limits)
        except BaseException:
            reader.kill()
            raise
        # Allocators keep much of what a large file made them take.
        if reader.resident_bytes() > IDLE_READER_BYTES:
            reader.kill()
        else:
            _idle.append(reader)
    if isinstance(answer, Exception):
        raise answer
    return cast(Content, answer)


def _take_reader() -> _Reader:
    try:
        return _idle.pop()
    except IndexError:
        return WarmProcess("app.readers.packed.child")


def _ask(reader: _Reader, read: Callable[[], object], limits: Limits) -> object:
    most = limits.reader_bytes
    try:
        reader.send(read)
        while (answer := reader.receive(_CHECK_INTERVAL)) is None:
            limits.check_time()
            if reader.resident_bytes() > most:
                raise InvalidInputError(
                    "table_too_large",
                    f"Unpacking the file takes more than {most:,} bytes of memory. "
                    "Send less, or raise IBR_READER_MEMORY, within any container's limit.",
                )
    except ProcessDiedError:
        raise InvalidInputError(
            "unreadable_file",
            "The file's reader died: the file is damaged, or unpacks to more memory than there "
            "is. Save it anew, or send it as CSV.",
        ) from None
    return answer
