"""Each target's checked request, from a table of several."""

from collections.abc import Sequence

import numpy as np

from ibr_core.dataset.dataset import Dataset
from ibr_core.dataset.frames import observed_target, target_values
from ibr_core.dataset.roles import options_for, with_roles
from ibr_core.errors import DataError
from ibr_core.estimation.request import Request
from ibr_core.fitting import new_request
from ibr_core.model import Model
from ibr_core.multitarget.naming import about, place_of
from ibr_core.multitarget.sharing import check_room
from ibr_core.numerics.arrays import Floats
from ibr_core.options import FitOptions, RefitOptions
from ibr_core.tables.frames import Rows
from ibr_core.tables.table import quote


def new_requests(data: Dataset, options: FitOptions, budget: int | None) -> list[Request]:
    requests = []
    for name, own in zip(data.schema.target_names, data.by_target(), strict=True):
        with about([name]):
            requests.append(new_request(own, options, budget))
    return _with_room(requests)


def appended_requests(models: Sequence[Model], data: Dataset, budget: int | None) -> list[Request]:
    """`data` holds the models' own rows, then the new."""
    requests = []
    for name, model, own in zip(data.schema.target_names, models, data.by_target(), strict=True):
        with about([name]):
            requests.append(model._appending(own, budget))
    return _with_room(requests)


def requests_anew(
    models: Sequence[Model], stored: Dataset, asked: RefitOptions, budget: int | None
) -> tuple[Dataset, list[Request]]:
    """The models' rows with `time` or `groups`, and each target's request under its own options."""
    data, asked = with_roles(stored, models[0]._options, asked)
    requests = []
    for name, model, own in zip(data.schema.target_names, models, data.by_target(), strict=True):
        with about([name]):
            options = options_for(data, stored, model._options.updated(asked))
            requests.append(new_request(own, options, budget))
    return data, _with_room(requests)


def refit_targets(data: Dataset, y: Rows | None, target: str | None) -> Floats:
    """All the targets' values, from new ones for them all or for one.

    Those may come with the rows that were dropped for want of any target.
    """
    schema, values = data.schema, data.y.copy()
    places = slice(None) if target is None else place_of(target, schema.target_names)
    if y is None:
        return values
    sent = len(values) + schema.dropped_rows
    rows = sent if np.shape(y)[:1] == (sent,) else len(values)
    if target is None:
        given = observed_target(None, y, None, schema, rows)
    else:
        given = target_values(y, rows, schema.reading)
    assert given is not None
    kept = schema.kept_rows(len(values)) if rows == sent else np.arange(rows)
    values[:, places] = given[kept]
    if len(changed := np.argwhere(np.isnan(values) != np.isnan(data.y))):
        row, at = changed[0]
        fault = "no value" if np.isnan(values[row, at]) else "a value, where it was blank,"
        raise DataError(
            "missing_value",
            f"The target {quote(schema.target_names[at])} has {fault} in row {kept[row]} (counting "
            "from 0). A refit can neither drop nor add a row: correct it, or train a new version.",
        )
    return values


def _with_room(requests: list[Request]) -> list[Request]:
    """Targets of different rows can never share a decomposition."""
    check_room([*{each.data.schema.dropped_mask: each for each in requests}.values()])
    return requests
