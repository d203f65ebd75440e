"""A parent's handle on a child that answers tasks."""

import os
import signal
from contextlib import suppress
from multiprocessing import Pipe
from typing import Generic, TypeVar

import psutil

from app.processes.lifeline import spawn

Task = TypeVar("Task")
Answer = TypeVar("Answer")


class ProcessDiedError(Exception):
    pass


class WarmProcess(Generic[Task, Answer]):
    """A child that is started ahead of its task and kept between tasks, its imports done."""

    def __init__(self, module: str) -> None:
        """`module` gets its end of the pipe as its one argument."""
        self._module = module
        self._start()

    def send(self, task: Task) -> None:
        if self._child.poll() is not None:
            self.replace()
        try:
            self._pipe.send(task)
        except OSError as error:
            raise ProcessDiedError from error

    def receive(self, timeout: float) -> Answer | None:
        try:
            return self._pipe.recv() if self._pipe.poll(timeout) else None
        except (EOFError, OSError) as error:
            raise ProcessDiedError from error

    def resident_bytes(self) -> int:
        """Zero once the child has died."""
        try:
            return int(psutil.Process(self._child.pid).memory_info().rss)
        except psutil.NoSuchProcess:
            return 0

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
            self._child = spawn(self._module, descriptors=[far_end.fileno()])
