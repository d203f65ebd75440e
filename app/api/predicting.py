"""The steps of a prediction, in any protocol.

A small request stays on the event loop; any other goes to a thread.
"""

import asyncio
from collections.abc import Callable
from typing import TypeVar

from app.api.dependencies import Parts
from app.registry import Version
from app.serving import Interval, Loaded, Prediction, is_quick, predict
from app.tables import Floats, Limits, Matrix, Reading, Schema, Table
from ibr_core import Model, Predictor

Rest = TypeVar("Rest")

_SHORT_BODY_BYTES = 16 << 10


def is_short(body: bytes) -> bool:
    return len(body) <= _SHORT_BODY_BYTES


async def load(
    service: Parts, version: Version, interval: Interval | None
) -> Loaded[Model | Predictor]:
    """No more of the model than the interval needs."""
    if interval is not None and interval.needs_model:
        return await service.library.model(version)
    return await service.library.predictor(version)


async def read_matrix(
    read: Callable[[], tuple[Table, Rest]],
    schema: Schema,
    reading: Reading,
    limits: Limits,
    *,
    is_small: bool,
) -> tuple[Matrix, Rest]:
    """The matrix of the table that `read` finds in a body, and whatever else it finds there."""
    if is_small:
        table, rest = read()
        if (X := schema.plain_matrix(table)) is not None:
            return Matrix(X), rest
        return await asyncio.to_thread(schema.matrix, table, reading, limits), rest

    def read_large() -> tuple[Matrix, Rest]:
        table, rest = read()
        return schema.matrix(table, reading, limits), rest

    return await asyncio.to_thread(read_large)


async def compute(
    service: Parts, estimator: Model | Predictor, X: Floats, interval: Interval | None
) -> Prediction:
    if interval is None and isinstance(estimator, Predictor) and is_quick(estimator, len(X)):
        return await service.batcher.predict(estimator, X)
    return await asyncio.to_thread(predict, estimator, X, interval)
