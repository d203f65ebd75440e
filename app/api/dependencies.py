"""What the routes share: the service's parts, and common parameters."""

import asyncio
from collections.abc import AsyncIterator
from dataclasses import dataclass
from typing import Annotated

from fastapi import Depends, Header, Path, Query, Request
from fastapi.concurrency import run_in_threadpool

from app.registry import Registry, Version
from app.registry.names import NAME_PATTERN, check_model_name
from app.serving import Batcher, Library, References
from app.serving.readiness import Readiness
from app.settings import Settings


@dataclass(frozen=True)
class Parts:
    settings: Settings
    registry: Registry
    library: Library
    references: References
    batcher: Batcher
    readiness: Readiness
    stopping: asyncio.Event
    """Set by the server as it begins to stop."""


def parts_of(request: Request) -> Parts:
    parts: Parts = request.scope["app"].state["parts"]
    return parts


async def _parts(request: Request) -> Parts:
    return parts_of(request)


Service = Annotated[Parts, Depends(_parts)]

# The registry enforces the pattern, with a better message than pydantic's.
_NAMED = {"pattern": f"^{NAME_PATTERN}$"}
Name = Annotated[
    str, Path(description="The model's name.", examples=["homes"], json_schema_extra=_NAMED)
]
Alias = Annotated[
    str,
    Path(description="Not a number or `latest`.", examples=["live"], json_schema_extra=_NAMED),
]
Reference = Annotated[
    str,
    Path(
        description="A number, an alias, or `latest`: the highest version that is ready.",
        examples=["latest"],
        json_schema_extra=_NAMED,
    ),
]
Wait = Annotated[
    float,
    Query(ge=0, le=86_400, description="Seconds to hold the answer back until the fit ends."),
]
Target = Annotated[
    str | None, Query(description="Which target. Required if the model has several.")
]
Limit = Annotated[int, Query(ge=1, le=1000, description="The most items on a page.")]
IdempotencyKey = Annotated[
    str | None,
    Header(
        min_length=1,
        max_length=255,
        description="A request repeated with the same key returns the version it first made.",
    ),
]


async def _valid_name(name: Name) -> str:
    check_model_name(name)
    return name


def _version(service: Service, name: Name, version: Reference) -> Version:
    return service.registry.get_version(name, version)


# Checked before a body is read, so that a bad name does not cost an upload.
ValidName = Annotated[str, Depends(_valid_name)]
FoundVersion = Annotated[Version, Depends(_version)]


async def require_queue_room(request: Request) -> None:
    name, key = request.path_params["name"], request.headers.get("idempotency-key")
    await run_in_threadpool(parts_of(request).registry.check_queue, name, key)


async def refresh_references(service: Service) -> AsyncIterator[None]:
    """Whatever a client changed or saw through this process holds for its next prediction."""
    try:
        yield
    finally:
        service.references.forget()
