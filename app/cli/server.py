"""Runs the API over HTTP."""

import asyncio
import gc
import signal
import socket
import sys
from collections.abc import Callable
from contextlib import nullcontext
from types import FrameType
from typing import Any

import uvicorn
from fastapi import FastAPI

from app.api.access import check_listening
from app.cli.handshakes import ignore_handshakes
from app.jobs.supervised import supervised_worker
from app.main import create_app
from app.registry import Registry
from app.settings import Settings

DRAIN_SECONDS = 10
# The end of IBR_STOP_DELAY, in which the last connections are accepted and their requests arrive.
_CLOSING_SECONDS = 0.5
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
        run_http(
            app,
            host,
            port,
            on_signal=app.state.parts.readiness.withdraw,
            on_drain=app.state.parts.stopping.set,
            timeout_lame_duck=settings.stop_delay,
            # The application logs its own requests, and takes no WebSockets.
            log_config=None,
            access_log=False,
            ws="none",
        )


def run_http(
    app: FastAPI,
    host: str,
    port: int,
    on_signal: Callable[[], None] = lambda: None,
    on_drain: Callable[[], None] = lambda: None,
    **options: Any,
) -> None:
    sys.setswitchinterval(_SWITCH_SECONDS)
    # A full collection would otherwise stop the process to visit all that the imports made.
    gc.collect()
    gc.freeze()
    config = uvicorn.Config(app, host, port, timeout_graceful_shutdown=DRAIN_SECONDS, **options)
    server = _Server(config, on_signal, on_drain)
    server.run()
    if not server.started:
        sys.exit(_STARTUP_FAILURE)


class _Server(uvicorn.Server):
    """Announces each stage of a stop. An application's lifespan hears of it only afterwards.

    Between the signal and the drain, uvicorn is a "lame duck": it serves, and closes each
    connection with its next answer, so that none is closed under a request that is on its way.
    """

    def __init__(
        self, config: uvicorn.Config, on_signal: Callable[[], None], on_drain: Callable[[], None]
    ) -> None:
        super().__init__(config)
        self._on_signal = on_signal
        self._on_drain = on_drain

    def handle_exit(self, sig: int, frame: FrameType | None) -> None:
        if self.should_exit and self.config.timeout_lame_duck:
            # uvicorn would heed only SIGINT.
            self.force_exit = True
        elif sig == signal.SIGINT:
            self.config.timeout_lame_duck = 0
        super().handle_exit(sig, frame)

    async def shutdown(self, sockets: list[socket.socket] | None = None) -> None:
        self._on_signal()
        loop, delay = asyncio.get_running_loop(), self.config.timeout_lame_duck
        if delay:
            loop.call_later(delay - _CLOSING_SECONDS, self._take_no_more_connections)
        loop.call_later(delay, self._on_drain)
        await super().shutdown(sockets)
        if self.force_exit:
            # uvicorn skips this, and then logs the lifespan's cancellation as a traceback.
            await self.lifespan.shutdown()

    def _take_no_more_connections(self) -> None:
        for server in self.servers:
            for listener in server.sockets or ():
                ignore_handshakes(listener)
