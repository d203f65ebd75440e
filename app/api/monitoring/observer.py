"""The middleware that names, times, counts and logs each request."""

import logging
import re
from collections.abc import Awaitable
from random import getrandbits
from time import perf_counter
from urllib.parse import quote

from starlette.types import ASGIApp, Message, Receive, Scope, Send

from app.api.access.granted import GRANT
from app.api.access.policy import PROBES
from app.api.monitoring.metrics import Metrics
from app.logs import log_often, request_id
from app.tracing import parse_traceparent, traceparent

logger = logging.getLogger("app.requests")

_HEADER = b"x-request-id"
_SANE_ID = re.compile(rb"[A-Za-z0-9._:=+/-]{1,128}")
_ROUTINE = PROBES | {"/metrics"}
_UNROUTED = "unrouted"


class Observer:
    def __init__(self, app: ASGIApp, metrics: Metrics) -> None:
        self._app = app
        self._traffic = metrics.traffic

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] != "http":
            return await self._app(scope, receive, send)
        start, status, identifier = perf_counter(), 500, _identify(scope)
        # Never reset: each request has its own task, in which the server then logs any traceback.
        request_id.set(identifier.decode())
        traceparent.set(_traceparent(scope))

        def send_with_id(message: Message) -> "Awaitable[None]":
            nonlocal status
            if message["type"] == "http.response.start":
                status = message["status"]
                message["headers"] = [*message.get("headers", ()), (_HEADER, identifier)]
            return send(message)

        try:
            await self._app(scope, receive, send_with_id)
        finally:
            seconds = perf_counter() - start
            route = getattr(scope.get("route"), "path", _UNROUTED) or "/"
            self._traffic.observe(route, scope["method"], status, seconds)
            _log(scope, route, status, seconds)


def _identify(scope: Scope) -> bytes:
    for name, value in scope["headers"]:
        if name == _HEADER and _SANE_ID.fullmatch(value):
            return bytes(value)
    return b"%032x" % getrandbits(128)


def _traceparent(scope: Scope) -> str | None:
    """Two such headers are as invalid as a malformed one."""
    given = [value for name, value in scope["headers"] if name == b"traceparent"]
    return parse_traceparent(given[0]) if len(given) == 1 else None


def _log(scope: Scope, route: str, status: int, seconds: float) -> None:
    """Without the query string or headers, where a client may have put a secret."""
    level = logging.DEBUG if status == 200 and route in _ROUTINE else logging.INFO
    if not logger.isEnabledFor(level):
        return
    method, path, client = scope["method"], scope["path"], scope.get("client")
    if not path.isprintable():
        path = quote(path)
    fields = {
        "method": method,
        "path": path,
        "route": route,
        "status": status,
        "duration_ms": round(seconds * 100_000) / 100,
        "client": client[0] if client else None,
    }
    message = f"{method} {path} {status}"
    if (grant := scope.get(GRANT)) and grant.name:
        fields["key"] = grant.name
        # A line of plain text has only the message.
        message += f" for {grant.name}"
    log_often(logger, level, message, fields)
