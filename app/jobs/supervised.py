"""The worker of `ibr serve`: a process apart, so that it never holds the API's GIL."""

import logging
import subprocess
import threading
from collections.abc import Iterator
from contextlib import contextmanager

from app.processes.lifeline import spawn

logger = logging.getLogger(__name__)

_MODULE = "app.worker_entry"
_GRACE = 20


@contextmanager
def supervised_worker() -> Iterator[None]:
    """Keep a worker running, with the settings of the environment, until the block ends."""
    stop = threading.Event()
    supervisor = threading.Thread(target=_supervise, args=(stop,), name="supervisor")
    supervisor.start()
    try:
        yield
    finally:
        stop.set()
        supervisor.join()


def _supervise(stop: threading.Event) -> None:
    worker = spawn(_MODULE)
    while not stop.wait(1):
        if worker.poll() is not None:
            logger.warning("The worker ended with status %d; starting another", worker.returncode)
            worker = spawn(_MODULE)
    worker.terminate()
    try:
        worker.wait(_GRACE)
    except subprocess.TimeoutExpired:
        worker.kill()
        worker.wait()
