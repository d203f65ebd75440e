"""The route that reads a table and stores nothing, for choosing a target and features."""

import asyncio

from fastapi import APIRouter, Request
from pydantic import BaseModel, Field

from app.api import examples
from app.api.answers.columns import Survey, survey
from app.api.bodies.uploads import Upload, receive
from app.api.dependencies import Service
from app.api.openapi import query_parameters, request_body
from app.api.problems import documented
from app.api.requests.documents import Data, Rows, TargetNames, validate_table
from app.api.requests.query import StrictRoute, parse_query
from app.api.requests.training import expected_by
from app.readers.formats import read_body
from app.readers.limits import Limits
from ibr_core.hosting import Reading, Table

router = APIRouter(tags=["training"], route_class=StrictRoute, responses=documented(422))

_EXAMPLES = {"records": {"data": [{"area": 48, "kind": "flat"}, {"area": 120, "kind": "house"}]}}


class IntendedTarget(BaseModel):
    target: TargetNames | None = Field(
        None,
        description="The column to predict, or several. It helps to find the table.",
    )


@router.post(
    "/v1/columns",
    openapi_extra={
        "parameters": query_parameters(IntendedTarget, Reading),
        "requestBody": request_body(Data, Rows, examples=_EXAMPLES, csv=examples.TRAINING_CSV),
    },
)
async def list_columns(request: Request, service: Service) -> Survey:
    """A table's columns and first rows, as training would read them. Nothing is stored."""
    return await asyncio.to_thread(_survey, await receive(request), Limits.of(service.settings))


def _survey(upload: Upload, limits: Limits) -> Survey:
    reading = parse_query(Reading, upload.query)
    expected = expected_by(parse_query(IntendedTarget, upload.query).target)
    content = read_body(upload.body, upload.is_json, reading, limits, expected)
    if not isinstance(content, Table):
        content = validate_table(content, Rows, Data).table(limits, expected)
    content.find(expected.names)
    return survey(content, reading)
