"""The real `ibr` command, on a free loopback port and a data folder of its own."""

import os
import signal
import socket
import subprocess
import sys
import time
from pathlib import Path

import httpx
import psutil

from tests.support.forking import Fork

ROOT = Path(__file__).resolve().parents[2]
IBR = str(Path(sys.executable).with_name("ibr"))


def wait_until(condition, timeout=90):
    """Return the first true value of `condition()`."""
    deadline = time.monotonic() + timeout
    while not (value := condition()):
        assert time.monotonic() < deadline, f"{condition} stayed false for {timeout} s"
        time.sleep(0.02)
    return value


def free_port():
    with socket.create_server(("127.0.0.1", 0)) as probe:
        return probe.getsockname()[1]


def has_ended(process):
    try:
        return not process.is_running() or process.status() == psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return True


def environment(**settings):
    """This environment, with the given settings in place of any of its own."""
    inherited = {key: value for key, value in os.environ.items() if not key.startswith("IBR_")}
    return inherited | {f"IBR_{key.upper()}": str(value) for key, value in settings.items()}


class Command:
    """`ibr ARGUMENTS` in the background. Keywords are settings, such as `fit_timeout=1`.

    With `kill_after="module:Class.method"`, it dies by SIGKILL as soon as that method returns.
    With `release`, a folder that holds another release's source, it runs that one.
    With `cold`, it is never a fork, whose memory is partly its parent's.
    """

    # The suite turns this on. Benchmarks measure processes as an operator starts them.
    may_fork = False

    def __init__(self, data_dir, *arguments, kill_after=None, release=None, cold=False, **settings):
        self.cold = cold
        self.kill_after = kill_after
        self.data_dir = Path(data_dir)
        self.release = release
        self.arguments = arguments
        self.settings = settings
        self.log = self.data_dir / f"{arguments[0]}-{id(self)}.log"
        self.process = None

    def __enter__(self):
        try:
            self.start()
        except BaseException:
            self.kill()
            raise
        return self

    def __exit__(self, *_):
        self.kill()

    def start(self):
        self.data_dir.mkdir(parents=True, exist_ok=True)
        variables = environment(data_dir=self.data_dir, **self.settings)
        module, program, arguments = "app.cli", [IBR], self.arguments
        if self.kill_after:
            module, arguments = "tests.support.crashing", [self.kill_after, *arguments]
            program = [sys.executable, "-m", module]
        self.log.touch()
        if self.release:
            variables["PYTHONPATH"] = str(self.release)
        elif self.may_fork and not self.cold:
            self.process = Fork(module, arguments, env=variables, cwd=ROOT, log=self.log)
            return
        with self.log.open("a") as log:
            self.process = subprocess.Popen(
                [*program, *arguments],
                env=variables,
                cwd=self.release or ROOT,
                stdout=log,
                stderr=log,
                process_group=0,
            )

    def stop(self):
        """Send SIGTERM and return the exit status."""
        self.process.terminate()
        return self.process.wait(60)

    def kill(self):
        """`kill -9` the command's whole process group."""
        if self.process and self.process.poll() is None:
            os.killpg(self.process.pid, signal.SIGKILL)
            self.process.wait()

    def restart(self):
        self.stop()
        self.start()

    def descendants(self):
        return psutil.Process(self.process.pid).children(recursive=True)

    def running(self, module):
        """The live descendant that runs `python -m module`, if there is one."""
        for process in self.descendants():
            try:
                if module in process.cmdline():
                    return process
            except psutil.NoSuchProcess:
                continue
        return None


class Service(Command):
    """`ibr serve FLAGS`, with its `url` and an httpx `client`, which both outlast a restart."""

    def __init__(self, data_dir, *flags, **settings):
        port = free_port()
        super().__init__(data_dir, "serve", "--port", str(port), *flags, **settings)
        self.url = f"http://127.0.0.1:{port}"
        self.client = httpx.Client(base_url=self.url, timeout=120, trust_env=False)

    def __exit__(self, *_):
        self.client.close()
        self.kill()

    def start(self):
        super().start()
        wait_until(self.answers)

    def answers(self):
        assert self.process.poll() is None, self.log.read_text()
        try:
            return self.client.get("/healthz").is_success
        except httpx.TransportError:
            return False
