"""A store on S3, or on a server that speaks its protocol."""

import io
import math
import os
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from functools import cached_property
from pathlib import Path
from typing import IO, cast

from obstore.exceptions import PermissionDeniedError, UnauthenticatedError
from obstore.store import S3Store

from app.registry.store.aws import connect
from app.registry.store.causes import explain
from app.registry.store.errors import StoreUnavailableError
from app.registry.store.files import Content, Store
from app.registry.store.ranges import RangedFile

# S3's limits.
_SMALLEST_PART = 5 * 2**20
_MOST_PARTS = 10_000
_LARGEST_COPY = 5 * 10**9

_SILENCE = "30s"
# obstore sees no progress within a request that it sends: the whole of it counts as silence. So a
# file goes one part at a time, each with the link to itself and this long to arrive.
_SILENCE_IN_UPLOADS = "5min"


class BucketStore(Store):
    def __init__(self, url: str, region: str | None) -> None:
        super().__init__(url)
        self._region = region

    # Made by the first use, so that a bad variable leaves a process unready, as bad keys do.
    @cached_property
    def _objects(self) -> S3Store:
        return connect(self.location, self._region, _SILENCE)

    @cached_property
    def _uploads(self) -> S3Store:
        return connect(self.location, self._region, _SILENCE_IN_UPLOADS)

    @contextmanager
    def local_file(self, key: str, scratch: Path | None = None) -> Iterator[Path]:
        with self._reported():
            download = tempfile.NamedTemporaryFile(dir=scratch)  # noqa: SIM115
        with download:
            with self._reported(reading=key):
                download.writelines(self._objects.get(key))
                download.flush()
            yield Path(download.name)

    def open(self, key: str) -> IO[bytes]:
        def fetch(start: int, stop: int) -> bytes:
            with self._reported(reading=key):
                return bytes(self._objects.get_range(key, start=start, end=stop))

        return cast(IO[bytes], RangedFile(self.size(key), fetch))

    def _explain(self, error: Exception) -> StoreUnavailableError:
        return explain(error, self.location, os.environ)

    def _write(self, key: str, content: Content) -> None:
        if isinstance(content, bytes):
            self._objects.put(key, content)
        elif isinstance(content, Path):
            with content.open("rb") as file:
                self._write(key, file)
        else:
            part = max(_SMALLEST_PART, math.ceil(content.seek(0, io.SEEK_END) / _MOST_PARTS))
            content.seek(0)
            self._uploads.put(key, content, chunk_size=part, max_concurrency=1)

    def _sync(self, key: str) -> None:
        """An object store has made a write durable before it answers."""

    def _copy(self, source: str, key: str, scratch: Path | None) -> None:
        if self._size(source) <= _LARGEST_COPY:
            self._uploads.copy(source, key)
        else:
            with self.local_file(source, scratch) as path:
                self._write(key, path)

    def _exists(self, key: str) -> bool:
        try:
            # The answer to a HEAD has no body, so it would not say why it failed.
            self._objects.get(key)
        except FileNotFoundError as error:
            if "NoSuchBucket" in str(error):
                raise
            return False
        return True

    def _size(self, key: str) -> int:
        try:
            return self._objects.head(key)["size"]
        except (FileNotFoundError, PermissionDeniedError, UnauthenticatedError):
            # The answer to a HEAD has no body, so it does not say why it failed.
            return self._objects.get(key).meta["size"]

    def _keys(self, folder: str) -> list[str]:
        return [file["path"] for file in self._objects.list(folder).collect()]

    def _delete(self, key: str) -> None:
        with suppress(FileNotFoundError):
            self._objects.delete(key)
