"""A body on disk. One that proves too large has then cost no memory, and nor does a slow one."""

import asyncio
import tempfile
from collections.abc import AsyncIterator, Callable
from contextlib import asynccontextmanager
from pathlib import Path
from typing import IO, TypeVar

from app.api.bodies.compression import GZIP_MAGIC, gunzip
from app.api.bodies.incoming import Incoming
from app.errors import UnavailableError

Result = TypeVar("Result")

PIECE_BYTES = 1 << 20


class Spool:
    """Each step replaces the file with what it made of it. All the work is done in threads."""

    def __init__(self, folder: Path, limit: int) -> None:
        self._folder = folder
        self._limit = limit
        self._file = self._new_file()

    @property
    def path(self) -> Path:
        return Path(self._file.name)

    async def fill(self, body: Incoming, head: bytes) -> None:
        """Take the body, of which `head` was read already, and undo its Content-Encoding."""
        await _on_disk(self._file.write, head)
        while not body.ended:
            await _on_disk(self._file.write, await body.read(PIECE_BYTES))
        await _on_disk(self._rewind)
        if body.is_encoded:
            await self._gunzip()

    async def unpack(self) -> None:
        """Unpack a gzip file, which its first bytes give away."""
        start = await self.read(len(GZIP_MAGIC))
        self._rewind()
        if start == GZIP_MAGIC:
            await self._gunzip()

    async def read(self, size: int) -> bytes:
        return await _on_disk(self._file.read, size)

    async def read_whole(self) -> bytes:
        # Opened afresh: a reader with bytes in its buffer would copy the whole body to join them,
        # and hold the interpreter's lock meanwhile.
        return await _on_disk(self.path.read_bytes)

    async def rewrite(self, step: Callable[[IO[bytes], IO[bytes]], Result]) -> Result:
        def run() -> Result:
            source, self._file = self._file, self._new_file()
            with source:
                result = step(source, self._file)
            self._rewind()
            return result

        return await _on_disk(run)

    async def close(self) -> None:
        await _on_disk(self._file.close)

    async def _gunzip(self) -> None:
        await self.rewrite(lambda source, target: gunzip(source, target, self._limit))

    def _rewind(self) -> None:
        self._file.flush()
        self._file.seek(0)

    def _new_file(self) -> IO[bytes]:
        return tempfile.NamedTemporaryFile(dir=self._folder, prefix="upload-")


@asynccontextmanager
async def spooled(body: Incoming, folder: Path, head: bytes = b"") -> AsyncIterator[Spool]:
    spool = await _on_disk(Spool, folder, body.limit)
    try:
        await spool.fill(body, head)
        yield spool
    finally:
        await spool.close()


async def _on_disk(work: Callable[..., Result], *arguments: object) -> Result:
    try:
        return await asyncio.to_thread(work, *arguments)
    except OSError as error:
        raise UnavailableError(
            "store_unavailable", f"The upload could not be saved: {error.strerror}."
        ) from error
