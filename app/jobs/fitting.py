"""What the fit process does with a task. It touches neither the database nor the store."""

import logging
from collections.abc import Callable
from dataclasses import asdict
from functools import partial
from typing import Any

import ibr_core
from app.fit_input import APPENDS, TARGETS, FitInput
from app.jobs.budget import choose_budget
from app.jobs.messages import Failed, Fitted, Outcome, PartTask, Step, Task
from app.jobs.replay import Replay, Suspension, perform_part
from app.stored_summary import fit_warnings, stored_summary
from ibr_core.hosting import (
    ROLES,
    AnyModel,
    Dataset,
    Observations,
    Schema,
    check_anew,
    check_appended,
    check_dataset,
    fit_appended,
    fit_dataset,
    hosted_by,
)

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
        return Failed(error.code, _explained(error, task))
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


def _explained(error: ibr_core.IBRError, task: Task | PartTask) -> str:
    if error.code == "over_memory_budget" and isinstance(task, Task) and task.memory.limit:
        return f"{error} The worker's container is limited to {task.memory.limit >> 20:,} MiB."
    return str(error)


def _fit(task: Task, report: Report) -> AnyModel:
    data, options = FitInput.read(task.input), dict(task.options)
    targets = len(options.pop(TARGETS, ())) or 1
    if task.source is not None:
        source = ibr_core.load(task.source)
        if APPENDS in options:
            rows = _dataset(data)
            budget = choose_budget(task.memory, partial(check_appended, source, rows))
            with hosted_by(_host(task, rows.y.size)):
                return fit_appended(source, rows, budget, report)
        if options.keys() & set(ROLES):
            check = partial(check_anew, source, data.y, dict(options))
            options["memory_budget"] = choose_budget(task.memory, lambda each: check(each)[1])
        with hosted_by(_host(task, source.summary.rows * targets)):
            return source.refit(y=data.y, progress=report, **options)
    assert data.y is not None
    with hosted_by(_host(task, data.y.size)):
        if data.schema is not None:
            rows = _dataset(data)
            budget = choose_budget(task.memory, partial(check_dataset, rows, options))
            return fit_dataset(rows, options, budget, report)
        model = ibr_core.fit(
            data.X,
            data.y,
            feature_names=data.feature_names,
            progress=report,
            memory_budget=task.memory.most,
            **options,
        )
    return model if data.metadata is None else model.with_metadata(dict(data.metadata))


def _dataset(data: FitInput) -> Dataset:
    assert data.X is not None
    assert data.y is not None
    observed: dict[str, Any] = dict(data.observations)
    return Dataset(data.X, data.y, Schema.model_validate(data.schema), Observations(**observed))


def _host(task: Task, rows: int) -> Replay | None:
    """A row counts once for each target."""
    return Replay(task) if rows >= task.shared_rows else None
