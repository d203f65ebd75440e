"""The worker's handle on its fit process."""

import os
import signal
from contextlib import suppress
from multiprocessing import Pipe

from app.jobs.lifeline import spawn
from app.jobs.messages import Failed, Fitted, Step, Task


class ProcessDiedError(Exception):
    pass


class FitProcess:
    """A child that is started ahead of its task and kept between tasks, its imports done."""

    def __init__(self) -> None:
        self._start()

    def send(self, task: Task) -> None:
        if self._child.poll() is not None:
            self.replace()
        try:
            self._pipe.send(task)
        except OSError as error:
            raise ProcessDiedError from error

    def receive(self, timeout: float) -> Step | Fitted | Failed | None:
        try:
            return self._pipe.recv() if self._pipe.poll(timeout) else None
        except (EOFError, OSError) as error:
            raise ProcessDiedError from error

    def replace(self) -> None:
        self.kill()
        self._start()

    def kill(self) -> None:
        if self._child.returncode is None:
            with suppress(ProcessLookupError, PermissionError):
                os.killpg(self._child.pid, signal.SIGKILL)
            self._child.wait()
        self._pipe.close()

    def _start(self) -> None:
        self._pipe, far_end = Pipe()
        with far_end:
            self._child = spawn("app.jobs.child", descriptors=[far_end.fileno()])
