"""The route that reads a table and stores nothing, for choosing a target and features."""

import asyncio

from fastapi import APIRouter, Request

from app.api import examples
from app.api.answers.columns import Survey, survey
from app.api.bodies.uploads import Upload, receive
from app.api.dependencies import Service
from app.api.openapi import query_parameters, request_body
from app.api.problems import documented
from app.api.requests.documents import Data, Rows, validate_table
from app.api.requests.query import StrictRoute, parse_query
from app.readers.formats import read_body
from app.readers.limits import Limits
from ibr_core.hosting import Reading, Table

router = APIRouter(tags=["training"], route_class=StrictRoute, responses=documented(422))

_EXAMPLES = {"records": {"data": [{"area": 48, "kind": "flat"}, {"area": 120, "kind": "house"}]}}


@router.post(
    "/v1/columns",
    openapi_extra={
        "parameters": query_parameters(Reading),
        "requestBody": request_body(Data, Rows, examples=_EXAMPLES, csv=examples.TRAINING_CSV),
    },
)
async def list_columns(request: Request, service: Service) -> Survey:
    """A table's columns, and the type that training would give each. Nothing is stored."""
    return await asyncio.to_thread(_survey, await receive(request), Limits.of(service.settings))


def _survey(upload: Upload, limits: Limits) -> Survey:
    reading = parse_query(Reading, upload.query)
    content = read_body(upload.body, upload.is_json, reading, limits)
    if not isinstance(content, Table):
        content = validate_table(content, Rows, Data).table(limits)
    return survey(content, reading)
