"""Runs the API over HTTP."""

import gc
import signal
import socket
import sys
from collections.abc import Callable
from contextlib import nullcontext
from typing import Any

import uvicorn
from fastapi import FastAPI

from app.api.access import check_listening
from app.jobs.supervised import supervised_worker
from app.main import create_app
from app.registry import Registry
from app.settings import Settings

_DRAIN_SECONDS = 10
# The exit status of uvicorn's own command.
_STARTUP_FAILURE = 3
# The event loop waits this long for a busy thread after each system call; Python's default is 5 ms.
_SWITCH_SECONDS = 0.0005
# Python collects after 700 new objects, which a dozen requests hold between them while they wait.
_YOUNG_OBJECTS = 10_000


def run_server(settings: Settings, host: str, port: int, *, with_worker: bool) -> None:
    check_listening(settings, host)
    # Once it has drained, uvicorn raises the signal again; unhandled, that skips all cleanup.
    for number in (signal.SIGTERM, signal.SIGINT):
        signal.signal(number, lambda *_: sys.exit(0))
    # Opened here first, so that a bad database or store is one plain error and starts nothing.
    Registry(settings).close()
    with supervised_worker() if with_worker else nullcontext():
        app = create_app(settings)
        gc.set_threshold(_YOUNG_OBJECTS)
        on_stop = app.state.parts.stopping.set
        # The application logs its own requests, and takes no WebSockets.
        run_http(app, host, port, on_stop, log_config=None, access_log=False, ws="none")


def run_http(
    app: FastAPI, host: str, port: int, on_stop: Callable[[], None] = lambda: None, **options: Any
) -> None:
    sys.setswitchinterval(_SWITCH_SECONDS)
    # A full collection would otherwise stop the process to visit all that the imports made.
    gc.collect()
    gc.freeze()
    config = uvicorn.Config(app, host, port, timeout_graceful_shutdown=_DRAIN_SECONDS, **options)
    server = _Server(config, on_stop)
    server.run()
    if not server.started:
        sys.exit(_STARTUP_FAILURE)


class _Server(uvicorn.Server):
    """Calls `on_stop` before the drain. An application's lifespan hears of it only afterwards."""

    def __init__(self, config: uvicorn.Config, on_stop: Callable[[], None]) -> None:
        super().__init__(config)
        self._on_stop = on_stop

    async def shutdown(self, sockets: list[socket.socket] | None = None) -> None:
        self._on_stop()
        await super().shutdown(sockets)
