"""What a request to predict asks for: its parameters, and its body as coded rows.

A small request stays on the event loop; any other goes to a thread.
"""

# Or each request would evaluate the annotations of the functions that are defined for it.
from __future__ import annotations

import asyncio
from collections.abc import Callable
from dataclasses import replace
from functools import lru_cache
from typing import Any, TypeVar

from fastapi import Request
from starlette.datastructures import QueryParams

from app.api.bodies.uploads import Upload
from app.api.requests.documents import (
    Additions,
    Data,
    IntervalOptions,
    MLflowPayload,
    Rows,
    validate,
    validate_table,
)
from app.api.requests.query import REMEMBERED_QUERIES, parse_query
from app.readers.expected import Expected
from app.readers.formats import read_body
from app.readers.json.mlflow import MLFLOW_KEYS, read_mlflow
from app.readers.limits import Limits
from app.serving import Interval
from ibr_core.hosting import AS_FOUND, Coded, Reading, Schema, Table, listing, note

Rest = TypeVar("Rest")

_SHORT_BODY_BYTES = 16 << 10
# Even as dates, these are read in a millisecond or two.
_FEW_CELLS = 500


def is_short(body: bytes) -> bool:
    return len(body) <= _SHORT_BODY_BYTES


async def read_coded(
    read: Callable[[], tuple[Table, Rest]],
    schema: Schema,
    reading: Reading | None,
    limits: Limits,
    *,
    is_small: bool,
) -> tuple[Coded, Rest]:
    """The table that `read` finds in a body, coded, and whatever else it finds there."""

    if not is_small:
        return await asyncio.to_thread(lambda: _coded(*read(), schema, reading, limits))
    table, rest = read()
    if table.rows * len(schema.names) <= _FEW_CELLS:
        return _coded(table, rest, schema, reading, limits)
    return await asyncio.to_thread(_coded, table, rest, schema, reading, limits)


def _coded(
    table: Table, rest: Rest, schema: Schema, reading: Reading | None, limits: Limits
) -> tuple[Coded, Rest]:
    limits.check_expanded(table.rows, schema)
    return schema.read(table, reading), rest


def check_answer(
    rows: int, targets: int, interval: Interval | None, shares: int, limits: Limits
) -> None:
    """The answer for several targets may be far larger than the rows that ask for it."""
    columns = targets * (1 + shares + 2 * (interval is not None))
    limits.check_memory(rows, columns, f"For {targets} targets, the answer")


def read_parameters(request: Request) -> tuple[Interval | None, Additions, Reading]:
    return _parameters(request.scope["query_string"])


@lru_cache(maxsize=REMEMBERED_QUERIES)
def _parameters(query_string: bytes) -> tuple[Interval | None, Additions, Reading]:
    """Requests share what this returns, so none may change it."""
    query = QueryParams(query_string)
    interval, reading = parse_query(IntervalOptions, query).chosen(), parse_query(Reading, query)
    additions = parse_query(Additions, query)
    return interval, additions, reading if reading.model_fields_set else AS_FOUND


async def read_upload(
    schema: Schema,
    upload: Upload,
    reading: Reading,
    limits: Limits,
    look: Callable[[Table], Rest],
) -> tuple[Coded, tuple[Interval | None, Rest]]:
    """The rows, any interval that their body asks for, and what `look` finds in their table."""
    body, is_json = upload.body, upload.is_json
    # The first byte rules out a packed file, whatever type the sender declares.
    is_small = is_json and reading is AS_FOUND and is_short(body) and body[0] in b"{["

    def read() -> tuple[Table, tuple[Interval | None, Rest]]:
        content = read_body(body, is_json, reading, limits, Expected.by(schema))
        table, interval = unwrap(content, schema, limits)
        return table, (interval, look(table))

    return await read_coded(read, schema, reading, limits, is_small=is_small)


def unwrap(
    content: Table | dict[str, Any], schema: Schema, limits: Limits
) -> tuple[Table, Interval | None]:
    if isinstance(content, Table):
        return content, None
    if "X" in content or "data" in content or content.keys().isdisjoint(MLFLOW_KEYS):
        return validate_table(content, Rows, Data).table(limits, Expected.by(schema)), None
    params = validate(MLflowPayload, content).params
    table = read_mlflow(content, len(schema.names), limits)
    if others := sorted(content.keys() - MLflowPayload.model_fields.keys()):
        message = f"These keys are ignored: {listing(others)}. Options go in 'params'."
        table = replace(table, notes=(note("ignored_parameter", message),))
    return table, params.chosen() if params else None
