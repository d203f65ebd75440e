"""What the fit process does with a task. It touches neither the database nor the store."""

import logging
from collections.abc import Callable
from dataclasses import asdict
from typing import Any, cast

import ibr_core
from app.fit_input import APPENDS, FitInput
from app.jobs.messages import Failed, Fitted, Outcome, PartTask, Step, Task
from app.jobs.replay import Replay, Suspension, perform_part
from app.stored_summary import fit_warnings, stored_summary
from ibr_core.hosting import Dataset, Observations, Schema, fit_appended, fit_dataset, hosted_by

logger = logging.getLogger(__name__)

Report = Callable[[str, float], None]


def perform(task: Task | PartTask, send: Callable[[Step | Outcome], None]) -> Outcome:
    def report(stage: str, fraction: float) -> None:
        send(Step(stage, float(fraction)))

    try:
        report("loading", 0.0)
        if isinstance(task, PartTask):
            return perform_part(task)
        model = _fit(task, report)
        report("saving", 1.0)
        model.save(task.output)
        return Fitted(stored_summary(model), [asdict(each) for each in fit_warnings(model)])
    except Suspension as suspension:
        return suspension.outcome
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
        source = cast(ibr_core.Model, ibr_core.load(task.source))
        if APPENDS in task.options:
            rows = _dataset(data)
            with hosted_by(_host(task, len(rows.y))):
                return cast(ibr_core.Model, fit_appended(source, rows, task.memory_budget, report))
        with hosted_by(_host(task, source.summary.rows)):
            return source.refit(y=data.y, progress=report, **task.options)
    assert data.y is not None
    with hosted_by(_host(task, len(data.y))):
        if data.schema is not None:
            fitted = fit_dataset(_dataset(data), task.options, task.memory_budget, report)
            return cast(ibr_core.Model, fitted)
        model = ibr_core.fit(
            data.X,
            data.y,
            feature_names=data.feature_names,
            progress=report,
            memory_budget=task.memory_budget,
            **task.options,
        )
    return model if data.metadata is None else model.with_metadata(dict(data.metadata))


def _dataset(data: FitInput) -> Dataset:
    assert data.X is not None
    assert data.y is not None
    observed: dict[str, Any] = dict(data.observations)
    return Dataset(data.X, data.y, Schema.model_validate(data.schema), Observations(**observed))


def _host(task: Task, rows: int) -> Replay | None:
    return Replay(task) if rows >= task.shared_rows else None
