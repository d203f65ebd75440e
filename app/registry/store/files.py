"""What every kind of store does."""

import logging
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager, suppress
from pathlib import Path
from typing import IO

from obstore.exceptions import BaseError

from app.errors import UnavailableError
from app.registry.store.errors import (
    MisconfiguredStoreError,
    MissingFileError,
    StoreUnavailableError,
)
from app.registry.store.keys import PROBE, is_step_key

logger = logging.getLogger(__name__)

Content = Path | IO[bytes] | bytes


class Store(ABC):
    """Files by key. A write is durable when it returns, and is never seen half done.

    `vouch` raises unless this is the service's own store. A volume can be unmounted at any time, so
    it is called before a file is taken to be written, lost or removed.
    """

    def __init__(self, location: str) -> None:
        self.location = location
        self.vouch: Callable[[], None] = lambda: None

    def put(self, key: str, content: Content) -> None:
        self.put_unvouched(key, content)
        self.vouch()

    def put_unvouched(self, key: str, content: Content) -> None:
        with self._reported():
            self._write(key, content)
            self._sync(key)

    def copy(self, source: str, key: str, scratch: Path | None = None) -> None:
        with self._reported(reading=source):
            self._copy(source, key, scratch)
            self._sync(key)
        self.vouch()

    @abstractmethod
    def local_file(self, key: str, scratch: Path | None = None) -> AbstractContextManager[Path]:
        """A path to read the file at, until the block ends."""

    @abstractmethod
    def open(self, key: str) -> IO[bytes]:
        """The file, for reading parts of it."""

    def holds(self, key: str) -> bool:
        with self._reported():
            return self._exists(key)

    def size(self, key: str) -> int:
        with self._reported(reading=key):
            return self._size(key)

    def keys(self, folder: str) -> list[str]:
        with self._reported():
            return self._keys(folder)

    def discard(self, key: str) -> None:
        """Remove a file that nothing refers to. A failure costs only space, so it is logged."""
        with suppress(UnavailableError), self._reported(quiet=False):
            self._delete(key)

    def discard_steps(self, version_id: str) -> None:
        """What a failure leaves is removed with the version's other files, when its fit ends."""
        with suppress(UnavailableError):
            for key in filter(is_step_key, self.keys(version_id)):
                self.discard(key)

    def discard_version(self, version_id: str, keep: str | None = None) -> bool:
        """Remove a version's files, and return whether they are gone."""
        with suppress(UnavailableError), self._reported(quiet=False):
            for key in self._keys(version_id):
                if key != keep:
                    self._delete(key)
            self.vouch()
            return True
        return False

    def check(self) -> None:
        """Raise unless the store is the service's own, and takes a write."""
        self.vouch()
        with self._reported():
            self._write(PROBE, b"ready")

    @contextmanager
    def _reported(self, reading: str | None = None, *, quiet: bool = True) -> Iterator[None]:
        """`quiet` leaves a fault of the settings to the caller, who shows it once."""
        try:
            yield
        except (BaseError, OSError) as error:
            failure = self._explain(error)
            is_outage = not isinstance(failure, MisconfiguredStoreError)
            if reading and is_outage and isinstance(error, FileNotFoundError):
                self.vouch()
                raise MissingFileError(reading) from error
            if is_outage or not quiet:
                logger.warning("%s", failure)
            # The original can hold the key's id and a signature.
            raise failure from None

    @abstractmethod
    def _explain(self, error: Exception) -> StoreUnavailableError: ...

    @abstractmethod
    def _write(self, key: str, content: Content) -> None: ...

    @abstractmethod
    def _sync(self, key: str) -> None: ...

    @abstractmethod
    def _copy(self, source: str, key: str, scratch: Path | None) -> None: ...

    @abstractmethod
    def _exists(self, key: str) -> bool: ...

    @abstractmethod
    def _size(self, key: str) -> int: ...

    @abstractmethod
    def _keys(self, folder: str) -> list[str]: ...

    @abstractmethod
    def _delete(self, key: str) -> None: ...
