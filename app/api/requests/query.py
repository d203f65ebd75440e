"""Query strings: a mistyped parameter is an error, never ignored."""

from collections.abc import Callable, Coroutine, Iterator
from functools import lru_cache
from http import HTTPStatus
from typing import Any, TypeVar

from fastapi import Request, Response
from fastapi.dependencies.models import Dependant
from fastapi.routing import APIRoute
from pydantic import BaseModel, ValidationError
from starlette.datastructures import QueryParams
from starlette.types import Receive, Scope, Send

from app.api.bodies.forms import is_form, without_form
from app.api.dependencies import require_queue_room
from app.api.problems import describe_faults
from app.errors import InvalidInputError
from ibr_core.hosting import quote

Parameters = TypeVar("Parameters", bound=BaseModel)
Handler = Callable[[Request], Coroutine[Any, Any, Response]]

# Clients repeat their query strings, and reading one costs more than a small prediction.
REMEMBERED_QUERIES = 64


class StrictRoute(APIRoute):
    """A route that takes only the query parameters that its OpenAPI entry shows.

    A form's fields count as query parameters, and its file as the body. A route that answers 202
    queues a fit, so a full queue refuses it before its body is read.
    """

    def get_route_handler(self) -> Handler:
        handle = self._handler()
        single = list(_declared(self.dependant))
        described = (self.openapi_extra or {}).get("parameters", [])
        known = single + [entry["name"] for entry in described if entry["in"] == "query"]
        takes_body = "requestBody" in (self.openapi_extra or {})
        queues_fit = self.status_code == HTTPStatus.ACCEPTED

        @lru_cache(maxsize=REMEMBERED_QUERIES)
        def check(query: bytes) -> None:
            _check(QueryParams(query), known, single)

        async def check_then_handle(request: Request) -> Response:
            if query := request.scope["query_string"]:
                check(query)
            if queues_fit:
                await require_queue_room(request)
            if not (takes_body and is_form(request)):
                return await handle(request)
            async with without_form(request) as plain:
                _check(plain.query_params, known, single)
                return await handle(plain)

        return check_then_handle

    def _handler(self) -> Handler:
        return super().get_route_handler()


class DirectRoute(StrictRoute):
    """Calls an endpoint with the request and the path's strings, and sends what it returns.

    This spares FastAPI's resolution of parameters and its stacks for closing dependencies, which
    cost more than a small prediction. A route that has dependencies, its own or the application's,
    takes the usual way.
    """

    def __init__(self, *arguments: Any, **options: Any) -> None:
        super().__init__(*arguments, **options)
        if self._is_direct:
            self._answer = self.get_route_handler()
            self.app = self._respond

    @property
    def _is_direct(self) -> bool:
        return not (self.dependant.dependencies or self.dependant.query_params)

    async def _respond(self, scope: Scope, receive: Receive, send: Send) -> None:
        """An error goes up to the application's handlers."""
        response = await self._answer(Request(scope, receive, send))
        await response(scope, receive, send)

    def _handler(self) -> Handler:
        if not self._is_direct:
            return super()._handler()
        endpoint: Callable[..., Coroutine[Any, Any, Response]] = self.endpoint
        return lambda request: endpoint(request, **request.scope["path_params"])


def values_for(model: type[BaseModel], query: QueryParams) -> dict[str, str | list[str]]:
    """The parameters that are fields of `model`; one that is repeated becomes a list."""
    given = {name: query.getlist(name) for name in query if name in model.model_fields}
    return {name: values if len(values) > 1 else values[0] for name, values in given.items()}


def parse_query(model: type[Parameters], query: QueryParams) -> Parameters:
    try:
        return model.model_validate(values_for(model, query))
    except ValidationError as error:
        raise InvalidInputError("invalid_parameter", describe_faults(error.errors())) from None


def _declared(dependant: Dependant) -> Iterator[str]:
    yield from (parameter.alias for parameter in dependant.query_params)
    for dependency in dependant.dependencies:
        yield from _declared(dependency)


def _check(query: QueryParams, known: list[str], single: list[str]) -> None:
    for name in query:
        if name not in known:
            raise InvalidInputError(
                "unknown_parameter",
                f"{quote(name)} is not a parameter of this route, "
                f"which takes {', '.join(known) or 'none'}.",
            )
        if name in single and len(query.getlist(name)) > 1:
            raise InvalidInputError(
                "invalid_parameter", f"{quote(name)} is given more than once. Give one value."
            )
