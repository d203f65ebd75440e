"""What a service needs of the library beyond its public names.

A service reads a table in one process and fits it in another, and it answers several questions in
one pass. This module ships with the service, and may change with it: it is not a public interface.
"""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any, TypeAlias

from ibr_core.auto.kernel.fused.loops import compile_loops
from ibr_core.columns.base import Calendar, Candidate
from ibr_core.columns.category import Category
from ibr_core.columns.kinds import Feature, detect
from ibr_core.columns.number import Number
from ibr_core.columns.outline import Outline
from ibr_core.columns.schema import AS_FOUND, SCHEMA_KEY, Coded, Schema
from ibr_core.dataset.appending import StoredRows
from ibr_core.dataset.counters import counter_note, find_counters
from ibr_core.dataset.dataset import Dataset
from ibr_core.dataset.observing import ROLES, Roles
from ibr_core.dataset.training import (
    known_target,
    read_target,
    refit_target,
    require_one_a_row,
    split_target,
    targets_beside,
    with_target,
)
from ibr_core.dataset.weighing import trained_weights
from ibr_core.errors import FitWarning
from ibr_core.estimation.request import Request
from ibr_core.functions import check_data, fit_data, read_model
from ibr_core.model import Model
from ibr_core.multitarget.model import MultiTargetModel
from ibr_core.multitarget.naming import about, place_of
from ibr_core.multitarget.predictor import MultiTargetPredictor
from ibr_core.multitarget.requests import refit_targets
from ibr_core.numerics.arrays import Floats
from ibr_core.numerics.parts import hosted_by
from ibr_core.numerics.progress import Progress
from ibr_core.options import FitOptions, RefitOptions
from ibr_core.predictor import Answer, Predictor, tails, widest_level
from ibr_core.reports.summary import name_columns
from ibr_core.tables.cells import MISSING, Column, Pieces
from ibr_core.tables.frames import SAVED_INDEX, nameless_note
from ibr_core.tables.notation import units
from ibr_core.tables.notation.units import NONE
from ibr_core.tables.parser import Parser
from ibr_core.tables.table import (
    Reading,
    Table,
    default_names,
    listing,
    loosely,
    note,
    quote,
    require_distinct,
)
from ibr_core.target.observations import Observations

__all__ = [
    "AS_FOUND",
    "MISSING",
    "NONE",
    "ROLES",
    "SAVED_INDEX",
    "SCHEMA_KEY",
    "Answer",
    "AnyModel",
    "AnyPredictor",
    "Calendar",
    "Candidate",
    "Category",
    "Coded",
    "Column",
    "Dataset",
    "Feature",
    "Floats",
    "Number",
    "Observations",
    "Outline",
    "Parser",
    "Pieces",
    "Progress",
    "Reading",
    "Roles",
    "Schema",
    "Table",
    "about",
    "answer",
    "appended_dataset",
    "check_anew",
    "check_appended",
    "check_dataset",
    "compile_loops",
    "counter_note",
    "default_names",
    "detect",
    "evaluation_weights",
    "find_counters",
    "fit_appended",
    "fit_dataset",
    "has_quick_intervals",
    "hosted_by",
    "interval_warnings",
    "known_target",
    "listing",
    "loosely",
    "name_columns",
    "nameless_note",
    "note",
    "place_of",
    "quote",
    "read_model",
    "read_target",
    "reader_of",
    "refit_target",
    "refitted_targets",
    "require_distinct",
    "require_one_a_row",
    "split_target",
    "tails",
    "targets_beside",
    "units",
    "widest_level",
    "with_target",
]


AnyModel: TypeAlias = Model | MultiTargetModel
AnyPredictor: TypeAlias = Predictor | MultiTargetPredictor


def check_dataset(data: Dataset, options: Mapping[str, Any], memory_budget: int | None) -> set[str]:
    """`check`, for a table that has been read. The options are for its pilot's matrix.

    Returns the solvers that the fit plans to use.
    """
    return _solvers(check_data(data, FitOptions.parse(options), memory_budget))


def _solvers(requests: Sequence[Request]) -> set[str]:
    return {request.recipe.plan(request).solver for request in requests}


def fit_dataset(
    data: Dataset, options: Mapping[str, Any], memory_budget: int | None, progress: Progress
) -> AnyModel:
    """`fit`, likewise."""
    return fit_data(data, FitOptions.parse(options), memory_budget, progress)


def appended_dataset(
    model: AnyModel, table: Table, y: Floats | None, reading: Reading, notes: list[FitWarning]
) -> Dataset:
    """The model's rows, then the table's. `y` has NaN for a gap, and `notes` are about it."""
    return StoredRows(model._data, model._options).with_table(table, y, reading, notes)


def check_appended(model: AnyModel, data: Dataset, memory_budget: int | None) -> set[str]:
    requests = model._appending(data, memory_budget)
    return _solvers([requests] if isinstance(requests, Request) else requests)


def fit_appended(
    model: AnyModel, data: Dataset, memory_budget: int | None, progress: Progress
) -> AnyModel:
    """`Model.append`, for an `appended_dataset`."""
    return model._extended(
        replace(data, is_table=model.schema is not None), progress, memory_budget
    )


def check_anew(
    model: AnyModel, y: Floats | None, options: Mapping[str, Any], memory_budget: int | None
) -> tuple[Schema, set[str]]:
    """Raises what a refit with `time` or `groups` would. Returns its schema and its solvers."""
    asked = RefitOptions.parse({name: each for name, each in options.items() if name != "target"})
    if isinstance(model, Model):
        request = model._anew(y, asked, memory_budget)
        return request.data.schema, _solvers([request])
    data, requests = model._anew(y, options.get("target"), asked, memory_budget)
    return data.schema, _solvers(requests)


def refitted_targets(model: MultiTargetModel, y: Floats | None, target: str | None) -> Floats:
    """All the targets' values as `MultiTargetModel.refit` would take them, or its refusal."""
    return refit_targets(model._data, y, target)


def evaluation_weights(
    model: AnyModel, table: Table, y: Floats | None, reading: Reading
) -> tuple[Floats | None, list[FitWarning]]:
    """New rows' weights for `Model.evaluate`, from the column that training had."""
    return trained_weights(model._options.weights, table, y, model.predictor._reader, reading)


def reader_of(predictor: AnyPredictor) -> Schema:
    """The schema that codes its rows, also for a model of an array."""
    return predictor._reader


def answer(predictor: AnyPredictor, coded: Floats, shares: Sequence[float]) -> Answer:
    """Predictions, these quantiles and `outside`, from one pass over the rows."""
    return predictor._answer(Coded(coded), shares)


def interval_warnings(
    predictor: AnyPredictor, level: float, only_news: bool
) -> tuple[FitWarning, ...]:
    """If too few rows were held out for this level. The fit's own warning of that is no news."""
    return predictor._shortfall(level, only_news)


def has_quick_intervals(predictor: AnyPredictor) -> bool:
    return predictor._has_quick_intervals
