"""OpenAPI for the bodies and parameters that routes read themselves, and the page that shows it."""

from collections.abc import Mapping
from typing import Any

from fastapi import FastAPI
from fastapi.openapi.docs import get_swagger_ui_html
from fastapi.responses import HTMLResponse
from fastapi.staticfiles import StaticFiles
from pydantic import BaseModel
from pydantic.json_schema import models_json_schema

from app.api.access import PUBLIC, need_of
from app.api.answers.views import FitProblem
from app.api.kserve.messages import PREFIX, InferenceError, InferenceRequest
from app.api.problems import Problem, documented
from app.api.requests import documents

_REFERENCE = "#/components/schemas/{model}"
BINARY = {"type": "string", "format": "binary"}
FORM = {
    "multipart/form-data": {
        "schema": {
            "type": "object",
            "description": "One file, under any name. Other fields act as query parameters.",
            "properties": {"file": BINARY},
            "required": ["file"],
        }
    }
}

_BEARER = {
    "type": "http",
    "scheme": "bearer",
    "description": "One of `IBR_API_KEYS`, of `IBR_READ_KEYS` to read and predict, or of "
    "`IBR_KEYS_FILE` with an operation's `x-rights`. A service without keys needs none.",
}

_COMPONENTS = (
    documents.AliasTarget,
    documents.Data,
    documents.MLflowPayload,
    documents.NewData,
    documents.NewRows,
    documents.Refit,
    documents.Rows,
    documents.TrainingData,
    documents.TrainingRows,
    FitProblem,
    InferenceError,
    InferenceRequest,
    Problem,
)


def query_parameters(*models: type[BaseModel]) -> list[dict[str, Any]]:
    """A parameter for each field of the models."""
    return [
        _parameter(name, schema)
        for model in models
        for name, schema in model.model_json_schema()["properties"].items()
    ]


def request_body(
    *shapes: type[BaseModel],
    examples: Mapping[str, object],
    csv: str | None = None,
    required: bool = True,
) -> dict[str, Any]:
    """A JSON body in any of `shapes`; or a file too, given an example in CSV."""
    choices = [{"$ref": _REFERENCE.format(model=shape.__name__)} for shape in shapes]
    content: dict[str, Any] = {
        "application/json": {
            "schema": {"oneOf": choices} if len(choices) > 1 else choices[0],
            "examples": {name: {"value": value} for name, value in examples.items()},
        }
    }
    if csv is not None:
        content["text/csv"] = {"schema": {"type": "string"}, "example": csv}
        content |= {"application/octet-stream": {"schema": BINARY}, **FORM}
    return {"required": required, "content": content}


def install_docs(app: FastAPI) -> None:
    """Serve /docs from installed files, and complete the schemas that it refers to."""
    generate = app.openapi

    def with_components() -> dict[str, Any]:
        document = generate()
        _, ours = models_json_schema(
            [(model, "validation") for model in _COMPONENTS], ref_template=_REFERENCE
        )
        document["components"]["schemas"].update(ours["$defs"])
        _add_body_problems(document)
        _add_security(document)
        _restate_inference_errors(document)
        return document

    app.openapi = with_components  # type: ignore[method-assign]
    app.mount("/docs/assets", StaticFiles(packages=[("fastapi_swagger", "resources")]))

    @app.get("/docs", include_in_schema=False)
    async def docs() -> HTMLResponse:
        # Relative addresses keep working behind a proxy that adds a prefix.
        page = get_swagger_ui_html(
            title=app.title,
            openapi_url="openapi.json",
            swagger_js_url="docs/assets/swagger-ui-bundle.js",
            swagger_css_url="docs/assets/swagger-ui.css",
            swagger_favicon_url="docs/assets/favicon-32x32.png",
            swagger_ui_parameters={"validatorUrl": None},
        )
        # In a frame, another site could steer a visitor's clicks.
        page.headers["X-Frame-Options"] = "DENY"
        return page


def _add_body_problems(document: dict[str, Any]) -> None:
    """Any body may be too large, or in an encoding that the service does not read."""
    for operations in document["paths"].values():
        for operation in operations.values():
            if "requestBody" in operation:
                _add_problems(operation, 413, 415)


def _add_security(document: dict[str, Any]) -> None:
    document["components"]["securitySchemes"] = {"bearer": _BEARER}
    for path, operations in document["paths"].items():
        for method, operation in operations.items():
            if (need := need_of(method.upper(), path)[0]) is not PUBLIC:
                operation["x-rights"] = need.rights.word
                operation["security"] = [{"bearer": []}]
                _add_problems(operation, 401, 403)


def _restate_inference_errors(document: dict[str, Any]) -> None:
    """The Open Inference Protocol has the same statuses, with a body of its own."""
    schema = {"$ref": _REFERENCE.format(model=InferenceError.__name__)}
    for path, operations in document["paths"].items():
        for operation in operations.values() if path.startswith(PREFIX) else ():
            for status, response in operation["responses"].items():
                if status >= "400":
                    response["description"] = response["description"].replace("`detail`", "`error`")
                    response["content"] = {"application/json": {"schema": schema}}


def _add_problems(operation: dict[str, Any], *statuses: int) -> None:
    problems = {str(status): response for status, response in documented(*statuses).items()}
    operation["responses"] = dict(sorted((problems | operation["responses"]).items()))


def _parameter(name: str, field: Mapping[str, Any]) -> dict[str, Any]:
    # A query string has no null: such a parameter is left out.
    choices = [each for each in field.get("anyOf", [field]) if each.get("type") != "null"]
    schema = choices[0] if len(choices) == 1 else {"anyOf": choices}
    return {"name": name, "in": "query", "description": field["description"], "schema": schema}
