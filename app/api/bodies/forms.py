"""A form, turned into the plain request that means the same, so that no route knows of forms."""

from collections.abc import AsyncIterator
from contextlib import asynccontextmanager
from functools import partial
from urllib.parse import urlencode

from fastapi import Request
from starlette.types import Message, Receive, Scope

from app.api.bodies.incoming import Incoming
from app.api.bodies.multipart import Form, read_form
from app.api.bodies.spool import PIECE_BYTES, Spool, spooled
from app.api.dependencies import parts_of
from app.api.headers import header

_ABOUT_THE_FORM = (b"content-type", b"content-length", b"content-encoding")


def is_form(request: Request) -> bool:
    return header(request, b"content-type").lower().startswith("multipart/form-data")


@asynccontextmanager
async def without_form(request: Request) -> AsyncIterator[Request]:
    """A request whose body is the form's file, and whose query string has the form's fields."""
    settings = parts_of(request).settings
    async with spooled(Incoming(request, settings.max_body_size), settings.data_dir) as spool:
        form = await spool.rewrite(partial(read_form, request.headers["content-type"]))
        yield Request(_scope(request.scope, form), _replay(spool, request.receive))


def _scope(scope: Scope, form: Form) -> Scope:
    headers = [each for each in scope["headers"] if each[0] not in _ABOUT_THE_FORM]
    query = filter(None, [scope["query_string"], urlencode(form.fields).encode()])
    return {
        **scope,
        "headers": [*headers, (b"content-type", form.file_type)],
        "query_string": b"&".join(query),
    }


def _replay(spool: Spool, connection: Receive) -> Receive:
    """The file; then the connection again, which tells when the client leaves."""
    more = True

    async def receive() -> Message:
        nonlocal more
        if not more:
            return await connection()
        piece = await spool.read(PIECE_BYTES)
        more = len(piece) == PIECE_BYTES
        if not more:
            await spool.close()
        return {"type": "http.request", "body": piece, "more_body": more}

    return receive
