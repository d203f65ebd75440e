"""Routes that follow, stop and remove versions."""

from typing import Annotated

from fastapi import APIRouter, Query, Request

from app.api.answers.versions import wait_for_end
from app.api.answers.views import VersionPage, VersionView
from app.api.dependencies import FoundVersion, Limit, Name, Reference, Service, Wait
from app.api.problems import documented
from app.api.requests.query import StrictRoute
from app.serving.store_calls import with_store

router = APIRouter(
    prefix="/v1/models/{name}/versions",
    tags=["versions"],
    route_class=StrictRoute,
    responses=documented(404),
)


@router.get("")
def list_versions(
    service: Service,
    name: Name,
    limit: Limit = 100,
    after: Annotated[int | None, Query(ge=1, description="The last page's `next`.")] = None,
) -> VersionPage:
    """A model's versions, newest first."""
    page = service.registry.list_versions(name, limit=limit, after=after)
    return VersionPage(versions=[VersionView.of(each) for each in page.items], next=page.next)


@router.get("/{version}")
async def get_version(request: Request, found: FoundVersion, wait: Wait = 0) -> VersionView:
    """A version's status and progress, and its summary once it is ready."""
    return VersionView.of(await wait_for_end(request, found, wait))


@router.post("/{version}/cancel", responses=documented(409))
async def cancel_version(service: Service, name: Name, version: Reference) -> VersionView:
    """Stop a fit that is queued or running."""
    return VersionView.of(await with_store(service.registry.cancel, name, version))


@router.delete("/{version}", status_code=204)
async def delete_version(service: Service, name: Name, version: Reference) -> None:
    """Remove a version with its aliases and files. Its number is never used again."""
    await with_store(service.registry.delete_version, name, version)
