"""The routes that infer, and the protocol's place in the application."""

from functools import partial
from typing import Any

from fastapi import FastAPI, Request, Response

from app.api import examples
from app.api.dependencies import Name, Reference, parts_of
from app.api.inference import metadata
from app.api.inference.decoding import decode
from app.api.inference.encoding import BINARY_MEDIA_TYPE, encode, encode_error
from app.api.inference.messages import HEADER_LENGTH, PREFIX, InferenceRequest, InferenceResponse
from app.api.openapi import BINARY, request_body
from app.api.predicting import compute, is_short, load, read_matrix
from app.api.problems import documented, format_errors
from app.api.query import DirectRoute
from app.api.uploads import receive
from app.registry.names import LATEST
from app.tables import Limits, Reading

_AS_TRAINED = Reading()
_WITH_TENSORS = {BINARY_MEDIA_TYPE: {"schema": BINARY}}
_JSON_LENGTH = {
    "description": "The length of the JSON, when binary tensors follow it.",
    "schema": {"type": "integer", "minimum": 1},
}
_BODY = request_body(InferenceRequest, examples=examples.INFERENCE)
_OPERATION: dict[str, Any] = {
    "methods": ["POST"],
    "tags": metadata.router.tags,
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
    app.include_router(metadata.router)
    format_errors(app, PREFIX, encode_error)


async def infer_latest(request: Request, name: Name) -> Response:
    """Infer with the highest version that is ready."""
    return await infer_version(request, name, LATEST)


async def infer_version(request: Request, name: Name, version: Reference) -> Response:
    """Predict from one tensor of shape [rows, features], or from a tensor for each feature."""
    service = parts_of(request)
    found = await service.references.resolve(name, version)
    loaded, limits = await load(service, found, None), Limits.of(service.settings)
    body, schema = (await receive(request)).body, loaded.schema
    read = partial(decode, body, request.headers.get(HEADER_LENGTH), schema.names, limits)
    matrix, asked = await read_matrix(read, schema, _AS_TRAINED, limits, is_small=is_short(body))
    if (interval := asked.interval()) and interval.needs_model:
        loaded = await load(service, found, interval)
    prediction = await compute(service, loaded.estimator, matrix.X, interval)
    return await encode(asked, found, prediction, matrix.notes)
