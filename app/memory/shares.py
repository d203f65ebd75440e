"""The memory of a fit, a reader and the cache. A container's limit only lowers their defaults."""

from typing import NamedTuple

from app.memory import cgroups
from app.settings import Settings

IDLE_READER_BYTES = 256 << 20
# A decoder holds its input, its own cells, the columns, and their copy for the pipe.
_READER_COPIES = 4
# What the processes hold before any work, without the libraries' code, which the kernel can drop.
_API_BYTES = 176 << 20
_WORKER_BYTES = 208 << 20
_LEAST_FIT_BYTES = 64 << 20


class FitMemory(NamedTuple):
    planned: int
    """What is left for a fit beside the processes themselves."""
    most: int
    """A fit that needs more is refused."""
    limit: int | None = None
    """The container's, if it has lowered either."""


def fit_memory(settings: Settings, *, beside_api: bool) -> FitMemory:
    """For a worker. An API admits fits by the setting alone, as its workers may be larger."""
    usual, limit = int(settings.fit_memory), _limit_unless_set(settings, "fit_memory")
    if limit is None:
        return FitMemory(usual, usual)
    left = max(limit - _WORKER_BYTES - (_API_BYTES if beside_api else 0), _LEAST_FIT_BYTES)
    return FitMemory(min(usual, limit, left), min(usual, limit), limit if left < usual else None)


def reader_memory(settings: Settings) -> int:
    usual = settings.reader_memory or IDLE_READER_BYTES + _READER_COPIES * settings.max_body_size
    limit = _limit_unless_set(settings, "reader_memory")
    return int(usual if limit is None else min(usual, max(limit - _API_BYTES, IDLE_READER_BYTES)))


def cache_size(settings: Settings) -> int:
    limit = _limit_unless_set(settings, "cache_size")
    return int(settings.cache_size if limit is None else min(settings.cache_size, limit // 4))


def _limit_unless_set(settings: Settings, name: str) -> int | None:
    return None if name in settings.model_fields_set else cgroups.container_limit()
