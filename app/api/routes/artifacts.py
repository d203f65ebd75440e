"""Routes that move a model out of the service and into it, as one file."""

from collections.abc import AsyncIterator
from pathlib import Path
from typing import BinaryIO

from fastapi import APIRouter, Request, Response
from fastapi.responses import StreamingResponse

from app.api.answers.versions import LOCATION, created
from app.api.answers.views import VersionView
from app.api.bodies.uploads import file_idempotency, receive_file
from app.api.dependencies import FoundVersion, IdempotencyKey, Parts, Service, ValidName
from app.api.methods import headers_alone
from app.api.openapi import BINARY, FORM
from app.api.problems import documented
from app.api.requests.artifacts import load_within_limits
from app.api.requests.query import StrictRoute
from app.registry import Version
from app.registry.artifacts import require_key
from app.serving.store_calls import with_store
from app.stored_summary import fit_warnings, schema_of, stored_summary, table_warnings

router = APIRouter(prefix="/v1/models/{name}", tags=["artifacts"], route_class=StrictRoute)

_MEDIA_TYPE = "application/octet-stream"
_FILE = {_MEDIA_TYPE: {"schema": BINARY}}
_CHUNK_BYTES = 1 << 20


@router.get(
    "/versions/{version}/artifact",
    response_class=StreamingResponse,
    responses={200: {"content": _FILE}, **documented(404, 409)},
)
async def export_artifact(service: Service, found: FoundVersion) -> StreamingResponse:
    """The model as one file, which `ibr_core.load` and the import route read."""
    file, size = await with_store(_open, service, found)
    headers = {"Content-Length": str(size), **_named(found)}
    return StreamingResponse(_chunks(file), headers=headers, media_type=_MEDIA_TYPE)


@router.head("/versions/{version}/artifact", include_in_schema=False)
async def check_artifact(found: FoundVersion) -> Response:
    require_key(found)
    return headers_alone(_MEDIA_TYPE, _named(found))


@router.post(
    "/import",
    status_code=201,
    responses={201: {"model": VersionView, "headers": LOCATION}},
    openapi_extra={"requestBody": {"required": True, "content": _FILE | FORM}},
)
async def import_artifact(
    request: Request, service: Service, name: ValidName, idempotency_key: IdempotencyKey = None
) -> Response:
    """Make a ready version from an exported file, or one saved by `ibr_core`."""
    async with receive_file(request) as path:
        version = await with_store(_import, service, name, path, idempotency_key)
    return created(request, version)


def _open(service: Parts, version: Version) -> tuple[BinaryIO, int]:
    with service.registry.artifact_file(version) as path:
        return path.open("rb"), path.stat().st_size


def _import(service: Parts, name: str, path: Path, key: str | None) -> Version:
    model = load_within_limits(path, service.settings)
    # Refuses a schema that no prediction could use.
    schema = schema_of(model)
    return service.registry.import_artifact(
        name,
        path,
        summary=stored_summary(model),
        data_warnings=table_warnings(schema),
        warnings=fit_warnings(model),
        idempotency=file_idempotency(key, path),
    )


def _named(version: Version) -> dict[str, str]:
    return {"Content-Disposition": f'attachment; filename="{version.model}-{version.number}.npz"'}


async def _chunks(file: BinaryIO) -> AsyncIterator[bytes]:
    """A folder's file is read in place, so each read may wait on the store."""
    with file:
        while chunk := await with_store(file.read, _CHUNK_BYTES):
            yield chunk
