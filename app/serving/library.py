"""Artifacts in memory: the predictor alone, or the whole model when a request needs it."""

import asyncio
import logging
from collections.abc import Awaitable, Callable
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any, Generic, TypeVar

from anyio import to_thread

import ibr_core
from app.errors import UnavailableError
from app.registry import Registry, Version
from app.registry.artifacts import DamagedArtifactError, ModelTooNewError
from app.serving.cache import ByteCache
from app.serving.prediction import Interval, predictor_of
from app.serving.targets import check_target
from app.stored_summary import schema_of
from ibr_core import ArtifactError, Model, MultiTargetModel
from ibr_core.hosting import AnyModel, AnyPredictor, Schema, reader_of

logger = logging.getLogger(__name__)

SWEEP_SECONDS = 2.0

Estimator = TypeVar("Estimator", bound=AnyModel | AnyPredictor, covariant=True)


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

    async def predictor(self, version: Version) -> Loaded[AnyPredictor]:
        load = partial(self._load, version, ibr_core.load_predictor)
        return await self._cache.get((version.id, "predictor"), load)

    async def model(self, version: Version) -> Loaded[AnyModel]:
        load = partial(self._load, version, ibr_core.load)
        return await self._cache.get((version.id, "model"), load)

    async def one_target(self, version: Version, target: str | None) -> Loaded[Model]:
        """The model of the target that is named, which it need not be if it is the only one."""
        check_target(version, target)
        model = (await self.model(version)).estimator
        own = model[target] if isinstance(model, MultiTargetModel) else model
        return Loaded(own, reader_of(own.predictor))

    def for_interval(
        self, version: Version, interval: Interval | None
    ) -> Awaitable[Loaded[AnyModel | AnyPredictor]]:
        """No more of the model than the interval needs."""
        if interval is not None and interval.needs_model:
            return self.model(version)
        return self.predictor(version)

    @property
    def nbytes(self) -> int:
        return self._cache.nbytes

    @property
    def cache(self) -> ByteCache[tuple[str, str], Loaded[Any]]:
        return self._cache

    async def keep_sweeping(self) -> None:
        """Free the memory of deleted versions, whichever process deleted them, until cancelled."""
        while True:
            await asyncio.sleep(SWEEP_SECONDS)
            try:
                await self._sweep()
            except UnavailableError:
                continue
            except Exception:
                logger.exception("Could not look for deleted versions")

    async def _sweep(self) -> None:
        if held := {version_id for version_id, _ in self._cache}:
            deleted = held - await to_thread.run_sync(self._registry.existing_ids, held)
            for key in self._cache:
                if key[0] in deleted:
                    self._cache.discard(key)

    def _load(self, version: Version, read: Callable[[Path], Estimator]) -> Loaded[Estimator]:
        # Loading checks the parts that it reads, and a predictor is a small part of the file.
        with self._registry.artifact_file(version, verify=False) as path:
            try:
                estimator = read(path)
                # Refuses a schema that no prediction could use.
                schema_of(estimator)
            except ArtifactError as error:
                if error.code == "unsupported_format" or version.is_from_later_release:
                    raise ModelTooNewError(version) from error
                raise DamagedArtifactError(version, str(error)) from error
        return Loaded(estimator, reader_of(predictor_of(estimator)))
