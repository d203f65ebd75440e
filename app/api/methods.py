"""Which methods a path takes: HEAD wherever it takes GET."""

from collections.abc import Awaitable

from fastapi.responses import StreamingResponse
from starlette.routing import Match
from starlette.types import ASGIApp, Receive, Scope, Send


class HeadAsGet:
    """Routes a HEAD request as a GET, unless it has a route of its own that spares some work."""

    def __init__(self, app: ASGIApp) -> None:
        self._app = app

    def __call__(self, scope: Scope, receive: Receive, send: Send) -> Awaitable[None]:
        if scope.get("method") != "HEAD" or _is_routed(scope, "HEAD"):
            return self._app(scope, receive, send)
        return self._as_get(scope, receive, send)

    async def _as_get(self, scope: Scope, receive: Receive, send: Send) -> None:
        # A copy: the server drops the body only while its own scope says HEAD.
        as_get = {**scope, "method": "GET"}
        try:
            await self._app(as_get, receive, send)
        finally:
            scope["route"] = as_get.get("route")


def headers_alone(media_type: str, headers: dict[str, str] | None = None) -> StreamingResponse:
    """An answer to HEAD that states no length, since the body was never made."""
    return StreamingResponse((), headers=headers, media_type=media_type)


def allowed_methods(scope: Scope) -> list[str]:
    """Starlette names those of the first route on the path, and leaves out the others."""
    routed_as = {"GET": "GET", "HEAD": "GET", "POST": "POST", "PUT": "PUT", "DELETE": "DELETE"}
    return [method for method, routed in routed_as.items() if _is_routed(scope, routed)]


def _is_routed(scope: Scope, method: str) -> bool:
    asked = {**scope, "method": method}
    return any(route.matches(asked)[0] == Match.FULL for route in scope["app"].routes)
