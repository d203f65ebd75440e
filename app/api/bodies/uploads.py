"""Request bodies, and the digest that tells a repeated request from a different one."""

import hashlib
import json
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager
from pathlib import Path
from typing import NamedTuple

from fastapi import Request
from starlette.datastructures import QueryParams

from app.api.bodies.compression import GZIP_MAGIC
from app.api.bodies.incoming import Incoming
from app.api.bodies.spool import spooled
from app.api.dependencies import parts_of
from app.api.headers import header
from app.readers.formats import is_json
from app.registry import Idempotency

_IN_MEMORY_BYTES = 8 << 20


class Upload(NamedTuple):
    """A whole request, to be read away from the event loop."""

    request: Request
    body: bytes

    @property
    def query(self) -> QueryParams:
        return self.request.query_params

    @property
    def is_json(self) -> bool:
        return is_json(self.body, header(self.request, b"content-type"))

    def idempotency(self, key: str | None) -> Idempotency | None:
        if key is None:
            return None
        # `wait` changes the answer, not the version. Repeated values keep their order.
        query = {name: self.query.getlist(name) for name in sorted(self.query) if name != "wait"}
        digest = hashlib.sha256(json.dumps([self.request.scope["path"], query]).encode())
        digest.update(self.body)
        return Idempotency(key, digest.hexdigest())


async def receive(request: Request) -> Upload:
    """The body, unpacked and within the limit on its size."""
    settings = parts_of(request).settings
    body = Incoming(request, settings.max_body_size)
    head = await body.read(_IN_MEMORY_BYTES)
    if body.ended and not body.is_encoded and not head.startswith(GZIP_MAGIC):
        return Upload(request, head)
    async with spooled(body, settings.data_dir, head) as spool:
        await spool.unpack()
        return Upload(request, await spool.read_whole())


@asynccontextmanager
async def receive_file(request: Request) -> AsyncIterator[Path]:
    """The same, as a file that lasts for the block."""
    settings = parts_of(request).settings
    async with spooled(Incoming(request, settings.max_body_size), settings.data_dir) as spool:
        await spool.unpack()
        yield spool.path


def file_idempotency(key: str | None, path: Path) -> Idempotency | None:
    if key is None:
        return None
    with path.open("rb") as file:
        return Idempotency(key, hashlib.file_digest(file, "sha256").hexdigest())
