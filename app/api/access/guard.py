"""The middleware that refuses a request before it is routed or its body is read."""

from starlette.types import ASGIApp, Receive, Scope, Send

from app.api.access.keys import Keys
from app.api.access.origins import Origins
from app.api.access.policy import PROBES, access_needed
from app.api.problems import refusal
from app.errors import InvalidInputError, ServiceError
from app.settings import Settings


class Guard:
    def __init__(self, app: ASGIApp, settings: Settings) -> None:
        self._app = app
        self._keys = Keys(settings) if settings.has_keys else None
        self._origins = Origins(settings)

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        app = self._app
        if scope["type"] != "lifespan":
            try:
                self._check_sender(scope)
                _check_path(scope)
            except ServiceError as error:
                app = refusal(scope, error)
        await app(scope, receive, send)

    def _check_sender(self, scope: Scope) -> None:
        headers, path = dict(scope["headers"]), scope["path"]
        if self._keys:
            needed = access_needed(scope.get("method", ""), path)
            self._keys.check(headers.get(b"authorization", b""), needed)
        # A load balancer probes under whatever name it likes.
        elif path not in PROBES:
            self._origins.check(headers.get(b"host"), headers.get(b"origin"))


def _check_path(scope: Scope) -> None:
    """The router decodes first: deleting the model `a%2Fversions%2F1` would delete a version."""
    if b"%2f" in scope.get("raw_path", b"").lower():
        raise InvalidInputError(
            "invalid_name", "A name in the path holds an escaped '/', which no name may. Remove it."
        )
