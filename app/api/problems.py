"""Every error leaves as an RFC 9457 problem document."""

import json
from collections.abc import Callable, Iterable, Mapping
from http import HTTPStatus
from typing import Any

from fastapi import FastAPI, Request, Response
from fastapi.exceptions import RequestValidationError
from pydantic import BaseModel, Field
from starlette.exceptions import HTTPException
from starlette.requests import ClientDisconnect
from starlette.types import Scope

from app.api.methods import allowed_methods
from app.errors import ServiceError, TooManyRequestsError, UnauthorizedError
from ibr_core import IBRError
from ibr_core.hosting import quote

MEDIA_TYPE = "application/problem+json"

# Takes the status, the code, the detail and the headers.
ErrorFormat = Callable[[int, str, str, Mapping[str, str] | None], Response]

_FAULTS_SHOWN = 5
_MEANINGS = {
    401: "The service has keys, and the request has none of them.",
    403: "The key does not allow this; or, without keys, the `Host` or `Origin` is foreign.",
    404: "There is no such model, version or alias.",
    409: "The request conflicts with the state of the version.",
    413: "The request is past a limit; `detail` names the setting.",
    415: "The body is in a format that the service does not read.",
    422: "The input is refused, or the fit failed; `detail` says why.",
    429: "The queue of fits is full; `Retry-After` says when to try again.",
    503: "The database or the artifact store cannot be reached.",
}


class Problem(BaseModel):
    """An error, as RFC 9457 describes it."""

    type: str = "about:blank"
    title: str = Field(examples=["Unprocessable Entity"])
    status: int = Field(examples=[422])
    code: str = Field(description="Stable, for programs to branch on.", examples=["missing_value"])
    detail: str = Field(
        description="The cause and the remedy.",
        examples=["The target 'price' has no value in any row. Fill it in."],
    )


def problem(
    status: int,
    code: str,
    detail: str,
    headers: Mapping[str, str] | None = None,
    **members: object,
) -> Response:
    document = Problem(title=HTTPStatus(status).phrase, status=status, code=code, detail=detail)
    # ASCII escapes carry whatever text of the user's the detail repeats.
    return Response(json.dumps(document.model_dump() | members), status, headers, MEDIA_TYPE)


def format_errors(app: FastAPI, prefix: str, error_format: ErrorFormat) -> None:
    """Give the errors at and below a path, such as `/v2`, the format of another protocol."""
    app.state.error_formats = {**getattr(app.state, "error_formats", {}), prefix: error_format}


def refusal(scope: Scope, error: ServiceError) -> Response:
    headers = {}
    if isinstance(error, TooManyRequestsError):
        headers["Retry-After"] = str(error.retry_after)
    if isinstance(error, UnauthorizedError):
        headers["WWW-Authenticate"] = "Bearer"
    return _answer(scope, error.status, error.code, error.detail, headers)


def _answer(
    scope: Scope, status: int, code: str, detail: str, headers: Mapping[str, str] | None = None
) -> Response:
    formats: dict[str, ErrorFormat] = getattr(scope["app"].state, "error_formats", {})
    for prefix, error_format in formats.items():
        if f"{scope['path']}/".startswith(f"{prefix}/"):
            return error_format(status, code, detail, headers)
    return problem(status, code, detail, headers)


def documented(*statuses: int, schema: type[Problem] = Problem) -> dict[int | str, dict[str, Any]]:
    """OpenAPI responses for the problems that a route may answer."""
    content = {MEDIA_TYPE: {"schema": {"$ref": f"#/components/schemas/{schema.__name__}"}}}
    return {status: {"description": _MEANINGS[status], "content": content} for status in statuses}


def describe_faults(faults: Iterable[Mapping[str, Any]]) -> str:
    """pydantic's errors as sentences that name the field and its value."""
    return " ".join(_describe(fault) for fault in list(faults)[:_FAULTS_SHOWN])


def _describe(fault: Mapping[str, Any]) -> str:
    field = quote(".".join(str(part) for part in fault["loc"]) or "body")
    if fault["type"] == "missing":
        return f"{field} is required."
    if fault["type"] == "extra_forbidden":
        return f"{field} is not a field of this body; /docs lists those that are."
    return f"{field} is {quote(fault['input'])}: {fault['msg']}."


def install_handlers(app: FastAPI) -> None:
    @app.exception_handler(ServiceError)
    async def refused(request: Request, error: ServiceError) -> Response:
        return refusal(request.scope, error)

    @app.exception_handler(IBRError)
    async def refused_by_estimator(request: Request, error: IBRError) -> Response:
        return _answer(request.scope, 422, error.code, str(error))

    @app.exception_handler(RequestValidationError)
    async def invalid_parameter(request: Request, error: RequestValidationError) -> Response:
        return _answer(request.scope, 422, "invalid_parameter", describe_faults(error.errors()))

    @app.exception_handler(HTTPException)
    async def not_routed(request: Request, error: HTTPException) -> Response:
        code = HTTPStatus(error.status_code).name.lower()
        detail = f"{request.method} {request.url.path}: {error.detail}. /docs lists the routes."
        headers = dict(error.headers or {})
        if "Allow" in headers:
            headers["Allow"] = ", ".join(allowed_methods(request.scope)) or headers["Allow"]
        return _answer(request.scope, error.status_code, code, detail, headers)

    @app.exception_handler(ClientDisconnect)
    async def cut_short(request: Request, error: ClientDisconnect) -> Response:
        return _answer(
            request.scope, 400, "incomplete_body", "The connection closed before the body's end."
        )

    # Starlette raises the error again once this is sent, so the server logs its traceback.
    @app.exception_handler(Exception)
    async def unexpected(request: Request, error: Exception) -> Response:
        return _answer(
            request.scope, 500, "internal_error", "The service failed; its log has the cause."
        )
