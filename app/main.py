"""The application factory."""

import asyncio
import os
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager
from importlib.util import find_spec

from fastapi import Depends, FastAPI

from app import __version__
from app.api.access import Guard, Keys
from app.api.dependencies import Parts, refresh_references
from app.api.methods import HeadAsGet
from app.api.monitoring import Metrics, Observer
from app.api.openapi import install_docs
from app.api.problems import documented, install_handlers
from app.api.routes import (
    aliases,
    artifacts,
    columns,
    keys,
    kserve,
    mlflow,
    models,
    predictions,
    probes,
    questions,
    reports,
    retention,
    training,
    versions,
)
from app.api.stopping import RefuseCancelled
from app.console import install_console
from app.memory.shares import cache_size
from app.registry import Registry
from app.serving import Batcher, Library, References
from app.serving.readiness import Readiness
from app.settings import Settings
from ibr_core.hosting import compile_loops

_DESCRIPTION = """\
Nonparametric regression by Iterative Bias Reduction. Post a table to train a version of a
model, then post rows to predict. Every error is an RFC 9457 problem document with a stable `code`,
except under `/v2`, which follows the Open Inference Protocol.
"""


def create_app(settings: Settings) -> FastAPI:
    """The API, with its registry open and migrated. Fits need a worker as well."""
    known_keys = Keys(settings)
    registry = Registry(settings)
    compile_loops()
    library = Library(registry, cache_size(settings))

    @asynccontextmanager
    async def lifespan(app: FastAPI) -> AsyncIterator[None]:
        sweeping = asyncio.create_task(library.keep_sweeping())
        with known_keys.watching():
            yield
        sweeping.cancel()
        registry.close()

    app = FastAPI(
        title="IBR service",
        description=_DESCRIPTION,
        version=__version__,
        lifespan=lifespan,
        docs_url=None,
        redoc_url=None,
        telemetry=None if _may_be_traced() else {"tracing": False, "metrics": False, "logs": False},
        # Clients are generated from these ids: a route's function keeps its name for good.
        generate_unique_id_function=lambda route: route.name,
    )
    metrics = Metrics(registry, library)
    app.state.parts = Parts(
        settings,
        registry,
        library,
        References(registry),
        Batcher(),
        Readiness(registry),
        asyncio.Event(),
    )
    app.state.metrics = metrics
    _add_routes(app)
    install_handlers(app)
    install_docs(app)
    install_console(app)
    app.add_middleware(HeadAsGet)
    app.add_middleware(RefuseCancelled)
    app.add_middleware(Guard, settings, known_keys)
    _observe(app, metrics)
    return app


def _may_be_traced() -> bool:
    """Unless told that there is none, FastAPI seeks OpenTelemetry's providers for each request."""
    return any("OTEL" in name for name in os.environ) or bool(find_spec("opentelemetry.sdk"))


def _observe(app: FastAPI, metrics: Metrics) -> None:
    """Around the whole stack: added middleware does not see the answer to an unexpected error."""
    build = app.build_middleware_stack
    app.build_middleware_stack = lambda: Observer(build(), metrics)  # type: ignore[method-assign]


def _add_routes(app: FastAPI) -> None:
    problems = documented(422, 503)
    # Routes are tried in order, and predictions are the most frequent.
    predictions.add_routes(app)
    kserve.add_routes(app)
    refresh = Depends(refresh_references, scope="function")
    for resource in (training, versions, models, aliases, retention, reports, artifacts):
        app.include_router(resource.router, responses=problems, dependencies=[refresh])
    app.include_router(questions.router)
    app.include_router(mlflow.router)
    app.include_router(columns.router)
    app.include_router(keys.router)
    app.include_router(probes.router)
