"""Routes of the Open Inference Protocol: to infer, to describe a model, to say what is ready."""

from functools import partial
from typing import Any

from fastapi import APIRouter, FastAPI, Request, Response
from fastapi.concurrency import run_in_threadpool

from app.api import examples
from app.api.bodies.uploads import receive
from app.api.dependencies import Name, Reference, Service, parts_of
from app.api.kserve.decoding import decode
from app.api.kserve.encoding import BINARY_MEDIA_TYPE, about_targets, encode, encode_error
from app.api.kserve.messages import (
    HEADER_LENGTH,
    OUTPUTS,
    PREFIX,
    Datatype,
    InferenceRequest,
    InferenceResponse,
    ModelMetadata,
    ModelReady,
    ServerLive,
    ServerMetadata,
    ServerReady,
    TensorMetadata,
)
from app.api.openapi import BINARY, request_body
from app.api.problems import documented, format_errors
from app.api.requests.predictions import check_answer, is_short, read_coded
from app.api.requests.query import DirectRoute, StrictRoute
from app.readers.limits import Limits
from app.registry import Status
from app.registry.names import LATEST
from app.serving import compute
from ibr_core.hosting import Feature

router = APIRouter(prefix=PREFIX, tags=["inference protocol"], route_class=StrictRoute)

_VERSIONS_LISTED = 1000
_ERRORS = documented(404, 409, 422, 503)
_WITH_TENSORS = {BINARY_MEDIA_TYPE: {"schema": BINARY}}
_JSON_LENGTH = {
    "description": "The length of the JSON, when binary tensors follow it.",
    "schema": {"type": "integer", "minimum": 1},
}
_BODY = request_body(InferenceRequest, examples=examples.INFERENCE)
_OPERATION: dict[str, Any] = {
    "methods": ["POST"],
    "tags": router.tags,
    "route_class_override": DirectRoute,
    "response_model": InferenceResponse,
    "responses": {
        200: {"content": _WITH_TENSORS, "headers": {HEADER_LENGTH: _JSON_LENGTH}},
        **documented(404, 409, 422, 503),
    },
    "openapi_extra": {
        "parameters": [{"name": HEADER_LENGTH, "in": "header", **_JSON_LENGTH}],
        "requestBody": _BODY | {"content": _BODY["content"] | _WITH_TENSORS},
    },
}


def add_routes(app: FastAPI) -> None:
    model = PREFIX + "/models/{name}"
    app.router.add_api_route(model + "/infer", infer_latest, **_OPERATION)
    app.router.add_api_route(model + "/versions/{version}/infer", infer_version, **_OPERATION)
    app.include_router(router)
    format_errors(app, PREFIX, encode_error)


async def infer_latest(request: Request, name: Name) -> Response:
    """Infer with the highest version that is ready."""
    return await infer_version(request, name, LATEST)


async def infer_version(request: Request, name: Name, version: Reference) -> Response:
    """Predict from one tensor of shape [rows, features], or from a tensor for each feature."""
    service = parts_of(request)
    found = await service.references.resolve(name, version)
    loaded = await service.library.for_interval(found, None)
    body, schema = (await receive(request)).body, loaded.schema
    limits = Limits.of(service.settings)
    read = partial(decode, body, request.headers.get(HEADER_LENGTH), schema, limits)
    coded, asked = await read_coded(read, schema, None, limits, is_small=is_short(body))
    if (interval := asked.interval()) and interval.needs_model:
        loaded = await service.library.for_interval(found, interval)
    if targets := schema.target_names:
        check_answer(len(coded.values), len(targets), interval, 0, limits)
    prediction = await compute(service.batcher, loaded.estimator, coded.values, interval)
    return await encode(asked, found, prediction, (*coded.notes, *prediction.warnings), targets)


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
async def check_server_ready(service: Service) -> ServerReady:
    """The same check as `/readyz`."""
    await service.readiness.check()
    return ServerReady(ready=True)


@router.get("/models/{name}", responses=_ERRORS)
async def get_latest_metadata(service: Service, name: Name) -> ModelMetadata:
    """The tensors of the highest version that is ready."""
    return await get_version_metadata(service, name, LATEST)


@router.get("/models/{name}/versions/{version}", responses=_ERRORS)
async def get_version_metadata(service: Service, name: Name, version: Reference) -> ModelMetadata:
    """An input for each feature in use, in the order that a single tensor's columns must have."""
    found = await run_in_threadpool(service.registry.get_version, name, version)
    schema = (await service.library.predictor(found)).schema
    page = await run_in_threadpool(service.registry.list_versions, name, limit=_VERSIONS_LISTED)
    # What the client sees here holds for its next inference.
    service.references.forget()
    return ModelMetadata(
        name=name,
        versions=[str(each.number) for each in reversed(page.items) if each.status == Status.READY],
        platform="ibr",
        inputs=[
            _column(each.name, _datatype(each))
            for each in schema.features
            if each.name not in schema.unused
        ],
        outputs=[
            _column(output, datatype, 0 if output == "outside" else len(schema.targets))
            for output, datatype in OUTPUTS.items()
        ],
        properties=about_targets(schema.target_names),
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


def _column(name: str, datatype: Datatype, targets: int = 0) -> TensorMetadata:
    return TensorMetadata(name=name, datatype=datatype, shape=[-1, targets] if targets else [-1])


def _datatype(feature: Feature) -> Datatype:
    datatypes: dict[str, Datatype] = {"flag": "BOOL", "number": "FP64", "text": "BYTES"}
    return datatypes[feature.value_type]
