"""A fit's input, once everything that can be checked without fitting has been."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from numpy.typing import ArrayLike

from ibr_core.columns.screening import screen_columns
from ibr_core.errors import DataError, FitWarning
from ibr_core.numerics.arrays import Floats, Ints, target_vector, training_matrix
from ibr_core.options import FitOptions
from ibr_core.pilots.kernel import check_lengths
from ibr_core.pilots.spline import spline_form
from ibr_core.solvers.plan import Plan, make_plan
from ibr_core.stopping.folds import check_folds

FEWEST_ROWS = 3
DEFAULT_MEMORY_BUDGET = 4 * 2**30


@dataclass(frozen=True)
class Request:
    X: Floats
    y: Floats
    names: tuple[str, ...]
    used: Ints
    options: FitOptions
    memory_budget: int
    warnings: tuple[FitWarning, ...]

    @property
    def seed(self) -> int:
        return self.options.seed or 0

    def plan(self) -> Plan:
        return make_plan(len(self.y), len(self.names), self.options, self.memory_budget)


def accept(
    X: ArrayLike,
    y: ArrayLike,
    feature_names: Sequence[str] | None,
    memory_budget: int | None,
    given: Mapping[str, Any],
) -> Request:
    options = FitOptions.parse(given)
    matrix, names = training_matrix(X, feature_names)
    rows = len(matrix)
    target = target_vector(y, rows)
    if rows < FEWEST_ROWS:
        raise DataError(
            "too_few_rows", f"A fit needs at least {FEWEST_ROWS} rows, but there are {rows}."
        )
    check_lengths(options, len(names))
    spline = options.smoother in ("tps", "duchon")
    screening = screen_columns(matrix, names, keep_indicators=not spline)
    if spline and not options.select:
        spline_form(options, rows, len(screening.used))
    check_folds(options, rows, target)
    budget = memory_budget or DEFAULT_MEMORY_BUDGET
    request = Request(matrix, target, names, screening.used, options, budget, screening.warnings)
    request.plan()
    return request
