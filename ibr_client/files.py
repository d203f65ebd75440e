"""Files that are sent in pieces, as often as retries need, and received whole or not at all."""

import io
import os
import shutil
import tempfile
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import IO, TypeAlias, TypeGuard
from uuid import uuid4

from ibr_client.errors import InputError

FilePath: TypeAlias = str | os.PathLike[str]
File: TypeAlias = FilePath | bytes | IO[bytes]

_PIECE_BYTES = 1 << 18


@dataclass(frozen=True)
class Upload:
    file: IO[bytes]
    start: int
    size: int

    def pieces(self) -> Iterator[bytes]:
        self.file.seek(self.start)
        left = self.size
        while left:
            if not (piece := self.file.read(min(left, _PIECE_BYTES))):
                raise InputError("file_changed", "The file shrank as it was sent. Send it again.")
            left -= len(piece)
            yield piece


def is_file(data: object) -> TypeGuard[File]:
    # Asks the type, because a frame's columns are attributes too.
    return isinstance(data, str | bytes | os.PathLike) or hasattr(type(data), "__enter__")


def open_upload(source: File, stack: ExitStack) -> Upload:
    """The rest of the file. A pipe is copied to disk first, as a retry must read it again."""
    if isinstance(source, io.TextIOBase):
        raise InputError("invalid_data", "The file is open as text. Open it with mode 'rb'.")
    file: IO[bytes]
    if isinstance(source, str | os.PathLike):
        file = stack.enter_context(Path(source).open("rb"))  # noqa: SIM115
    else:
        file = io.BytesIO(source) if isinstance(source, bytes) else source
    if not file.seekable():
        pipe, file = file, stack.enter_context(tempfile.TemporaryFile())  # noqa: SIM115
        shutil.copyfileobj(pipe, file)
        file.seek(0)
    start = file.tell()
    return Upload(file, start, file.seek(0, os.SEEK_END) - start)


@contextmanager
def replacing(path: Path) -> Iterator[IO[bytes]]:
    """A file that takes the place of `path` only if the block succeeds."""
    if path.exists() and not path.is_file():
        raise InputError("invalid_path", f"{str(path)!r} is not a regular file. Name one.")
    if not path.parent.is_dir():
        raise InputError("invalid_path", f"There is no folder {str(path.parent)!r}. Create it.")
    path = path.resolve()
    partial = path.with_name(f".{uuid4().hex}.partial")
    try:
        with partial.open("xb") as file:
            yield file
        partial.replace(path)
    finally:
        partial.unlink(missing_ok=True)
