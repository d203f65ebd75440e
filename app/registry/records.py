"""The immutable values that the registry takes and returns."""

from collections.abc import Mapping
from dataclasses import dataclass
from datetime import datetime
from enum import StrEnum
from typing import Any, Generic, TypeVar

from app.generation import GENERATION, GENERATION_KEY
from app.notice import Notice

Item = TypeVar("Item")
Cursor = TypeVar("Cursor")


class Status(StrEnum):
    QUEUED = "queued"
    RUNNING = "running"
    READY = "ready"
    FAILED = "failed"
    CANCELLED = "cancelled"

    @property
    def finished(self) -> bool:
        return self not in UNFINISHED


UNFINISHED = (Status.QUEUED, Status.RUNNING)


@dataclass(frozen=True)
class Progress:
    stage: str
    fraction: float


@dataclass(frozen=True)
class Idempotency:
    """A client's key, unique within a model, and a digest of the request that it came with."""

    key: str
    fingerprint: str


@dataclass(frozen=True)
class Version:
    """One version of a model. `id` is unique for all time, so it can key a cache.

    `warnings` begins with `data_warnings`, those from reading the training data.
    """

    id: str
    model: str
    number: int
    status: Status
    progress: Progress
    options: Mapping[str, Any]
    summary: Mapping[str, Any] | None
    warnings: tuple[Notice, ...]
    data_warnings: tuple[Notice, ...]
    error: Notice | None
    aliases: tuple[str, ...]
    refit_of: int | None
    artifact_key: str | None
    artifact_sha256: str | None
    size_bytes: int | None
    created_at: datetime
    started_at: datetime | None
    finished_at: datetime | None

    @property
    def is_from_later_release(self) -> bool:
        return bool((self.summary or {}).get(GENERATION_KEY, 1) > GENERATION)


@dataclass(frozen=True)
class ModelEntry:
    """A name with at least one version. `latest` is the highest that is ready."""

    name: str
    versions: int
    latest: int | None
    aliases: Mapping[str, int]
    created_at: datetime
    updated_at: datetime


@dataclass(frozen=True)
class Page(Generic[Item, Cursor]):
    """Part of a list. `next` is the `after` of the following page, or None on the last."""

    items: tuple[Item, ...]
    next: Cursor | None
