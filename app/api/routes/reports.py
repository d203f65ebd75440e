"""Routes that explain a fitted version."""

import asyncio
from collections.abc import Callable
from typing import Annotated

from fastapi import APIRouter, Query, Response
from pydantic import BaseModel

from app.api.dependencies import FoundVersion, Service, Target
from app.api.methods import headers_alone
from app.api.problems import documented
from app.api.requests.query import StrictRoute
from app.registry.artifacts import require_key
from app.serving import Loaded
from app.serving.targets import check_target
from ibr_core import CriterionPath, Diagnostics, Effects, Model

router = APIRouter(
    prefix="/v1/models/{name}/versions/{version}",
    tags=["reports"],
    route_class=StrictRoute,
    responses=documented(404, 409, 422),
)

MaxRows = Annotated[int, Query(ge=1, le=100_000, description="The most training rows to list.")]
HeldOut = Annotated[
    bool, Query(description="List the predictions behind `cv_rmse`, each made without its row.")
]


@router.get("/path", response_model=CriterionPath)
async def get_path(service: Service, found: FoundVersion, target: Target = None) -> Response:
    """The criteria and degrees of freedom against k."""
    model = (await service.library.one_target(found, target)).estimator
    return await _answer(model.path)


@router.get("/diagnostics", response_model=Diagnostics)
async def get_diagnostics(
    service: Service,
    found: FoundVersion,
    max_rows: MaxRows = 5000,
    held_out: HeldOut = False,
    target: Target = None,
) -> Response:
    """The pilot's spectrum, and the fitted values and residuals of training rows."""
    loaded = await service.library.one_target(found, target)
    return await _answer(lambda: _table_diagnostics(loaded, max_rows, held_out))


@router.get("/effects", response_model=Effects)
async def get_effects(service: Service, found: FoundVersion, target: Target = None) -> Response:
    """Each feature's partial dependence and importance."""
    model = (await service.library.one_target(found, target, is_whole=False)).estimator
    return await _answer(model.effects)


@router.head("/path", include_in_schema=False)
@router.head("/effects", include_in_schema=False)
async def check_report(found: FoundVersion, target: Target = None) -> Response:
    require_key(found)
    check_target(found, target)
    return headers_alone("application/json")


@router.head("/diagnostics", include_in_schema=False)
async def check_diagnostics(
    found: FoundVersion, max_rows: MaxRows = 5000, held_out: HeldOut = False, target: Target = None
) -> Response:
    return await check_report(found, target)


def _table_diagnostics(loaded: Loaded[Model], max_rows: int, held_out: bool) -> Diagnostics:
    """Rows are numbered as they were sent, the dropped ones included."""
    report = loaded.estimator.diagnostics(max_rows, held_out)
    kept = loaded.schema.kept_rows(loaded.estimator.summary.rows)
    return report.model_copy(update={"rows": kept[report.rows].tolist()})


async def _answer(report: Callable[[], BaseModel]) -> Response:
    content = await asyncio.to_thread(lambda: report().model_dump_json())
    return Response(content, media_type="application/json")
