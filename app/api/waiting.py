"""`?wait=`: hold an answer back until a fit ends."""

import asyncio
import time

from fastapi import Request
from fastapi.concurrency import run_in_threadpool

from app.api.dependencies import parts_of
from app.registry import Version

_FIRST_PAUSE = 0.015
_LONGEST_PAUSE = 0.5
# The pause grows with the wait, and so adds at most this share to a long fit.
_PAUSE_SHARE = 0.02


async def wait_for_end(request: Request, version: Version, seconds: float) -> Version:
    """The version once it has ended, the time is up or the client has left."""
    registry, start = parts_of(request).registry, time.monotonic()
    while not version.status.finished:
        waited = time.monotonic() - start
        if waited >= seconds or await request.is_disconnected():
            break
        pause = max(_FIRST_PAUSE, _PAUSE_SHARE * waited)
        await asyncio.sleep(min(pause, _LONGEST_PAUSE, seconds - waited))
        version = await run_in_threadpool(registry.get_version, version.model, version.number)
    return version
