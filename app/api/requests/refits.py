"""A refit's new values and options, held against the version that it starts from."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from app.api.requests.new_rows import only_column
from app.api.requests.training import Refitting
from app.fit_input import TARGETS
from ibr_core import MultiTargetModel, MultiTargetSummary, Summary, check_refit
from ibr_core.hosting import (
    Floats,
    Schema,
    Table,
    about,
    place_of,
    read_target,
    reader_of,
    refit_target,
    refitted_targets,
    targets_beside,
)


def new_target(y: Table, schema: Schema, rows: int) -> Floats:
    """For the fitted rows of a model of one target."""
    only_column(y)
    return refit_target(read_target(y, None), schema, rows)


def new_targets(y: Table, target: str | None, model: MultiTargetModel) -> Floats:
    """For its stored rows, with NaN for a blank: all the targets, or the one that is named."""
    if target is None:
        return refitted_targets(model, targets_beside(y, reader_of(model.predictor), None), None)
    only_column(y)
    values = refitted_targets(model, read_target(y, None), target)
    return values[:, place_of(target, model.targets)]


def checked_options(
    asked: Refitting, y: Floats | None, stored: Mapping[str, Any]
) -> dict[str, Any]:
    """The options of the new version. `stored` is its source's summary."""
    options = asked.options.given()
    if TARGETS not in stored:
        check_refit(Summary.model_validate(stored), y=y, **options)
        return options
    summary = MultiTargetSummary.model_validate(stored)
    names = summary.targets
    if asked.target is not None:
        names = [names[place_of(asked.target, names)]]
    for at, name in enumerate(names):
        own = None if y is None else y.reshape(len(y), -1)[:, at]
        with about([name]):
            given = None if own is None else own[~np.isnan(own)]
            check_refit(summary.by_target[name], y=given, **options)
    options[TARGETS] = summary.targets
    return options if asked.target is None else options | {"target": names[0]}
