"""Routes that predict from a table."""

import asyncio
from typing import Any

from fastapi import FastAPI, Request, Response

from app.api import examples
from app.api.dependencies import Name, Reference, parts_of
from app.api.documents import Data, IntervalOptions, MLflowPayload, Rows, validate, validate_table
from app.api.openapi import query_parameters, request_body
from app.api.predicting import compute, is_short, load, read_matrix
from app.api.prediction_formats import as_csv, as_json, prefers_csv
from app.api.problems import documented
from app.api.query import DirectRoute, parse_query
from app.api.uploads import Upload, receive
from app.api.views import PredictionView
from app.errors import InvalidInputError
from app.registry.names import LATEST
from app.serving import Interval
from app.tables import Limits, Matrix, Reading, Schema, Table, read_body, read_mlflow
from app.tables.mlflow_reader import MLFLOW_KEYS

_AS_FOUND = Reading()

_OPERATION: dict[str, Any] = {
    "methods": ["POST"],
    "tags": ["prediction"],
    "route_class_override": DirectRoute,
    "response_model": PredictionView,
    "responses": {
        200: {"content": {"text/csv": {"schema": {"type": "string"}}}},
        **documented(404, 409, 415, 422, 503),
    },
    "openapi_extra": {
        "parameters": query_parameters(IntervalOptions, Reading),
        "requestBody": request_body(
            Data, Rows, MLflowPayload, examples=examples.PREDICTION, csv=examples.PREDICTION_CSV
        ),
    },
}


def add_routes(app: FastAPI) -> None:
    """On the application itself: an included router matches each request twice."""
    model = "/v1/models/{name}"
    app.router.add_api_route(model + "/predict", predict_latest, **_OPERATION)
    app.router.add_api_route(model + "/versions/{version}/predict", predict_version, **_OPERATION)


async def predict_latest(request: Request, name: Name) -> Response:
    """Predict with the highest version that is ready."""
    return await predict_version(request, name, LATEST)


async def predict_version(request: Request, name: Name, version: Reference) -> Response:
    """Predict each row. Columns are matched by name; `Accept: text/csv` gives CSV."""
    service, (interval, reading) = parts_of(request), _parameters(request)
    found = await service.references.resolve(name, version)
    loaded = await load(service, found, interval)
    upload = await receive(request)
    matrix, in_body = await _read(loaded.schema, upload, reading, Limits.of(service.settings))
    if in_body:
        if interval:
            raise InvalidInputError(
                "conflicting_options",
                "interval is in both the query string and params. Give it in one place.",
            )
        interval, loaded = in_body, await load(service, found, in_body)
    prediction = await compute(service, loaded.estimator, matrix.X, interval)
    if prefers_csv(request.headers.get("accept", "")):
        return await asyncio.to_thread(as_csv, prediction, matrix.notes)
    return as_json(found, prediction, matrix.notes)


async def _read(
    schema: Schema, upload: Upload, reading: Reading, limits: Limits
) -> tuple[Matrix, Interval | None]:
    body, is_json = upload.body, upload.is_json
    # The first byte rules out a packed file, whatever type the sender declares.
    is_small = is_json and reading is _AS_FOUND and is_short(body) and body[0] in b"{["

    def read() -> tuple[Table, Interval | None]:
        return _unwrap(read_body(body, is_json, reading, limits, schema.reading), schema, limits)

    return await read_matrix(read, schema, reading, limits, is_small=is_small)


def _unwrap(
    content: Table | dict[str, Any], schema: Schema, limits: Limits
) -> tuple[Table, Interval | None]:
    if isinstance(content, Table):
        return content, None
    if "X" in content or "data" in content or content.keys().isdisjoint(MLFLOW_KEYS):
        return validate_table(content, Rows, Data).table(limits), None
    params = validate(MLflowPayload, content).params
    return read_mlflow(content, len(schema.names), limits), params.chosen() if params else None


def _parameters(request: Request) -> tuple[Interval | None, Reading]:
    if not request.scope["query_string"]:
        return None, _AS_FOUND
    interval = parse_query(IntervalOptions, request.query_params).chosen()
    reading = parse_query(Reading, request.query_params)
    return interval, reading if reading.model_fields_set else _AS_FOUND
