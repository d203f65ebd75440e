"""The answer to a request that is still at work when the server stops.

After SIGTERM, the API:

- at once: answers `/readyz` with 503 `service_stopping`, and fails `/v2/health/ready`.
- during the delay: serves all else as usual, and closes each connection with its next answer.
- in its last half second: on Linux, ignores new connections. Their senders try again after a
  second, and are refused before they have sent anything.
- then: closes its port, answers each `wait` with the fit's state, and gives open requests 10 s. Any
  that remain get 503 `service_stopping`.
"""

import asyncio
from collections.abc import Awaitable

from starlette.types import ASGIApp, Message, Receive, Scope, Send

from app.api.problems import refusal
from app.errors import UnavailableError


class RefuseCancelled:
    """uvicorn cancels what outlasts its drain, and would answer 500, which no client retries."""

    def __init__(self, app: ASGIApp) -> None:
        self._app = app

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        is_answered = False

        def noting_send(message: Message) -> "Awaitable[None]":
            nonlocal is_answered
            is_answered = True
            return send(message)

        try:
            await self._app(scope, receive, noting_send)
        except asyncio.CancelledError:
            if is_answered or scope["type"] != "http":
                raise
            error = UnavailableError(
                "service_stopping", "The service stopped before it could answer. Send this again."
            )
            await refusal(scope, error)(scope, receive, send)
