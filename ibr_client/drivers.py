"""The two ways to carry out an operation's steps: blocking, and on an event loop."""

import time
from collections.abc import AsyncIterator
from contextlib import closing
from typing import IO, Self, TypeVar, cast

import anyio
import httpx
from anyio.to_thread import run_sync

from ibr_client.connection import Connection
from ibr_client.files import Upload
from ibr_client.retries import Outcome
from ibr_client.steps import Call, Steps

T = TypeVar("T")

_TIMEOUT = 300
_RETRIES = 6


class Driver:
    _connection: Connection

    def __repr__(self) -> str:
        return f"{type(self).__name__}({self._connection.address!r})"


class BlockingDriver(Driver):
    def __init__(
        self,
        url: str | None = None,
        *,
        api_key: str | None = None,
        timeout: float | None = _TIMEOUT,
        retries: int = _RETRIES,
        transport: httpx.BaseTransport | None = None,
    ) -> None:
        self._connection = Connection(url, api_key, timeout, retries)
        self._http = httpx.Client(transport=transport, **self._connection.client_arguments())

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def close(self) -> None:
        """Close its connections."""
        self._http.close()

    def _run(self, steps: Steps[T]) -> T:
        result: object = None
        with closing(steps):
            while True:
                try:
                    step = steps.send(result)
                except StopIteration as end:
                    return cast(T, end.value)
                result = self._send(step) if isinstance(step, Call) else step()

    def _send(self, call: Call) -> httpx.Response:
        attempts = self._connection.attempts(call)
        while (pause := attempts.pause_after(outcome := self._try(call))) is not None:
            time.sleep(pause)
        return attempts.settle(outcome)

    def _try(self, call: Call) -> Outcome:
        content = call.body.pieces() if isinstance(call.body, Upload) else call.body
        arguments = self._connection.request_arguments(call)
        try:
            with self._http.stream(content=content, **arguments) as response:
                if sink := _emptied_sink(call, response):
                    sink.writelines(response.iter_bytes())
                else:
                    response.read()
                return response
        except httpx.RequestError as error:
            return error


class AsyncDriver(Driver):
    def __init__(
        self,
        url: str | None = None,
        *,
        api_key: str | None = None,
        timeout: float | None = _TIMEOUT,
        retries: int = _RETRIES,
        transport: httpx.AsyncBaseTransport | None = None,
    ) -> None:
        self._connection = Connection(url, api_key, timeout, retries)
        self._http = httpx.AsyncClient(transport=transport, **self._connection.client_arguments())

    async def __aenter__(self) -> Self:
        return self

    async def __aexit__(self, *_: object) -> None:
        await self.aclose()

    async def aclose(self) -> None:
        """Close its connections."""
        await self._http.aclose()

    async def _run(self, steps: Steps[T]) -> T:
        result: object = None
        with closing(steps):
            while True:
                try:
                    step = steps.send(result)
                except StopIteration as end:
                    return cast(T, end.value)
                result = await (self._send(step) if isinstance(step, Call) else run_sync(step))

    async def _send(self, call: Call) -> httpx.Response:
        attempts = self._connection.attempts(call)
        while (pause := attempts.pause_after(outcome := await self._try(call))) is not None:
            await anyio.sleep(pause)
        return attempts.settle(outcome)

    async def _try(self, call: Call) -> Outcome:
        content = _pieces(call.body) if isinstance(call.body, Upload) else call.body
        arguments = self._connection.request_arguments(call)
        try:
            async with self._http.stream(content=content, **arguments) as response:
                if sink := _emptied_sink(call, response):
                    async for piece in response.aiter_bytes():
                        await run_sync(sink.write, piece)
                else:
                    await response.aread()
                return response
        except httpx.RequestError as error:
            return error


def _emptied_sink(call: Call, response: httpx.Response) -> IO[bytes] | None:
    if call.sink is None or not response.is_success:
        return None
    call.sink.seek(0)
    call.sink.truncate()
    return call.sink


async def _pieces(upload: Upload) -> AsyncIterator[bytes]:
    pieces = upload.pieces()
    while piece := await run_sync(lambda: next(pieces, b"")):
        yield piece
