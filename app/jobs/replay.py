"""A large fit in the fit process: it replays its stored steps, and stops at the next parts.

From `IBR_SHARED_FIT_ROWS` rows on, each pass of the local solver is up to 32 jobs that any worker
may take. With several targets, a row counts once for each, and the parts are the fits of targets
that are fitted apart.

1. The fit runs until it comes to a pass. It stores what it has learned and the parts' tasks, queues
   the parts, and ends its job: it holds no worker, so a lone one cannot deadlock.
2. Each part is claimed, retried and taken over as a fit is, so a dead worker costs only its part.
   It fetches its own rows, and the landmarks that all parts share. Parts queue behind every fit, so
   a small fit runs between them.
3. The last part queues the fit again. It starts from the top, reads each step's result in place of
   computing it, and goes on to the next pass or to its end.
"""

import pickle
from collections.abc import Callable, Sequence
from itertools import count
from pathlib import Path
from typing import Any, TypeVar

from app.jobs.messages import PartDone, PartTask, Suspended, Task

Result = TypeVar("Result")


class Suspension(BaseException):
    """Passes through the estimator, which handles only its own errors."""

    def __init__(self, outcome: Suspended) -> None:
        self.outcome = outcome


class Replay:
    """The estimator's `Host`."""

    def __init__(self, task: Task) -> None:
        self._task = task
        self._steps = count()
        self._new: dict[int, Path] = {}

    def once(self, compute: Callable[[], Result]) -> Result:
        step = next(self._steps)
        if step not in self._task.steps:
            self._keep(step, compute())
        # Read back even when it is new, so that every run goes on from the very same values.
        result: Result = _read(self._new.get(step) or self._task.steps[step][0])
        return result

    def map_parts(
        self, function: Callable[[Any, Any], Result], shared: Any, parts: Sequence[Any]
    ) -> list[Result]:
        if len(parts) < 2:
            return self.once(lambda: [function(shared, part) for part in parts])
        step = next(self._steps)
        if step in self._task.steps:
            return [_read(path) for path in self._task.steps[step]]
        self._keep(step, (function, shared))
        paths = [self._task.output.with_name(f"part-{at}") for at in range(len(parts))]
        for path, part in zip(paths, parts, strict=True):
            _write(path, part)
        raise Suspension(Suspended(self._new, paths))

    def _keep(self, step: int, value: object) -> None:
        self._new[step] = self._task.output.with_name(f"step-{step}")
        _write(self._new[step], value)


def perform_part(task: PartTask) -> PartDone:
    function, shared = _read(task.shared)
    _write(task.output, function(shared, _read(task.own)))
    return PartDone()


def _read(path: Path) -> Any:
    """The worker has checked the file against the SHA-256 that the database holds."""
    with path.open("rb") as file:
        return pickle.load(file)


def _write(path: Path, value: object) -> None:
    with path.open("wb") as file:
        pickle.dump(value, file, pickle.HIGHEST_PROTOCOL)
