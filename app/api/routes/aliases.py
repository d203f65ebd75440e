"""Routes that give a version a movable name."""

from fastapi import APIRouter, Request
from fastapi.concurrency import run_in_threadpool

from app.api import examples
from app.api.answers.views import VersionView
from app.api.bodies.uploads import receive
from app.api.dependencies import Alias, Name, Service
from app.api.openapi import request_body
from app.api.problems import documented
from app.api.requests.documents import AliasTarget, validate
from app.api.requests.query import StrictRoute
from app.readers.json.parsing import parse_json
from app.readers.limits import Limits

router = APIRouter(
    prefix="/v1/models/{name}/aliases/{alias}",
    tags=["aliases"],
    route_class=StrictRoute,
    responses=documented(404),
)


@router.put(
    "",
    responses=documented(409),
    openapi_extra={"requestBody": request_body(AliasTarget, examples=examples.ALIAS)},
)
async def set_alias(request: Request, service: Service, name: Name, alias: Alias) -> VersionView:
    """Create or move an alias. The answer is the version that it names."""
    upload = await receive(request)

    def point() -> VersionView:
        target = validate(AliasTarget, parse_json(upload.body, Limits.of(service.settings)))
        return VersionView.of(service.registry.set_alias(name, alias, target.version))

    return await run_in_threadpool(point)


@router.delete("", status_code=204)
def delete_alias(service: Service, name: Name, alias: Alias) -> None:
    """Remove an alias; its version stays."""
    service.registry.remove_alias(name, alias)
