"""Routes by which MLflow's clients see that a scoring server is up. Each model is one."""

from fastapi import APIRouter, Request
from fastapi.responses import PlainTextResponse

from app.api.dependencies import Name, Service
from app.api.problems import documented
from app.api.requests.query import StrictRoute
from app.registry.names import LATEST

router = APIRouter(
    prefix="/v1/models/{name}",
    tags=["prediction"],
    route_class=StrictRoute,
    default_response_class=PlainTextResponse,
    responses=documented(404, 422, 503),
)


@router.get("/ping", responses=documented(409))
async def ping_model(service: Service, name: Name) -> str:
    """The model can predict. Asking loads its latest version into memory."""
    await service.library.predictor(await service.references.resolve(name, LATEST))
    return "\n"


@router.get("/health", responses=documented(409))
async def check_model_health(service: Service, name: Name) -> str:
    """`ping`, under the other name that MLflow's scoring server gives it."""
    return await ping_model(service, name)


@router.get("/version")
async def get_scoring_server_version(request: Request, service: Service, name: Name) -> str:
    """The version of the service, where MLflow's server gives that of MLflow."""
    await service.references.resolve(name, LATEST)
    return str(request.app.version)
