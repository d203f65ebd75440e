"""The answer to a request that made a version."""

from typing import Any

from fastapi import Request, Response

from app.api.problems import documented, problem
from app.api.views import FitProblem, VersionView
from app.registry import Status, Version

LOCATION = {"Location": {"description": "The version's path.", "schema": {"type": "string"}}}
FIT_RESPONSES: dict[int | str, dict[str, Any]] = {
    201: {"model": VersionView, "description": "The fit is ready.", "headers": LOCATION},
    202: {"model": VersionView, "description": "The fit is queued or runs.", "headers": LOCATION},
    **documented(404, 429),
    **documented(409, 422, schema=FitProblem),
}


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
