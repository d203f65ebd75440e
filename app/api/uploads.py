"""Request bodies, and the digest that tells a repeated request from a different one."""

import hashlib
import io
import json
import tempfile
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager
from dataclasses import dataclass
from pathlib import Path

from fastapi import Request
from fastapi.concurrency import run_in_threadpool
from starlette.datastructures import QueryParams
from starlette.requests import ClientDisconnect

from app.errors import UnavailableError
from app.registry import Idempotency
from app.tables import is_json


@dataclass(frozen=True)
class Upload:
    """A whole request, to be read away from the event loop."""

    request: Request
    body: bytes

    @property
    def query(self) -> QueryParams:
        return self.request.query_params

    @property
    def is_json(self) -> bool:
        return is_json(self.body, self.request.headers.get("content-type", ""))

    def idempotency(self, key: str | None) -> Idempotency | None:
        if key is None:
            return None
        # `wait` changes the answer, not the version. Repeated values keep their order.
        query = {name: self.query.getlist(name) for name in sorted(self.query) if name != "wait"}
        digest = hashlib.sha256(json.dumps([self.request.scope["path"], query]).encode())
        digest.update(self.body)
        return Idempotency(key, digest.hexdigest())


async def receive(request: Request) -> Upload:
    # One growing buffer: joining the chunks at the end would hold the body twice.
    body, more = io.BytesIO(), True
    while more:
        message = await request.receive()
        if message["type"] == "http.disconnect":
            raise ClientDisconnect
        body.write(message.get("body", b""))
        more = message.get("more_body", False)
    return Upload(request, body.getvalue())


@asynccontextmanager
async def receive_file(request: Request, folder: Path) -> AsyncIterator[Path]:
    """The body as a file that lasts for the block."""
    try:
        with tempfile.NamedTemporaryFile(dir=folder, prefix="upload-") as file:
            async for chunk in request.stream():
                await run_in_threadpool(file.write, chunk)
            await run_in_threadpool(file.flush)
            yield Path(file.name)
    except OSError as error:
        raise UnavailableError(
            "store_unavailable", f"The upload could not be saved: {error.strerror}."
        ) from error


def file_idempotency(key: str | None, path: Path) -> Idempotency | None:
    if key is None:
        return None
    with path.open("rb") as file:
        return Idempotency(key, hashlib.file_digest(file, "sha256").hexdigest())
