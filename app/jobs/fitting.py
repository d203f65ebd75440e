"""What the fit process does with a task. It touches neither the database nor the store."""

import logging
import threading
from collections.abc import Callable
from contextlib import suppress
from multiprocessing.connection import Connection

import ibr_core
from app.fit_input import FitInput
from app.jobs.messages import Failed, Fitted, Step, Task
from app.stored_summary import stored_summary

logger = logging.getLogger(__name__)

Report = Callable[[str, float], None]


def serve(worker: Connection) -> None:
    """Answer tasks until the worker hangs up."""
    sending = threading.Lock()

    def report(stage: str, fraction: float) -> None:
        with sending:
            worker.send(Step(stage, float(fraction)))

    with suppress(EOFError, ConnectionError):
        while True:
            worker.send(_perform(worker.recv(), report))


def _perform(task: Task, report: Report) -> Fitted | Failed:
    try:
        report("loading", 0.0)
        model = _fit(task, report)
        report("saving", 1.0)
        model.save(task.output)
        return Fitted(
            stored_summary(model),
            [{"code": warning.code, "message": warning.message} for warning in model.warnings],
        )
    except ibr_core.IBRError as error:
        return Failed(error.code, str(error))
    except MemoryError:
        return Failed(
            "out_of_memory", "The fit ran out of memory. Use fewer rows, or a larger worker."
        )
    except OSError as error:
        return Failed(
            "store_unavailable", f"The fit could not read or write its files: {error.strerror}."
        )
    except Exception as error:
        logger.exception("A fit failed unexpectedly")
        return Failed(
            "internal_error",
            f"The fit failed with {type(error).__name__}; the worker's log has the details.",
        )


def _fit(task: Task, report: Report) -> ibr_core.Model:
    data = FitInput.read(task.input)
    if task.source is not None:
        return ibr_core.load(task.source).refit(y=data.y, progress=report, **task.options)
    assert data.X is not None
    assert data.y is not None
    model = ibr_core.fit(
        data.X,
        data.y,
        feature_names=data.feature_names,
        progress=report,
        memory_budget=task.memory_budget,
        **task.options,
    )
    return model if data.metadata is None else model.with_metadata(dict(data.metadata))
