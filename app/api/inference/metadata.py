"""The protocol's routes that describe the server and its models, and say what is ready."""

import asyncio

from fastapi import APIRouter, Request

from app.api.dependencies import Name, Reference, Service
from app.api.inference.messages import (
    OUTPUTS,
    PREFIX,
    Datatype,
    ModelMetadata,
    ModelReady,
    ServerLive,
    ServerMetadata,
    ServerReady,
    TensorMetadata,
)
from app.api.problems import documented
from app.api.query import StrictRoute
from app.registry import Status
from app.registry.names import LATEST
from app.tables.features import Category, Feature, Number

router = APIRouter(prefix=PREFIX, tags=["inference protocol"], route_class=StrictRoute)

_VERSIONS_LISTED = 1000
_ERRORS = documented(404, 409, 422, 503)


@router.get("")
async def get_server_metadata(request: Request) -> ServerMetadata:
    """The server's name and version, and the extensions that it has."""
    return ServerMetadata(
        name="ibr-service", version=request.app.version, extensions=["binary_tensor_data"]
    )


@router.get("/health/live")
async def check_server_live() -> ServerLive:
    """The process is alive."""
    return ServerLive(live=True)


@router.get("/health/ready", responses=documented(503))
def check_server_ready(service: Service) -> ServerReady:
    """The same check as `/readyz`."""
    service.registry.check_ready()
    return ServerReady(ready=True)


@router.get("/models/{name}", responses=_ERRORS)
async def get_latest_metadata(service: Service, name: Name) -> ModelMetadata:
    """The tensors of the highest version that is ready."""
    return await get_version_metadata(service, name, LATEST)


@router.get("/models/{name}/versions/{version}", responses=_ERRORS)
async def get_version_metadata(service: Service, name: Name, version: Reference) -> ModelMetadata:
    """An input for each feature, in the order that a single tensor's columns must have."""
    found = await asyncio.to_thread(service.registry.get_version, name, version)
    schema = (await service.library.predictor(found)).schema
    page = await asyncio.to_thread(service.registry.list_versions, name, limit=_VERSIONS_LISTED)
    # What the client sees here holds for its next inference.
    service.references.forget()
    return ModelMetadata(
        name=name,
        versions=[str(each.number) for each in reversed(page.items) if each.status == Status.READY],
        platform="ibr",
        inputs=[_column(feature.name, _datatype(feature)) for feature in schema.features],
        outputs=[_column(output, datatype) for output, datatype in OUTPUTS.items()],
    )


@router.get("/models/{name}/ready", responses=_ERRORS)
async def check_latest_ready(service: Service, name: Name) -> ModelReady:
    """The model has a version that can predict."""
    return await check_version_ready(service, name, LATEST)


@router.get("/models/{name}/versions/{version}/ready", responses=_ERRORS)
async def check_version_ready(service: Service, name: Name, version: Reference) -> ModelReady:
    """The version can predict. Asking loads it into memory."""
    await service.library.predictor(await service.references.resolve(name, version))
    return ModelReady(name=name, ready=True)


def _column(name: str, datatype: Datatype) -> TensorMetadata:
    return TensorMetadata(name=name, datatype=datatype, shape=[-1])


def _datatype(feature: Feature) -> Datatype:
    if isinstance(feature, Category) and set(feature.levels) == {"false", "true"}:
        return "BOOL"
    return "FP64" if isinstance(feature, Number) else "BYTES"
