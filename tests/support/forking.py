"""Starts `ibr` commands as forks of one process that has done their imports.

Imports are nine tenths of a start. A fork is a process like any other, with its own environment,
log and process group, and it starts its worker and fit process in the ordinary way.
"""

import atexit
import functools
import gc
import importlib
import json
import os
import signal
import subprocess
import sys
import threading
import time

PRELOADED = ["tests.support.crashing", "app.cli.server", "app.jobs.worker"]

_asking = threading.RLock()


class Fork:
    """Runs `main()` of a module, with as much of `Popen`'s interface as the tests use."""

    def __init__(self, module, arguments, *, env, cwd, log):
        self._cwd = cwd
        self.returncode = None
        self.pid = _ask(cwd, start=[module, list(map(str, arguments)), env, str(log)])

    def poll(self):
        with _asking:
            if self.returncode is None:
                self.returncode = _ask(self._cwd, poll=self.pid)
        return self.returncode

    def wait(self, timeout=90):
        deadline = time.monotonic() + timeout
        while self.poll() is None:
            if time.monotonic() > deadline:
                raise subprocess.TimeoutExpired(str(self.pid), timeout)
            time.sleep(0.01)
        return self.returncode

    def send_signal(self, number):
        if self.poll() is None:
            os.kill(self.pid, number)

    def terminate(self):
        self.send_signal(signal.SIGTERM)


def _ask(cwd, **request):
    with _asking:
        server = _server(cwd)
        print(json.dumps(request), file=server.stdin, flush=True)
        return json.loads(server.stdout.readline())


@functools.cache
def _server(cwd):
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "text": True}
    server = subprocess.Popen([sys.executable, "-m", __name__], cwd=cwd, process_group=0, **pipes)
    atexit.register(server.communicate)
    return server


def _serve():
    """Answer requests until the tests end. Returns only in a fork, with what that is to run."""
    gc.disable()
    for module in PRELOADED:
        importlib.import_module(module)
    gc.freeze()
    gc.enable()
    for request in map(json.loads, sys.stdin):
        if "poll" in request:
            ended, status = os.waitpid(request["poll"], os.WNOHANG)
            answer = os.waitstatus_to_exitcode(status) if ended else None
        elif answer := os.fork():
            os.setpgid(answer, answer)
        else:
            return request["start"]
        print(json.dumps(answer), flush=True)
    os._exit(0)


def _become(module, arguments, env, log):
    with open(os.devnull) as nothing, open(log, "a") as output:  # noqa: PTH123
        os.dup2(nothing.fileno(), 0)
        os.dup2(output.fileno(), 1)
        os.dup2(output.fileno(), 2)
    os.environ.clear()
    os.environ.update(env)
    sys.argv = ["ibr", *arguments]
    importlib.import_module(module).main()


if __name__ == "__main__":
    _become(*_serve())
