"""The answer to a request that made a version, and `?wait=`, which holds it until a fit ends."""

import asyncio
import time
from contextlib import suppress
from typing import Any

from fastapi import Request, Response
from fastapi.concurrency import run_in_threadpool

from app.api.answers.views import FitProblem, VersionView
from app.api.dependencies import parts_of
from app.api.problems import documented, problem
from app.registry import Status, Version

LOCATION = {"Location": {"description": "The version's path.", "schema": {"type": "string"}}}
FIT_RESPONSES: dict[int | str, dict[str, Any]] = {
    201: {"model": VersionView, "description": "The fit is ready.", "headers": LOCATION},
    202: {"model": VersionView, "description": "The fit is queued or runs.", "headers": LOCATION},
    **documented(404, 429),
    **documented(409, 422, schema=FitProblem),
}

_FIRST_PAUSE = 0.015
_LONGEST_PAUSE = 0.5
# The pause grows with the wait, and so adds at most this share to a long fit.
_PAUSE_SHARE = 0.02


def created(request: Request, version: Version) -> Response:
    path = request.url_for("get_version", name=version.model, version=version.number).path
    headers = {"Location": path}
    members = {"model": version.model, "version": version.number}
    if version.status == Status.CANCELLED:
        detail = f"Version {version.number} was cancelled. Send a new request to fit again."
        return problem(409, "fit_cancelled", detail, headers, **members)
    if version.error:
        return problem(422, version.error.code, version.error.message, headers, **members)
    status = 201 if version.status == Status.READY else 202
    return Response(VersionView.of(version).model_dump_json(), status, headers, "application/json")


async def wait_for_end(request: Request, version: Version, seconds: float) -> Version:
    """The version once it has ended, the time is up, the client has left or the server stops."""
    service, start = parts_of(request), time.monotonic()
    while not (version.status.finished or service.stopping.is_set()):
        waited = time.monotonic() - start
        if waited >= seconds or await request.is_disconnected():
            break
        pause = max(_FIRST_PAUSE, _PAUSE_SHARE * waited)
        with suppress(TimeoutError):
            async with asyncio.timeout(min(pause, _LONGEST_PAUSE, seconds - waited)):
                await service.stopping.wait()
        version = await run_in_threadpool(
            service.registry.get_version, version.model, version.number
        )
    return version
