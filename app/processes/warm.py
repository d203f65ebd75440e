"""A child that answers tasks: its parent's handle, and its own loop."""

import os
import signal
import sys
import threading
from collections.abc import Callable
from contextlib import suppress
from multiprocessing import Pipe
from multiprocessing.connection import Connection
from typing import Generic, TypeVar

import psutil

from app.processes.lifeline import spawn
from app.tracing import traced, traceparent

Task = TypeVar("Task")
Answer = TypeVar("Answer")


class ProcessDiedError(Exception):
    pass


class WarmProcess(Generic[Task, Answer]):
    """A child that is started ahead of its task and kept between tasks, its imports done."""

    def __init__(self, module: str) -> None:
        """`module` calls `answer_tasks`."""
        self._module = module
        self._processor_seconds = 0.0
        self._start()

    def send(self, task: Task) -> None:
        if self._child.poll() is not None:
            self.replace()
        try:
            self._pipe.send((traceparent.get(), task))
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

    def has_worked(self) -> bool:
        """Whether the child has used the processor since the last call, or waits for a disk."""
        try:
            child = psutil.Process(self._child.pid)
            times, status = child.cpu_times(), child.status()
        except psutil.NoSuchProcess:
            return False
        before, self._processor_seconds = self._processor_seconds, times.user + times.system
        return bool(self._processor_seconds != before or status == psutil.STATUS_DISK_SLEEP)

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


def answer_tasks(perform: Callable[[Task, Callable[[Answer], None]], Answer]) -> None:
    """Until the parent hangs up. `perform` may send early answers, from any thread."""
    parent, sending = Connection(int(sys.argv[1])), threading.Lock()

    def send(answer: Answer) -> None:
        with sending:
            parent.send(answer)

    with suppress(EOFError, ConnectionError):
        while True:
            trace, task = parent.recv()
            with traced(trace):
                send(perform(task, send))
            # It may hold a whole file, which an idle child must not keep.
            del task
