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
from app.serving import Interval, Loaded, Prediction, is_quick, predict
from app.tables import Floats, Schema, parse_json, read_csv
from ibr_core import Model, Predictor

_SMALL_BODY_BYTES = 16 << 10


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
        "parameters": query_parameters(IntervalQuery),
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
    service, interval = parts_of(request), _interval(request)
    found = await service.references.resolve(name, version)
    whole = interval is not None and interval.needs_model
    loaded = await (service.library.model(found) if whole else service.library.predictor(found))
    prediction = await _predict(service, loaded, await receive(request), interval)
    if prefers_csv(request.headers.get("accept", "")):
        return await asyncio.to_thread(as_csv, prediction)
    return as_json(found, prediction)


async def _predict(
    service: Parts, loaded: Loaded[Model | Predictor], upload: Upload, interval: Interval | None
) -> Prediction:
    estimator, is_json = loaded.estimator, upload.is_json
    if not is_json or len(upload.body) > _SMALL_BODY_BYTES:
        X = await asyncio.to_thread(_matrix, loaded.schema, upload.body, is_json)
    else:
        X = _matrix(loaded.schema, upload.body, is_json)
    if interval is None and isinstance(estimator, Predictor) and is_quick(estimator, len(X)):
        return await service.batcher.predict(estimator, X)
    return await asyncio.to_thread(predict, estimator, X, interval)


def _interval(request: Request) -> Interval | None:
    if not request.scope["query_string"] or not request.query_params:
        return None
    query = parse_query(IntervalQuery, request.query_params)
    if query.interval is None:
        raise InvalidInputError(
            "invalid_parameter", "level needs interval=prediction or interval=confidence."
        )
    return Interval(query.interval, query.level)


def _matrix(schema: Schema, body: bytes, is_json: bool) -> Floats:
    table = validate_table(parse_json(body), Rows, Data).table() if is_json else read_csv(body)
    return schema.matrix(table)
