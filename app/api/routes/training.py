"""Routes that queue a fit. Whatever can be known without fitting is refused first."""

import asyncio
import logging
from collections.abc import Awaitable, Callable
from typing import Any

from fastapi import APIRouter, Request, Response
from fastapi.concurrency import run_in_threadpool

from app.api import examples
from app.api.answers.versions import FIT_RESPONSES, created, wait_for_end
from app.api.bodies.uploads import Upload, receive
from app.api.dependencies import (
    IdempotencyKey,
    Name,
    Parts,
    Reference,
    Service,
    ValidName,
    Wait,
    parts_of,
)
from app.api.openapi import query_parameters, request_body
from app.api.requests.documents import (
    MLflowPayload,
    NewData,
    NewRows,
    Refit,
    TrainingData,
    TrainingRows,
)
from app.api.requests.new_rows import TargetColumn, read_new_rows
from app.api.requests.query import StrictRoute, parse_query
from app.api.requests.refits import checked_options, new_target, new_targets
from app.api.requests.training import ColumnRoles, RefitTarget, Refitting, read_fit, read_refit
from app.errors import InvalidInputError
from app.fit_input import TARGETS, FitInput
from app.readers.limits import Limits
from app.registry import Idempotency, Version
from app.registry.names import LATEST
from app.serving.library import Loaded
from app.serving.store_calls import with_store
from app.serving.targets import check_target, targets_of
from app.stored_summary import table_warnings
from ibr_core import FitOptions, MultiTargetModel, RefitOptions
from ibr_core.hosting import (
    AnyModel,
    Floats,
    Reading,
    appended_dataset,
    check_anew,
    check_appended,
    check_dataset,
)

logger = logging.getLogger(__name__)

router = APIRouter(prefix="/v1/models/{name}", tags=["training"], route_class=StrictRoute)


@router.post(
    "/versions",
    status_code=202,
    responses=FIT_RESPONSES,
    openapi_extra={
        "parameters": query_parameters(ColumnRoles, Reading, FitOptions),
        "requestBody": request_body(
            TrainingData, TrainingRows, examples=examples.TRAINING, csv=examples.TRAINING_CSV
        ),
    },
)
async def create_version(
    request: Request,
    service: Service,
    name: ValidName,
    wait: Wait = 0,
    idempotency_key: IdempotencyKey = None,
) -> Response:
    """Fit a new version from JSON or a file. The data is on disk before the answer is sent."""
    version = await with_store(_submit_fit, service, name, await receive(request), idempotency_key)
    return await _follow(request, version, wait)


@router.post(
    "/versions/{version}/refit",
    status_code=202,
    responses=FIT_RESPONSES,
    openapi_extra={
        "parameters": query_parameters(RefitTarget, RefitOptions),
        "requestBody": request_body(Refit, examples=examples.REFIT, required=False),
    },
)
async def refit_version(
    request: Request,
    service: Service,
    name: Name,
    version: Reference,
    wait: Wait = 0,
    idempotency_key: IdempotencyKey = None,
) -> Response:
    """Make a new version from this one's stored decomposition, with another k or target.

    With `time` or `groups`, which name features, it is a whole new fit of the stored rows.
    """

    async def submit(source: Version, upload: Upload, idempotency: Idempotency | None) -> Version:
        asked = await asyncio.to_thread(read_refit, upload, Limits.of(service.settings))
        if asked.target is not None:
            check_target(source, asked.target)
        y = await _refit_values(service, source, asked)
        model = None
        if asked.options.names_roles:
            model = (await service.library.model(source, is_whole=False)).estimator
        return await with_store(_submit_refit, service, source, model, y, asked, idempotency)

    return await _follow(
        request, await _derive(request, name, version, idempotency_key, submit), wait
    )


_APPEND: dict[str, Any] = {
    "status_code": 202,
    "responses": FIT_RESPONSES,
    "openapi_extra": {
        "parameters": query_parameters(TargetColumn, Reading),
        "requestBody": request_body(
            NewData, NewRows, MLflowPayload, examples=examples.NEW_ROWS, csv=examples.TRAINING_CSV
        ),
    },
}


@router.post("/append", **_APPEND)
async def append_to_latest(
    request: Request,
    service: Service,
    name: ValidName,
    wait: Wait = 0,
    idempotency_key: IdempotencyKey = None,
) -> Response:
    """Make a new version from these rows and those of the highest version that is ready."""
    return await append_to_version(request, service, name, LATEST, wait, idempotency_key)


