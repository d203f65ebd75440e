"""Routes that put new rows to a version: why it predicts as it does, and whether it is right."""

import asyncio
from collections.abc import Sequence
from typing import Annotated, Any

import orjson
from fastapi import APIRouter, Query, Request, Response
from pydantic import BaseModel

from app.api import examples
from app.api.access import rows_to_list
from app.api.answers.views import EvaluationView, ExplanationView, MultiTargetEvaluationView
from app.api.bodies.uploads import receive
from app.api.dependencies import Name, Reference, Service, Target
from app.api.openapi import query_parameters, request_body
from app.api.patience import while_wanted
from app.api.problems import documented
from app.api.requests.documents import Data, MLflowPayload, NewData, NewRows, Rows
from app.api.requests.new_rows import NewTable, TargetColumn, read_new_rows
from app.api.requests.predictions import read_coded, read_upload
from app.api.requests.query import StrictRoute, parse_query
from app.errors import InvalidInputError
from app.readers.limits import Limits
from app.registry import Version
from app.registry.names import LATEST
from ibr_core import FitWarning
from ibr_core.hosting import Floats, Progress, Reading, Table, evaluation_weights

router = APIRouter(
    prefix="/v1/models/{name}",
    tags=["prediction"],
    route_class=StrictRoute,
    responses=documented(404, 409, 415, 422, 503),
)

Influential = Annotated[int, Query(ge=0, le=1000, description="Training rows to list for each.")]
WithValues = Annotated[bool, Query(description="Adds those rows' features and targets.")]
Level = Annotated[float, Query(gt=0, lt=1, description="Of the intervals behind `coverage`.")]

# A listed training row, or one of its values, counts as one.
_MOST_LISTED = 1_000_000


_EXPLAIN: dict[str, Any] = {
    "response_model": ExplanationView,
    "openapi_extra": {
        "parameters": query_parameters(Reading),
        "requestBody": request_body(
            Data, Rows, MLflowPayload, examples=examples.PREDICTION, csv=examples.PREDICTION_CSV
        ),
    },
}


_EVALUATE: dict[str, Any] = {
    "response_model": EvaluationView | MultiTargetEvaluationView,
    "openapi_extra": {
        "parameters": query_parameters(TargetColumn, Reading),
        "requestBody": request_body(
            NewData,
            NewRows,
            MLflowPayload,
            examples=examples.PREDICTION,
            csv=examples.PREDICTION_CSV,
        ),
    },
}


@router.post("/explain", **_EXPLAIN)
async def explain_latest(
    request: Request,
    service: Service,
    name: Name,
    influential: Influential = 10,
    with_values: WithValues = False,
    target: Target = None,
) -> Response:
    """Explain the predictions of the highest version that is ready."""
    return await explain_version(request, service, name, LATEST, influential, with_values, target)


@router.post("/versions/{version}/explain", **_EXPLAIN)
async def explain_version(
    request: Request,
    service: Service,
    name: Name,
    version: Reference,
    influential: Influential = 10,
    with_values: WithValues = False,
    target: Target = None,
) -> Response:
    """Each feature's contribution to each prediction, and the training rows that weigh most."""
    influential, withheld = rows_to_list(request, influential, with_values)
    reading = parse_query(Reading, request.query_params)
    found = await service.references.resolve(name, version)
    loaded = await service.library.one_target(found, target, is_whole=influential > 0)
    listed = influential * (1 + with_values * len(loaded.schema.names))

    def check_size(table: Table) -> None:
        _check_explained(table.rows, service.settings.max_explained_rows, listed)

    upload = await receive(request)
    coded, _ = await read_upload(
        loaded.schema, upload, reading, Limits.of(service.settings), check_size
    )

    def explain(progress: Progress) -> Response:
        report = loaded.estimator.explain(
            coded, influential=influential, with_values=with_values, progress=progress
        )
        return _answer(found, report, (*coded.notes, *withheld))

    return await while_wanted(request, explain)


@router.post("/evaluate", **_EVALUATE)
async def evaluate_latest(
    request: Request, service: Service, name: Name, level: Level = 0.9
) -> Response:
    """Check the highest version that is ready on new rows."""
    return await evaluate_version(request, service, name, LATEST, level)


@router.post("/versions/{version}/evaluate", **_EVALUATE)
async def evaluate_version(
    request: Request, service: Service, name: Name, version: Reference, level: Level = 0.9
) -> Response:
    """Errors on new rows, their intervals' coverage, drift, and any bad news. Stores nothing."""
    reading = parse_query(Reading, request.query_params)
    found = await service.references.resolve(name, version)
    loaded = await service.library.model(found, is_whole=False)
    upload, limits = await receive(request), Limits.of(service.settings)

    def read() -> tuple[Table, tuple[NewTable, Floats | None, list[FitWarning]]]:
        new = read_new_rows(upload, loaded.schema, reading, limits)
        limits.check_memory(new.table.rows, len(loaded.schema.targets), "The table of targets")
        return new.table, (new, *evaluation_weights(loaded.estimator, new.table, new.y, reading))

    coded, (new, weights, notes) = await read_coded(
        read, loaded.schema, reading, limits, is_small=False
    )

    def evaluate() -> Response:
        report = loaded.estimator.evaluate(
            coded, new.y, target=new.target, level=level, weights=weights
        )
        return _answer(found, report, (*report.warnings, *coded.notes, *new.notes, *notes))

    return await asyncio.to_thread(evaluate)


def _check_explained(rows: int, most: int, listed: int) -> None:
    if rows > most:
        raise InvalidInputError(
            "too_many_rows",
            f"An explanation takes at most {most:,} rows, and there are {rows:,}. "
            "Send fewer, or raise IBR_MAX_EXPLAINED_ROWS.",
        )
    if rows * listed > _MOST_LISTED:
        raise InvalidInputError(
            "table_too_large",
            f"The answer would list over {_MOST_LISTED:,} values of training rows. "
            "Send fewer rows, or lower influential=.",
        )


def _answer(version: Version, report: BaseModel, notes: Sequence[FitWarning]) -> Response:
    document = {
        "model": version.model,
        "version": version.number,
        **report.model_dump(exclude_none=True),
        "warnings": [each.model_dump() for each in notes],
    }
    return Response(orjson.dumps(document), media_type="application/json")
