"""A file that a worker touches while it is alive, so that a probe need only look at its age."""

import logging
import threading
from collections.abc import Collection, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

logger = logging.getLogger(__name__)

_BEAT_SECONDS = 1.0


class Pulse:
    """On a thread of its own: a restart would cure no wait for the database, the store or a fit."""

    def __init__(self, path: Path | None) -> None:
        self._path = path
        self._vital: Collection[threading.Thread] = ()
        self._stop = threading.Event()
        self._thread = threading.Thread(target=self._beat, args=(path,), name="pulse", daemon=True)
        if path:
            self._thread.start()

    @contextmanager
    def needing(self, names: Collection[str]) -> Iterator[None]:
        """Within the block, the pulse stops if the thread of one of these names ends."""
        running = {thread.name: thread for thread in threading.enumerate()}
        self._vital = [running[name] for name in names]
        try:
            yield
        finally:
            self._vital = ()

    def close(self) -> None:
        self._stop.set()
        if self._path:
            self._thread.join()
            with suppress(OSError):
                self._path.unlink()

    def _beat(self, path: Path) -> None:
        logged = None
        while not self._stop.is_set():
            if (fault := self._fault(path)) and fault != logged:
                logger.error("The worker has no pulse, so its probe will fail: %s", fault)
            logged = fault
            self._stop.wait(_BEAT_SECONDS)

    def _fault(self, path: Path) -> str | None:
        """Touch the file, or say why not."""
        if ended := [thread.name for thread in self._vital if not thread.is_alive()]:
            return f"its thread '{ended[0]}' has ended."
        try:
            path.touch()
            if not path.is_file():
                return f"IBR_PULSE_FILE, {path}, is not a plain file."
        except OSError as error:
            return f"IBR_PULSE_FILE, {path}, cannot be written. {error.strerror}."
        return None
