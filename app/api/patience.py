"""Work that takes seconds: on threads of its own, and only for as long as its sender waits."""

import asyncio
import threading
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from typing import TypeVar

from fastapi import Request
from starlette.requests import ClientDisconnect

from ibr_core.hosting import Progress

Result = TypeVar("Result")

_LOOK_SECONDS = 0.5
# Apart from the loop's own few threads, which every other request needs.
_THREADS = ThreadPoolExecutor(4, "slow-request")


async def while_wanted(request: Request, work: Callable[[Progress], Result]) -> Result:
    """`work` is stopped at its next report of progress once the sender has gone."""
    is_over = threading.Event()

    def progress(stage: str, fraction: float) -> None:
        if is_over.is_set():
            raise ClientDisconnect

    running = asyncio.get_running_loop().run_in_executor(_THREADS, work, progress)
    try:
        while not (await asyncio.wait([running], timeout=_LOOK_SECONDS))[0]:
            if await request.is_disconnected():
                raise ClientDisconnect
        return running.result()
    finally:
        is_over.set()
        running.cancel()
