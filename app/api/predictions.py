"""Routes that predict. A small request stays on the event loop; any other goes to a thread."""

import asyncio
from typing import Any, Literal

from fastapi import FastAPI, Request, Response
from pydantic import BaseModel, Field

from app.api import examples
from app.api.dependencies import Name, Parts, Reference, parts_of
from app.api.documents import Data, Rows, validate_table
from app.api.openapi import query_parameters, request_body
from app.api.prediction_formats import as_csv, as_json, prefers_csv
from app.api.problems import documented
from app.api.query import DirectRoute, parse_query
from app.api.uploads import Upload, receive
from app.api.views import PredictionView
from app.errors import InvalidInputError
from app.registry.names import LATEST
from app.serving import Interval, Prediction, is_quick, predict
from app.tables import Floats, Limits, Matrix, Reading, Schema, Table, read_body, read_json
from ibr_core import Model, Predictor

_SMALL_BODY_BYTES = 16 << 10
_AS_FOUND = Reading()


class IntervalQuery(BaseModel):
    interval: Literal["prediction", "confidence"] | None = Field(
        None, description="Adds `lower` and `upper`: for a new observation, or for the mean."
    )
    level: float = Field(0.9, gt=0, lt=1, description="The interval's coverage.")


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
        "parameters": query_parameters(IntervalQuery, Reading),
        "requestBody": request_body(
            Data, Rows, examples=examples.PREDICTION, csv=examples.PREDICTION_CSV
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
    whole = interval is not None and interval.needs_model
    loaded = await (service.library.model(found) if whole else service.library.predictor(found))
    upload = await receive(request)
    matrix = await _read(loaded.schema, upload, reading, Limits.of(service.settings))
    prediction = await _predict(service, loaded.estimator, matrix.X, interval)
    if prefers_csv(request.headers.get("accept", "")):
        return await asyncio.to_thread(as_csv, prediction, matrix.notes)
    return as_json(found, prediction, matrix.notes)


async def _read(schema: Schema, upload: Upload, reading: Reading, limits: Limits) -> Matrix:
    body, is_json = upload.body, upload.is_json
    if is_json and reading is _AS_FOUND and len(body) <= _SMALL_BODY_BYTES and _is_bare_utf8(body):
        table = _table(read_json(body, limits), limits)
        if (X := schema.plain_matrix(table)) is not None:
            return Matrix(X)
        return await asyncio.to_thread(schema.matrix, table, reading, limits)

    def read() -> Matrix:
        content = read_body(body, is_json, reading, limits, schema.reading)
        return schema.matrix(_table(content, limits), reading, limits)

    return await asyncio.to_thread(read)


def _is_bare_utf8(body: bytes) -> bool:
    return (
        body[0] == ord("{") and body[1:2] != b"\0" and "\ufffd" not in body.decode(errors="replace")
    )


def _table(content: Table | dict[str, Any], limits: Limits) -> Table:
    if isinstance(content, Table):
        return content
    return validate_table(content, Rows, Data).table(limits)


async def _predict(
    service: Parts, estimator: Model | Predictor, X: Floats, interval: Interval | None
) -> Prediction:
    if interval is None and isinstance(estimator, Predictor) and is_quick(estimator, len(X)):
        return await service.batcher.predict(estimator, X)
    return await asyncio.to_thread(predict, estimator, X, interval)


def _parameters(request: Request) -> tuple[Interval | None, Reading]:
    if not request.scope["query_string"]:
        return None, _AS_FOUND
    query = parse_query(IntervalQuery, request.query_params)
    reading = parse_query(Reading, request.query_params)
    if query.interval is None and query.model_fields_set:
        raise InvalidInputError(
            "invalid_parameter", "level needs interval=prediction or interval=confidence."
        )
    interval = Interval(query.interval, query.level) if query.interval else None
    return interval, reading if reading.model_fields_set else _AS_FOUND
