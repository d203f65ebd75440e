"""Routes that list and remove models."""

from typing import Annotated

from fastapi import APIRouter, Query

from app.api.access import Granted
from app.api.answers.views import ModelPage, ModelView
from app.api.dependencies import Limit, Name, Service
from app.api.problems import documented
from app.api.requests.query import StrictRoute
from app.serving.store_calls import with_store

router = APIRouter(prefix="/v1/models", tags=["models"], route_class=StrictRoute)


@router.get("")
def list_models(
    service: Service,
    grant: Granted,
    limit: Limit = 100,
    after: Annotated[str | None, Query(description="The last page's `next`.")] = None,
) -> ModelPage:
    """The models that the key is for, in the order of their names."""
    only = None if grant.covers_all else grant.covers
    page = service.registry.list_models(limit=limit, after=after, only=only)
    return ModelPage(models=[ModelView.model_validate(each) for each in page.items], next=page.next)


@router.get("/{name}", responses=documented(404))
def get_model(service: Service, name: Name) -> ModelView:
    """A model's latest version and aliases."""
    return ModelView.model_validate(service.registry.get_model(name))


@router.delete("/{name}", status_code=204, responses=documented(404))
async def delete_model(service: Service, name: Name) -> None:
    """Remove every version of a model, and stop its fits."""
    await with_store(service.registry.delete_model, name)
