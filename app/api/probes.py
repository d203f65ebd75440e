"""Routes for load balancers and supervisors."""

from fastapi import APIRouter

from app.api.dependencies import Service
from app.api.problems import documented
from app.api.views import Health

router = APIRouter(tags=["probes"])


@router.get("/healthz")
async def check_health() -> Health:
    """The process is alive."""
    return Health(status="ok")


@router.get("/readyz", responses=documented(503))
def check_readiness(service: Service) -> Health:
    """The database answers and the artifact store takes a write."""
    service.registry.check_ready()
    return Health(status="ok")
