"""Child processes that die with their parent, even when it is killed."""

import ctypes
import os
import signal
import subprocess
import sys
import threading
import time
from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor

_PARENT = "IBR_PARENT_PID"
_PR_SET_PDEATHSIG = 1

# Linux sends the death signal when the spawning *thread* ends; this one lasts until exit.
_spawner = ThreadPoolExecutor(max_workers=1, thread_name_prefix="spawner")


def spawn(module: str, *, descriptors: Sequence[int] = ()) -> subprocess.Popen[bytes]:
    """Run a module that calls `die_with_parent`, with `descriptors` open and as its arguments."""
    return _spawner.submit(
        lambda: subprocess.Popen(
            # -P keeps a folder named `app` in the working directory from being imported.
            [sys.executable, "-P", "-m", module, *map(str, descriptors)],
            env={**os.environ, _PARENT: str(os.getpid())},
            stdin=subprocess.DEVNULL,
            pass_fds=descriptors,
            # A group of its own: Ctrl-C reaches only the parent, which then stops it in order.
            process_group=0,
        )
    ).result()


def die_with_parent() -> None:
    parent = int(os.environ.pop(_PARENT))
    # Outside the terminal's foreground group, a write to it could otherwise suspend the process.
    signal.signal(signal.SIGTTOU, signal.SIG_IGN)
    if sys.platform == "linux":
        # The kernel's signal needs no Python to run, so it also ends a long LAPACK call.
        ctypes.CDLL(None).prctl(_PR_SET_PDEATHSIG, ctypes.c_ulong(signal.SIGKILL))
    else:
        threading.Thread(target=_watch, args=(parent,), daemon=True).start()
    if os.getppid() != parent:
        os._exit(1)


def _watch(parent: int) -> None:
    while os.getppid() == parent:
        time.sleep(0.2)
    os._exit(1)
