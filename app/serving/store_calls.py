"""Threads for calls that wait on the store, which may hang for minutes, or on NFS for good.

Computing has the event loop's threads, and queries have anyio's. Neither ever waits behind these.
"""

import asyncio
import contextvars
import os
import threading
from collections.abc import Callable
from concurrent.futures import Future
from typing import TypeVar, TypeVarTuple

Arguments = TypeVarTuple("Arguments")
Result = TypeVar("Result")

# As many as the loop has threads: each call may hold a whole table or model in memory.
_TURNS = asyncio.Semaphore(min(32, (os.cpu_count() or 1) + 4))


async def with_store(work: Callable[[*Arguments], Result], *arguments: *Arguments) -> Result:
    """Run `work`, which uses the store, in its turn."""
    async with _TURNS:
        return await in_own_thread(lambda: work(*arguments))


def in_own_thread(work: Callable[[], Result]) -> asyncio.Future[Result]:
    """Unlike a pool's thread, this one does not keep the process from stopping."""
    outcome: Future[Result] = Future()
    outcome.set_running_or_notify_cancel()

    def run() -> None:
        try:
            outcome.set_result(work())
        except BaseException as error:
            outcome.set_exception(error)

    # The context holds the request's id, for the log.
    threading.Thread(target=contextvars.copy_context().run, args=(run,), daemon=True).start()
    return asyncio.wrap_future(outcome)
