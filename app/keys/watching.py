"""The keys of `IBR_KEYS_FILE`, kept as the file changes."""

import logging
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from app.keys.entries import KeysFileError, grants_by_digest, parse_entries

logger = logging.getLogger(__name__)

LOOK_SECONDS = 0.5


class WatchedKeys:
    """`grants` is the last good set, by each key's digest. It is replaced whole, never changed.

    Each look compares the content. A time stamp can stay the same through a change, and a watch
    on the file misses the swap of a link above it, which is how Kubernetes updates a secret.
    """

    def __init__(self, path: Path) -> None:
        self._path = path
        self._seen = self._read()
        try:
            self._adopt()
        except KeysFileError as fault:
            raise KeysFileError(f"IBR_KEYS_FILE {path} cannot be used. {fault}") from None

    def look(self) -> None:
        if (found := self._read()) == self._seen:
            return
        self._seen = found
        try:
            self._adopt()
        except KeysFileError as fault:
            logger.error(
                "IBR_KEYS_FILE %s cannot be used, so its last good keys stay in force. %s",
                self._path,
                fault,
            )
        else:
            self._report()

    @contextmanager
    def watching(self) -> Iterator[None]:
        """On a thread of its own, which nothing waits for: a mount may hang."""
        is_over = threading.Event()

        def keep_looking() -> None:
            while not is_over.wait(LOOK_SECONDS):
                self.look()

        self._report()
        threading.Thread(target=keep_looking, name="keys-file", daemon=True).start()
        try:
            yield
        finally:
            is_over.set()

    def _read(self) -> bytes | str:
        """The content, or why there is none."""
        try:
            return self._path.read_bytes()
        except OSError as error:
            return f"{error.strerror}."

    def _adopt(self) -> None:
        if isinstance(self._seen, str):
            raise KeysFileError(self._seen)
        self.grants = grants_by_digest(parse_entries(self._seen))

    def _report(self) -> None:
        level = logging.INFO if self.grants else logging.WARNING
        logger.log(level, "Keys read from %s: %d", self._path, len(self.grants))
