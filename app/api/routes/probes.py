"""Routes for load balancers, supervisors and Prometheus."""

from fastapi import APIRouter, Request, Response
from fastapi.responses import PlainTextResponse
from prometheus_client import CONTENT_TYPE_PLAIN_0_0_4

from app.api.answers.views import Health
from app.api.dependencies import Service
from app.api.monitoring import Metrics
from app.api.problems import documented

router = APIRouter(tags=["probes"])


@router.get("/healthz")
async def check_health() -> Health:
    """The process is alive."""
    return Health(status="ok")


@router.get("/readyz", responses=documented(503))
async def check_readiness(service: Service) -> Health:
    """The database answers and the artifact store takes a write."""
    await service.readiness.check()
    return Health(status="ok")


@router.get("/metrics", response_class=PlainTextResponse)
def get_metrics(request: Request) -> Response:
    """This process's requests and cache, and the whole service's queue and fits."""
    metrics: Metrics = request.app.state.metrics
    return Response(metrics.render(), media_type=CONTENT_TYPE_PLAIN_0_0_4)
