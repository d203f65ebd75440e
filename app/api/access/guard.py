"""The middleware that refuses a request before it is routed or its body is read."""

from collections.abc import Awaitable

from starlette.types import ASGIApp, Receive, Scope, Send

from app.api.access.granted import GRANT
from app.api.access.guesses import Guesses
from app.api.access.keys import Keys, WrongKeyError, authorize
from app.api.access.origins import Origins
from app.api.access.policy import PROBES, PUBLIC, need_of
from app.api.problems import refusal
from app.errors import InvalidInputError, ServiceError
from app.keys.grants import Grant, Rights
from app.settings import Settings

_EVERYTHING = Grant(Rights.WRITE)


class Guard:
    def __init__(self, app: ASGIApp, settings: Settings, keys: Keys) -> None:
        self._app = app
        self._keys = keys if settings.has_keys else None
        self._origins = Origins(settings)
        self._guesses = Guesses()

    def __call__(self, scope: Scope, receive: Receive, send: Send) -> Awaitable[None]:
        if scope["type"] != "lifespan":
            try:
                self._check_sender(scope)
                _check_path(scope)
            except WrongKeyError as error:
                return self._refuse_slowly(error, scope, receive, send)
            except ServiceError as error:
                return refusal(scope, error)(scope, receive, send)
        return self._app(scope, receive, send)

    async def _refuse_slowly(
        self, error: WrongKeyError, scope: Scope, receive: Receive, send: Send
    ) -> None:
        answer, client = refusal(scope, error), scope.get("client")
        if not await self._guesses.hold(client[0] if client else ""):
            answer.headers["Connection"] = "close"
        await answer(scope, receive, send)

    def _check_sender(self, scope: Scope) -> None:
        headers, path = dict(scope["headers"]), scope["path"]
        if self._keys:
            need, model = need_of(scope.get("method", ""), path)
            if need is not PUBLIC:
                scope[GRANT] = grant = self._keys.identify(headers.get(b"authorization", b""), path)
                authorize(grant, need, model)
        # A load balancer probes under whatever name it likes.
        elif path not in PROBES:
            self._origins.check(headers.get(b"host"), headers.get(b"origin"))
            scope[GRANT] = _EVERYTHING


def _check_path(scope: Scope) -> None:
    """The router decodes first: deleting the model `a%2Fversions%2F1` would delete a version."""
    if b"%2f" in scope.get("raw_path", b"").lower():
        raise InvalidInputError(
            "invalid_name", "A name in the path holds an escaped '/', which no name may. Remove it."
        )
