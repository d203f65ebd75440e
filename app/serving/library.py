"""Artifacts in memory: the predictor alone, or the whole model when a request needs it."""

import asyncio
import logging
from collections.abc import Awaitable, Callable
from dataclasses import dataclass
from functools import partial
from typing import IO, Any, Generic, TypeVar

from anyio import to_thread

import ibr_core
from app.errors import UnavailableError
from app.registry import Registry, Version
from app.registry.artifacts import DamagedArtifactError, ModelTooNewError
from app.serving.cache import ByteCache
from app.serving.memory import held_bytes
from app.serving.prediction import Interval, predictor_of
from app.serving.targets import check_target
from app.stored_summary import schema_of
from ibr_core import ArtifactError, Model, MultiTargetModel
from ibr_core.hosting import AnyModel, AnyPredictor, Schema, read_model, reader_of

logger = logging.getLogger(__name__)

SWEEP_SECONDS = 2.0
# What a model derives at its first uses makes it up to so many times as large.
_GROWTH = 3

Estimator = TypeVar("Estimator", bound=AnyModel | AnyPredictor, covariant=True)


@dataclass(frozen=True)
class Loaded(Generic[Estimator]):
    estimator: Estimator
    schema: Schema


class Library:
    """A version never changes and its id is never used again, so nothing here goes stale."""

    def __init__(self, registry: Registry, max_bytes: int) -> None:
        self._registry = registry
        self._cache: ByteCache[tuple[str, str], Loaded[Any]] = ByteCache(
            max_bytes, held_bytes, _GROWTH
        )

    async def predictor(self, version: Version) -> Loaded[AnyPredictor]:
        load = partial(self._load, version, ibr_core.load_predictor)
        return await self._cache.get((version.id, "predictor"), load)

    async def model(self, version: Version, is_whole: bool = True) -> Loaded[AnyModel]:
        """Unless it `is_whole`, it may lack its eigendecomposition, which is most of its file."""
        if not is_whole and (whole := self._cache.peek((version.id, "model"))):
            self._cache.hits += 1
            return whole
        load = partial(self._load, version, partial(read_model, is_whole=is_whole))
        return await self._cache.get((version.id, "model" if is_whole else "rows"), load)

    async def one_target(
        self, version: Version, target: str | None, is_whole: bool = True
    ) -> Loaded[Model]:
        """The model of the target that is named, which it need not be if it is the only one."""
        check_target(version, target)
        model = (await self.model(version, is_whole)).estimator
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
        """Until cancelled: keep the cache's count true, and free the memory of deleted versions."""
        while True:
            await asyncio.sleep(SWEEP_SECONDS)
            try:
                await self._cache.measure_again()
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

    def _load(self, version: Version, read: Callable[[IO[bytes]], Estimator]) -> Loaded[Estimator]:
        # Loading checks the parts that it reads, and a predictor is a small part of the file.
        with self._registry.open_artifact(version) as file:
            try:
                estimator = read(file)
                # Refuses a schema that no prediction could use.
                schema_of(estimator)
            except ArtifactError as error:
                if error.code == "unsupported_format" or version.is_from_later_release:
                    raise ModelTooNewError(version) from error
                raise DamagedArtifactError(version, str(error)) from error
        return Loaded(estimator, reader_of(predictor_of(estimator)))
