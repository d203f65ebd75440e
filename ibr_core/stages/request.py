"""A fit's input, once everything that can be checked without fitting has been."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from ibr_core.columns.expansion import expand
from ibr_core.columns.frames import Rows, array_table, as_table, training_set
from ibr_core.columns.roles.observing import ROLES, observe
from ibr_core.columns.schema import Schema
from ibr_core.columns.screening import screen_coded, screen_columns
from ibr_core.columns.training import TrainingSet
from ibr_core.errors import DataError, FitWarning, OptionError
from ibr_core.numerics.arrays import Floats, Ints, target_vector, training_matrix
from ibr_core.numerics.weighting import counted
from ibr_core.options import FitOptions, Scale
from ibr_core.pilots.kernel import check_lengths
from ibr_core.pilots.learned.pilot import LearnedPilot
from ibr_core.pilots.spline import spline_form
from ibr_core.solvers.plan import Plan, make_plan
from ibr_core.stopping.folds import check_folds
from ibr_core.target.observations import INDEPENDENT, Observations
from ibr_core.target.transform import check_transform

FEWEST_ROWS = 3
TABLE_OPTIONS = ("target", "features", "categorical", "missing", "date_format", "decimal")
DEFAULT_MEMORY_BUDGET = 4 * 2**30


@dataclass(frozen=True)
class Inheritance:
    """What `auto` knows from a model of the table's first `rows`."""

    pilot: LearnedPilot | None
    """None if it is of an earlier kind."""
    scale: Scale
    optimism: float
    rows: int
    taught_rows: int
    shrinkage: float
    oversmooths: bool


@dataclass(frozen=True)
class Request:
    X: Floats
    y: Floats
    names: tuple[str, ...]
    types: tuple[str, ...]
    """Of each column of X. Only the learned pilot is given anything but numbers."""
    used: Ints
    options: FitOptions
    memory_budget: int
    warnings: tuple[FitWarning, ...]
    schema: Schema | None
    observations: Observations = INDEPENDENT
    inheritance: Inheritance | None = None
    is_selected: bool = False
    """Whether `select` has chosen `used` already."""

    @property
    def seed(self) -> int:
        return self.options.seed or 0

    @property
    def oversmooths(self) -> bool:
        """Whether the learned pilot is to be nearly flat."""
        return self.inheritance.oversmooths if self.inheritance else self.options.oversmooths

    def plan(self) -> Plan:
        shape = len(self.y), len(self.names)
        return make_plan(*shape, self.options, self.memory_budget, self.oversmooths)


def accept(
    X: Rows,
    y: Rows | None,
    feature_names: Sequence[str] | None,
    memory_budget: int | None,
    given: Mapping[str, Any],
) -> Request:
    """X may be a `TrainingSet`, a table that has been read; its options are for its matrix."""
    about_table = {name: given.get(name) for name in TABLE_OPTIONS}
    roles = {role: given[role] for role in ROLES if given.get(role) is not None}
    # A frame's columns may have numbers for names.
    columns = {role: str(each) for role, each in roles.items() if isinstance(each, str | int)}
    roles |= columns
    plain = {name: given[name] for name in given if name not in (*about_table, *roles)}
    options = FitOptions.parse(plain | columns)
    schema, observations, table = None, None, as_table(X)
    if table is None and columns and not isinstance(X, TrainingSet):
        table = array_table(X)
    if table is not None:
        expanded = options.implied_smoother != "auto"
        X = training_set(table, y, feature_names, expanded, roles, **about_table)
        options = FitOptions.parse(X.schema.spread_options(options.given()))
    elif named := [name for name, value in about_table.items() if value is not None]:
        raise OptionError(
            "invalid_option", f"{named[0]!r} applies to a frame of pandas, polars or Arrow only."
        )
    if isinstance(X, TrainingSet):
        schema, observations = X.schema, X.observations
        X, y, feature_names = X.coded, X.y, schema.names
        if schema.expanded:
            X, feature_names = expand(schema.features, X), schema.matrix_names
    if y is None:
        raise DataError("missing_target", "Give y, with one number for each row of X.")
    coded = schema.features if schema and not schema.expanded else ()
    matrix, names = training_matrix(X, feature_names, gaps=bool(coded))
    types = tuple(feature.type for feature in coded) or ("number",) * len(names)
    target = target_vector(y, len(matrix))
    observations = observations or observe(roles, np.ones(len(matrix), bool))
    heard, heard_target = (counted(each, observations.weights) for each in (matrix, target))
    if (rows := len(heard)) < FEWEST_ROWS:
        which = "" if rows == len(matrix) else " whose weight is not zero"
        raise DataError(
            "too_few_rows", f"A fit needs at least {FEWEST_ROWS} rows{which}, but there are {rows}."
        )
    check_lengths(options, len(names))
    spline = options.smoother in ("tps", "duchon")
    if options.implied_smoother == "auto":
        screening = screen_coded(heard, names, types, heard_target)
    else:
        screening = screen_columns(heard, names, keep_indicators=not spline)
    check_transform(options.transform, target)
    if spline and not options.select:
        spline_form(options, rows, len(screening.used))
    check_folds(options, rows, target, observations)
    budget = memory_budget or DEFAULT_MEMORY_BUDGET
    request = Request(
        matrix,
        target,
        names,
        types,
        screening.used,
        options,
        budget,
        screening.warnings,
        schema,
        observations,
    )
    request.plan()
    return request
