"""Small predictions that arrive together share one call of the estimator.

For a row or two, nearly all of that call is numpy's overhead, which does not grow with the rows.
"""

import asyncio
from collections.abc import Awaitable, Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from app.serving.prediction import Interval, Prediction, predict
from ibr_core import MultiTargetPredictor
from ibr_core.hosting import AnyModel, AnyPredictor, Floats, has_quick_intervals

# Kernel evaluations that take about as long as handing the work to a thread would.
_QUICK_EVALUATIONS = 20_000
# A shared call stays under a millisecond or so.
_SHARED_EVALUATIONS = 60_000
# Each of several targets has its own scale and reach, which take as long as so many for a call.
_TARGET_EVALUATIONS = 2_000


@dataclass(slots=True)
class _Request:
    coded: Floats
    answer: asyncio.Future[Prediction]


class Batcher:
    """Gathers the requests of two turns of the event loop, which never sleeps between them."""

    def __init__(self) -> None:
        self._waiting: dict[tuple[AnyPredictor, Interval | None], list[_Request]] = {}

    def predict(
        self, predictor: AnyPredictor, coded: Floats, interval: Interval | None = None
    ) -> asyncio.Future[Prediction]:
        loop = asyncio.get_running_loop()
        if not self._waiting:
            # Requests that are read in this turn reach here in the next. Without that turn, the
            # senders split into two groups that alternate, and each group pays for a call.
            loop.call_soon(loop.call_soon, self._answer_all)
        request = _Request(coded, loop.create_future())
        self._waiting.setdefault((predictor, interval), []).append(request)
        return request.answer

    def _answer_all(self) -> None:
        waiting, self._waiting = self._waiting, {}
        for (predictor, interval), requests in waiting.items():
            wanted = [request for request in requests if not request.answer.done()]
            largest = max(len(request.coded) for request in requests)
            step = max(1, _SHARED_EVALUATIONS // (largest * predictor.cost))
            for at in range(0, len(wanted), step):
                _answer(predictor, interval, wanted[at : at + step])


def compute(
    batcher: Batcher,
    estimator: AnyModel | AnyPredictor,
    coded: Floats,
    interval: Interval | None,
    quantiles: Mapping[str, float] | None = None,
) -> Awaitable[Prediction]:
    """A quick prediction stays on the event loop; any other goes to a thread."""
    if (
        not quantiles
        and isinstance(estimator, AnyPredictor)
        and _is_quick(estimator, len(coded), interval)
    ):
        return batcher.predict(estimator, coded, interval)
    return asyncio.to_thread(predict, estimator, coded, interval, quantiles)


def _is_quick(predictor: AnyPredictor, rows: int, interval: Interval | None) -> bool:
    if interval and not has_quick_intervals(predictor):
        return False
    targets = len(predictor.targets) if isinstance(predictor, MultiTargetPredictor) else 0
    return rows * predictor.cost + targets * _TARGET_EVALUATIONS <= _QUICK_EVALUATIONS


def _answer(
    predictor: AnyPredictor, interval: Interval | None, requests: Sequence[_Request]
) -> None:
    try:
        shared = predict(
            predictor, np.concatenate([request.coded for request in requests]), interval
        )
    except Exception as error:
        if len(requests) == 1:
            requests[0].answer.set_exception(error)
        else:
            # A refusal belongs to one sender, and counts that sender's rows.
            for request in requests:
                _answer(predictor, interval, [request])
        return
    start = 0
    for request in requests:
        rows = slice(start, start := start + len(request.coded))
        bounds = {name: values[rows] for name, values in shared.bounds.items()}
        request.answer.set_result(
            Prediction(shared.values[rows], bounds, shared.outside[rows], shared.warnings)
        )
