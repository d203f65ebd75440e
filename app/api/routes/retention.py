"""Routes that say for how long a model's versions are kept."""

from fastapi import APIRouter, Request
from fastapi.concurrency import run_in_threadpool
from pydantic import ConfigDict, Field

from app.api.bodies.uploads import receive
from app.api.dependencies import Name, Service, ValidName
from app.api.openapi import request_body
from app.api.problems import documented
from app.api.requests.documents import Document, validate
from app.api.requests.query import StrictRoute
from app.errors import InvalidInputError
from app.readers.json.parsing import parse_json
from app.readers.limits import Limits
from app.registry import Rule
from app.settings import MOST_KEPT_DAYS, MOST_KEPT_VERSIONS

router = APIRouter(
    prefix="/v1/models/{name}/retention",
    tags=["retention"],
    route_class=StrictRoute,
    responses=documented(404),
)

_EXAMPLES = {"both limits": {"versions": 10, "days": 90}, "keep all": {"versions": None}}


class Retention(Document):
    """A version goes once it is past every limit that is given. With both null, all are kept."""

    model_config = ConfigDict(strict=True, json_schema_extra={"minProperties": 1})

    versions: int | None = Field(
        None, ge=1, le=MOST_KEPT_VERSIONS, description="How many ready versions.", examples=[10]
    )
    days: float | None = Field(
        None, gt=0, le=MOST_KEPT_DAYS, description="Counted from a fit's end.", examples=[90]
    )


@router.get("")
def get_retention(service: Service, name: Name) -> Retention:
    """The rule in force: the model's own, or else IBR_KEEP_VERSIONS and IBR_KEEP_DAYS."""
    return Retention(**vars(service.registry.get_retention(name)))


@router.put("", openapi_extra={"requestBody": request_body(Retention, examples=_EXAMPLES)})
async def set_retention(request: Request, service: Service, name: ValidName) -> Retention:
    """Replace the rule. `latest`, versions with an alias and unfinished ones are always kept."""
    upload = await receive(request)

    def replace() -> Retention:
        given = validate(Retention, parse_json(upload.body, Limits.of(service.settings)))
        if not given.model_fields_set:
            raise InvalidInputError(
                "invalid_body",
                'The body gives no limit. Give "versions", "days" or both; null keeps all.',
            )
        service.registry.set_retention(name, Rule(given.versions, given.days))
        return given

    return await run_in_threadpool(replace)


@router.delete("", status_code=204)
def delete_retention(service: Service, name: Name) -> None:
    """Remove the model's own rule, if it has one. The service's default then holds."""
    service.registry.set_retention(name, None)
