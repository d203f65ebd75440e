"""Artifacts in memory: the predictor alone, or the whole model when a request needs it."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any, Generic, TypeVar

import ibr_core
from app.errors import ConflictError, InvalidInputError
from app.registry import Registry, Version
from app.serving.cache import ByteCache
from app.tables import Schema
from ibr_core import ArtifactError, Model, Predictor

Estimator = TypeVar("Estimator", bound=Model | Predictor, covariant=True)


@dataclass(frozen=True)
class Loaded(Generic[Estimator]):
    estimator: Estimator
    schema: Schema

    @property
    def nbytes(self) -> int:
        return self.estimator.nbytes


class Library:
    """A version never changes and its id is never used again, so nothing here goes stale."""

    def __init__(self, registry: Registry, max_bytes: int) -> None:
        self._registry = registry
        self._cache: ByteCache[tuple[str, str], Loaded[Any]] = ByteCache(max_bytes)

    async def predictor(self, version: Version) -> Loaded[Predictor]:
        load = partial(self._load, version, ibr_core.load_predictor)
        return await self._cache.get((version.id, "predictor"), load)

    async def model(self, version: Version) -> Loaded[Model]:
        load = partial(self._load, version, ibr_core.load)
        return await self._cache.get((version.id, "model"), load)

    def _load(self, version: Version, read: Callable[[Path], Estimator]) -> Loaded[Estimator]:
        with self._registry.artifact_file(version) as path:
            try:
                estimator = read(path)
                schema = Schema.from_metadata(estimator.metadata, estimator.feature_names)
            except (ArtifactError, InvalidInputError) as error:
                raise ConflictError(
                    "stored_artifact_damaged",
                    f"The stored file of version {version.number} of {version.model!r} cannot be "
                    f"used: restore it from a backup, or train a new version. {error}",
                ) from error
        return Loaded(estimator, schema)
