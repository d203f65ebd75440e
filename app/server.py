"""Runs the API over HTTP."""

import signal
import sys
from contextlib import nullcontext

import uvicorn

from app.jobs.supervised import supervised_worker
from app.main import create_app
from app.registry import Registry
from app.settings import Settings

_DRAIN_SECONDS = 10


def run_server(settings: Settings, host: str, port: int, *, with_worker: bool) -> None:
    # Once it has drained, uvicorn raises the signal again; unhandled, that skips all cleanup.
    for number in (signal.SIGTERM, signal.SIGINT):
        signal.signal(number, lambda *_: sys.exit(0))
    # Opened here first, so that a bad database or store is one plain error and starts nothing.
    Registry(settings).close()
    with supervised_worker() if with_worker else nullcontext():
        uvicorn.run(
            create_app(settings), host=host, port=port, timeout_graceful_shutdown=_DRAIN_SECONDS
        )
