"""A worker's scratch folder, locked for as long as the worker lives."""

import fcntl
import os
import shutil
from pathlib import Path


class Workspace:
    """The kernel frees the lock of a killed worker, so its neighbours need not wait to know."""

    def __init__(self, data_dir: Path, worker_id: str) -> None:
        self.worker_id = worker_id
        self.path = data_dir.resolve() / "workers" / worker_id
        # Hidden until it is locked, or a neighbour could take it for abandoned.
        hidden = self.path.with_name(f".{worker_id}")
        hidden.mkdir(parents=True)
        self._lock = os.open(hidden / "lock", os.O_CREAT | os.O_WRONLY, 0o666)
        fcntl.flock(self._lock, fcntl.LOCK_EX)
        hidden.rename(self.path)

    def close(self) -> None:
        shutil.rmtree(self.path, ignore_errors=True)
        os.close(self._lock)

    def sweep(self) -> list[str]:
        """Remove the folders of dead workers, and return those workers' ids."""
        neighbours = (path for path in self.path.parent.glob("[!.]*") if path != self.path)
        abandoned = [path for path in neighbours if _is_unlocked(path / "lock")]
        for path in abandoned:
            shutil.rmtree(path, ignore_errors=True)
        return [path.name for path in abandoned]


def _is_unlocked(path: Path) -> bool:
    try:
        with path.open("a") as lock:
            fcntl.flock(lock, fcntl.LOCK_EX | fcntl.LOCK_NB)
    except OSError:
        return False
    return True
