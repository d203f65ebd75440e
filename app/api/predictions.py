"""Routes that predict. A small request stays on the event loop; any other goes to a thread."""

import asyncio
from typing import Any, Literal

from fastapi import APIRouter, Request, Response
from pydantic import BaseModel, Field

from app.api import examples
from app.api.dependencies import Name, Reference, parts_of
from app.api.documents import Data, Rows, validate_table
from app.api.openapi import query_parameters, request_body
from app.api.prediction_formats import as_csv, as_json, prefers_csv
from app.api.problems import documented
from app.api.query import StrictRoute, parse_query
from app.api.uploads import Upload, receive
from app.api.views import PredictionView
from app.errors import InvalidInputError
from app.registry.names import LATEST
from app.serving import Interval, is_quick, predict
from app.tables import Table, parse_json, read_csv

router = APIRouter(prefix="/v1/models/{name}", tags=["prediction"], route_class=StrictRoute)

_SMALL_BODY_BYTES = 16 << 10


class IntervalQuery(BaseModel):
    interval: Literal["prediction", "confidence"] | None = Field(
        None, description="Adds `lower` and `upper`: for a new observation, or for the mean."
    )
    level: float = Field(0.9, gt=0, lt=1, description="The interval's coverage.")


_OPERATION: dict[str, Any] = {
    "response_model": PredictionView,
    "responses": {
        200: {"content": {"text/csv": {"schema": {"type": "string"}}}},
        **documented(404, 409, 415),
    },
    "openapi_extra": {
        "parameters": query_parameters(IntervalQuery),
        "requestBody": request_body(
            Data, Rows, examples=examples.PREDICTION, csv=examples.PREDICTION_CSV
        ),
    },
}


@router.post("/predict", **_OPERATION)
async def predict_latest(request: Request, name: Name) -> Response:
    """Predict with the highest version that is ready."""
    return await predict_version(request, name, LATEST)


@router.post("/versions/{version}/predict", **_OPERATION)
async def predict_version(request: Request, name: Name, version: Reference) -> Response:
    """Predict each row. Columns are matched by name; `Accept: text/csv` gives CSV."""
    service, interval = parts_of(request), _interval(request)
    found = await service.references.resolve(name, version)
    whole = interval is not None and interval.needs_model
    loaded = await (service.library.model(found) if whole else service.library.predictor(found))
    upload = await receive(request)
    small = len(upload.body) <= _SMALL_BODY_BYTES and upload.is_json
    table = _read_table(upload) if small else await asyncio.to_thread(_read_table, upload)
    csv = prefers_csv(request.headers.get("accept", ""))

    def answer() -> Response:
        prediction = predict(loaded, table, interval)
        return as_csv(prediction) if csv else as_json(found, prediction)

    if small and not csv and interval is None and is_quick(loaded.estimator, table.rows):
        return answer()
    return await asyncio.to_thread(answer)


def _interval(request: Request) -> Interval | None:
    if not request.query_params:
        return None
    query = parse_query(IntervalQuery, request.query_params)
    if query.interval is None:
        raise InvalidInputError(
            "invalid_parameter", "level needs interval=prediction or interval=confidence."
        )
    return Interval(query.interval, query.level)


def _read_table(upload: Upload) -> Table:
    if upload.is_json:
        return validate_table(parse_json(upload.body), Rows, Data).table()
    return read_csv(upload.body)