@router.post("/versions/{version}/append", **_APPEND)
async def append_to_version(
    request: Request,
    service: Service,
    name: ValidName,
    version: Reference,
    wait: Wait = 0,
    idempotency_key: IdempotencyKey = None,
) -> Response:
    """Make a new version from this one's stored rows and these, reusing what it learned."""
    reading = parse_query(Reading, request.query_params)

    async def submit(source: Version, upload: Upload, idempotency: Idempotency | None) -> Version:
        loaded = await service.library.model(source, is_whole=False)
        return await with_store(
            _submit_append, service, source, loaded, upload, reading, idempotency
        )

    return await _follow(
        request, await _derive(request, name, version, idempotency_key, submit), wait
    )


async def _derive(
    request: Request,
    name: str,
    version: str,
    key: str | None,
    submit: Callable[[Version, Upload, Idempotency | None], Awaitable[Version]],
) -> Version:
    """The version that `submit` makes from another, unless this request has made one already."""
    registry, upload = parts_of(request).registry, await receive(request)
    idempotency = await asyncio.to_thread(upload.idempotency, key)
    # By now a repeated request's source may be deleted, and its `latest` be its own result.
    if made := await run_in_threadpool(registry.find_repeat, name, idempotency):
        return made
    # Reading the rows can take minutes, and only then is the source copied.
    source, hold = await run_in_threadpool(registry.hold_source, name, version)
    try:
        return await submit(source, upload, idempotency)
    finally:
        await run_in_threadpool(registry.release_source, hold)


async def _follow(request: Request, version: Version, wait: float) -> Response:
    # Joins the request's id to the fit's, by which a worker's lines name it.
    logger.info("Fit %s is version %d of %s", version.id, version.number, version.model)
    return created(request, await wait_for_end(request, version, wait))


def _submit_fit(service: Parts, name: str, upload: Upload, key: str | None) -> Version:
    training, options = read_fit(upload, Limits.of(service.settings))
    check_dataset(training, options, service.settings.fit_memory)
    if training.schema.targets:
        options |= {TARGETS: list(training.schema.target_names)}
    return service.registry.submit_fit(
        name,
        training.X,
        training.y,
        schema=training.schema.model_dump(mode="json"),
        observations=vars(training.observations),
        options=options,
        warnings=table_warnings(training.schema),
        idempotency=upload.idempotency(key),
    )


async def _refit_values(service: Parts, source: Version, asked: Refitting) -> Floats | None:
    if asked.y is None or source.summary is None:
        return None
    if targets_of(source):
        # Only the model knows on which rows each target is blank.
        model = (await service.library.model(source, is_whole=False)).estimator
        assert isinstance(model, MultiTargetModel)
        return await asyncio.to_thread(new_targets, asked.y, asked.target, model)
    schema = (await service.library.predictor(source)).schema
    return await asyncio.to_thread(new_target, asked.y, schema, source.summary["rows"])


def _submit_refit(
    service: Parts,
    source: Version,
    model: AnyModel | None,
    y: Floats | None,
    asked: Refitting,
    idempotency: Idempotency | None,
) -> Version:
    """`model` is the source's, if its rows are to be fitted anew."""
    options, warnings = asked.options.given(), None
    if model is not None:
        named = options | {"target": asked.target}
        warnings = table_warnings(check_anew(model, y, named, service.settings.fit_memory)[0])
    # The registry refuses the others: they are not ready, or too new.
    if source.summary is not None and not source.is_from_later_release:
        options = checked_options(asked, y, source.summary)
    return service.registry.submit_refit(
        source, options=options, y=y, warnings=warnings, idempotency=idempotency
    )


def _submit_append(
    service: Parts,
    source: Version,
    loaded: Loaded[AnyModel],
    upload: Upload,
    reading: Reading,
    idempotency: Idempotency | None,
) -> Version:
    limits, model = Limits.of(service.settings), loaded.estimator
    # Columns that the pilot left out may count now, so the rows need them all.
    schema = loaded.schema.changed(unused=frozenset())
    table, y, notes, target = read_new_rows(upload, schema, reading, limits)
    if target is not None:
        raise InvalidInputError(
            "inapplicable_option",
            "Appended rows hold several targets under their own names, and may lack some. "
            "Leave out target=.",
        )
    sent = model.summary.rows + schema.dropped_rows + table.rows
    limits.check(sent, len(schema.names), "With the stored rows, the table")
    rows = appended_dataset(model, table, y, reading, notes)
    limits.check_expanded(len(rows.y), rows.schema)
    check_appended(model, rows, service.settings.fit_memory)
    data = FitInput(
        rows.X,
        rows.y,
        schema=rows.schema.model_dump(mode="json"),
        observations=vars(rows.observations),
    )
    return service.registry.submit_append(
        source,
        data,
        targets=rows.schema.target_names,
        warnings=table_warnings(rows.schema),
        idempotency=idempotency,
    )
