"""Routes that predict from a table."""

import asyncio
from typing import Any

from fastapi import FastAPI, Request, Response

from app.api import examples
from app.api.answers.kept import KeptColumn, kept_columns
from app.api.answers.predictions import as_csv, as_json, prefers_csv
from app.api.answers.views import PredictionView
from app.api.bodies.uploads import receive
from app.api.dependencies import Name, Reference, parts_of
from app.api.headers import header
from app.api.openapi import query_parameters, request_body
from app.api.problems import documented
from app.api.requests.documents import (
    Additions,
    Data,
    IntervalOptions,
    MLflowPayload,
    Rows,
)
from app.api.requests.predictions import check_answer, read_parameters, read_upload
from app.api.requests.query import DirectRoute
from app.errors import InvalidInputError
from app.readers.limits import Limits
from app.registry.names import LATEST
from app.serving import compute
from ibr_core.hosting import Reading, Table

Kept = dict[str, KeptColumn]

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
        "parameters": query_parameters(IntervalOptions, Additions, Reading),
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
    app.router.add_api_route(model + "/invocations", invoke_model, **_OPERATION)


async def predict_latest(request: Request, name: Name) -> Response:
    """Predict with the highest version that is ready."""
    return await predict_version(request, name, LATEST)


async def invoke_model(request: Request, name: Name) -> Response:
    """`predict`, under the name that MLflow's scoring server gives it."""
    return await predict_version(request, name, LATEST)


async def predict_version(request: Request, name: Name, version: Reference) -> Response:
    """Predict each row. Columns are matched by name; `Accept: text/csv` gives CSV."""
    service, (interval, additions, reading) = parts_of(request), read_parameters(request)
    found = await service.references.resolve(name, version)
    loaded = await service.library.for_interval(found, interval)
    shares, upload = additions.shares(), await receive(request)
    limits = Limits.of(service.settings)

    def look(table: Table) -> Kept:
        if shares:
            limits.check(table.rows, len(shares), "With its quantiles, the answer")
        return (
            kept_columns(loaded.schema.with_names(table), additions.keep) if additions.keep else {}
        )

    coded, (in_body, kept) = await read_upload(loaded.schema, upload, reading, limits, look)
    if in_body:
        if interval:
            raise InvalidInputError(
                "conflicting_options",
                "interval is in both the query string and params. Give it in one place.",
            )
        interval, loaded = in_body, await service.library.for_interval(found, in_body)
    if targets := loaded.schema.target_names:
        check_answer(len(coded.values), len(targets), interval, len(shares), limits)
    prediction = await compute(service.batcher, loaded.estimator, coded.values, interval, shares)
    notes = (*coded.notes, *prediction.warnings)
    if prefers_csv(header(request, b"accept")):
        return await asyncio.to_thread(as_csv, prediction, notes, kept, targets)
    return as_json(found, prediction, notes, kept, targets)
