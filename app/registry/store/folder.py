"""A store on a file system, whose files are read in place."""

import os
import re
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from functools import cached_property
from pathlib import Path
from typing import IO

from obstore.store import LocalStore

from app.registry.store.errors import MisconfiguredStoreError, StoreUnavailableError
from app.registry.store.files import Content, Store

_UNUSABLE = re.compile("Permission denied|Read-only file system|Not a directory")


class FolderStore(Store):
    def __init__(self, root: Path) -> None:
        self._root = root.resolve()
        super().__init__(str(self._root))

    @contextmanager
    def local_file(self, key: str, scratch: Path | None = None) -> Iterator[Path]:
        with self._reported(reading=key):
            (self._root / key).stat()
        yield self._root / key

    def open(self, key: str) -> IO[bytes]:
        with self._reported(reading=key):
            return (self._root / key).open("rb")

    def discard_version(self, version_id: str, keep: str | None = None) -> bool:
        discarded = super().discard_version(version_id, keep)
        # Refused while the folder holds a file.
        with suppress(OSError):
            (self._root / version_id).rmdir()
        return discarded

    @cached_property
    def _objects(self) -> LocalStore:
        """Made by the first write, so that a process that is refused leaves no folder behind."""
        self._root.mkdir(parents=True, exist_ok=True)
        return LocalStore(self._root)

    def _explain(self, error: Exception) -> StoreUnavailableError:
        cause = str(error).partition("\n")[0]
        if _UNUSABLE.search(cause):
            return MisconfiguredStoreError(
                f"{cause}. Make {self.location} a folder that user {os.getuid()} can write to, "
                "or correct IBR_STORE_URL"
            )
        return StoreUnavailableError(cause)

    def _write(self, key: str, content: Content) -> None:
        self._objects.put(key, content)

    def _sync(self, key: str) -> None:
        # obstore renames a finished file into place, but syncs neither it nor its folders.
        for path in (Path(key), *Path(key).parents):
            descriptor = os.open(self._root / path, os.O_RDONLY)
            try:
                os.fsync(descriptor)
            finally:
                os.close(descriptor)

    def _copy(self, source: str, key: str, scratch: Path | None) -> None:
        self._objects.copy(source, key)

    def _exists(self, key: str) -> bool:
        return (self._root / key).exists()

    def _size(self, key: str) -> int:
        return (self._root / key).stat().st_size

    def _keys(self, folder: str) -> list[str]:
        # obstore neither lists nor deletes the partial file of a writer that was killed.
        return [f"{folder}/{path.name}" for path in (self._root / folder).glob("*")]

    def _delete(self, key: str) -> None:
        (self._root / key).unlink(missing_ok=True)
