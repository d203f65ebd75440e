"""The middleware that refuses a request before it is routed or its body is read."""

from starlette.types import ASGIApp, Receive, Scope, Send

from app.api.access.guesses import Guesses
from app.api.access.keys import Keys, WrongKeyError
from app.api.access.origins import Origins
from app.api.access.policy import PROBES
from app.api.problems import refusal
from app.errors import InvalidInputError, ServiceError
from app.settings import Settings


class Guard:
    def __init__(self, app: ASGIApp, settings: Settings) -> None:
        self._app = app
        self._keys = Keys(settings) if settings.has_keys else None
        self._origins = Origins(settings)
        self._guesses = Guesses()

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        app = self._app
        if scope["type"] != "lifespan":
            try:
                self._check_sender(scope)
                _check_path(scope)
            except WrongKeyError as error:
                app = await self._refuse_slowly(scope, error)
            except ServiceError as error:
                app = refusal(scope, error)
        await app(scope, receive, send)

    async def _refuse_slowly(self, scope: Scope, error: WrongKeyError) -> ASGIApp:
        answer, client = refusal(scope, error), scope.get("client")
        if not await self._guesses.hold(client[0] if client else ""):
            answer.headers["Connection"] = "close"
        return answer

    def _check_sender(self, scope: Scope) -> None:
        headers, path = dict(scope["headers"]), scope["path"]
        if self._keys:
            self._keys.check(headers.get(b"authorization", b""), scope.get("method", ""), path)
        # A load balancer probes under whatever name it likes.
        elif path not in PROBES:
            self._origins.check(headers.get(b"host"), headers.get(b"origin"))


def _check_path(scope: Scope) -> None:
    """The router decodes first: deleting the model `a%2Fversions%2F1` would delete a version."""
    if b"%2f" in scope.get("raw_path", b"").lower():
        raise InvalidInputError(
            "invalid_name", "A name in the path holds an escaped '/', which no name may. Remove it."
        )
