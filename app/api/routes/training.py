"""Routes that queue a fit. Whatever can be known without fitting is refused first."""

import asyncio
import logging

from fastapi import APIRouter, Request, Response

import ibr_core
from app.api import examples
from app.api.answers.versions import FIT_RESPONSES, created, wait_for_end
from app.api.bodies.uploads import Upload, receive
from app.api.dependencies import FoundVersion, IdempotencyKey, Parts, Service, ValidName, Wait
from app.api.openapi import query_parameters, request_body
from app.api.requests.documents import Refit, TrainingData, TrainingRows
from app.api.requests.query import StrictRoute
from app.api.requests.training import ColumnRoles, read_fit, read_refit
from app.readers.limits import Limits
from app.registry import Version
from app.stored_summary import table_warnings
from ibr_core import FitOptions, RefitOptions, Summary
from ibr_core.columns.table import Reading
from ibr_core.columns.training import refit_target
from ibr_core.numerics.arrays import Floats

logger = logging.getLogger(__name__)

router = APIRouter(prefix="/v1/models/{name}/versions", tags=["training"], route_class=StrictRoute)


@router.post(
    "",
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
    version = await asyncio.to_thread(
        _submit_fit, service, name, await receive(request), idempotency_key
    )
    return await _follow(request, version, wait)


@router.post(
    "/{version}/refit",
    status_code=202,
    responses=FIT_RESPONSES,
    openapi_extra={
        "parameters": query_parameters(RefitOptions),
        "requestBody": request_body(Refit, examples=examples.REFIT, required=False),
    },
)
async def refit_version(
    request: Request,
    service: Service,
    source: FoundVersion,
    wait: Wait = 0,
    idempotency_key: IdempotencyKey = None,
) -> Response:
    """Make a new version from this one's stored decomposition, with another k or target."""
    upload = await receive(request)
    y, options = await asyncio.to_thread(read_refit, upload, Limits.of(service.settings))
    if y is not None and source.summary is not None:
        schema = (await service.library.predictor(source)).schema
        y = await asyncio.to_thread(refit_target, y, schema, source.summary["rows"])
    version = await asyncio.to_thread(
        _submit_refit, service, source, y, options, upload, idempotency_key
    )
    return await _follow(request, version, wait)


async def _follow(request: Request, version: Version, wait: float) -> Response:
    # Joins the request's id to the fit's, by which a worker's lines name it.
    logger.info("Fit %s is version %d of %s", version.id, version.number, version.model)
    return created(request, await wait_for_end(request, version, wait))


def _submit_fit(service: Parts, name: str, upload: Upload, key: str | None) -> Version:
    training, options = read_fit(upload, Limits.of(service.settings))
    ibr_core.check(training, memory_budget=service.settings.fit_memory, **options)
    return service.registry.submit_fit(
        name,
        training.coded,
        training.y,
        schema=training.schema.model_dump(mode="json"),
        observations=vars(training.observations),
        options=options,
        warnings=table_warnings(training.schema),
        idempotency=upload.idempotency(key),
    )


def _submit_refit(
    service: Parts,
    source: Version,
    y: Floats | None,
    options: RefitOptions,
    upload: Upload,
    key: str | None,
) -> Version:
    # A version without a summary is not ready, which the registry refuses.
    if source.summary is not None:
        ibr_core.check_refit(Summary.model_validate(source.summary), y=y, **options.given())
    return service.registry.submit_refit(
        source, options=options.given(), y=y, idempotency=upload.idempotency(key)
    )
