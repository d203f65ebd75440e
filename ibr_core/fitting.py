"""The validating entry: arrays and options in, a model out."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ibr_core.arrays import Floats, Ints, sample_rows, target_vector, training_matrix
from ibr_core.columns import screen_columns
from ibr_core.decomposition import Decomposition
from ibr_core.divergence import indefinite_kernel_warning
from ibr_core.errors import DataError
from ibr_core.estimate import estimate
from ibr_core.holdout.folds import check_folds
from ibr_core.model import Model
from ibr_core.options import FitOptions
from ibr_core.pilots.kernel import KernelPilot, check_lengths, kernel_pilot
from ibr_core.pilots.pilot import Pilot
from ibr_core.pilots.spline import spline_form, spline_pilot
from ibr_core.progress import Progress, portion, silent
from ibr_core.reports import FitWarning
from ibr_core.scoring import Scoring
from ibr_core.selection import select_forward
from ibr_core.solvers.plan import decompose, make_plan

FEWEST_ROWS = 3
DEFAULT_MEMORY_BUDGET = 4 * 2**30
_MOST_SELECTION_ROWS = 2000


@dataclass(frozen=True)
class Request:
    X: Floats
    y: Floats
    names: tuple[str, ...]
    used: Ints
    options: FitOptions
    memory_budget: int
    warnings: tuple[FitWarning, ...]


def fit(
    X: ArrayLike,
    y: ArrayLike,
    *,
    feature_names: Sequence[str] | None = None,
    progress: Progress | None = None,
    memory_budget: int | None = None,
    **options: Any,
) -> Model:
    """Fit an Iterative Bias Reduction model to X, (n, d), and y, (n,).

    `options` are the fields of `FitOptions`. `progress(stage, fraction)` is called along the way.
    A fit that would need more than `memory_budget` bytes (4 GiB) is refused before it starts.
    """
    report = progress or silent
    request = _accept(X, y, feature_names, memory_budget, options)
    if request.options.select:
        request = _with_selected_columns(request, portion(report, 0, 0.6))
        report = portion(report, 0.6, 1)
    report("choosing the pilot", 0.0)
    pilot = _pilot(request)
    # Folds repeat the decomposition, so they take most of the time.
    decomposed = 0.3 if request.options.implied_criterion == "cv" else 0.9
    report("decomposing", 0.1)
    decomposition = _decompose(replace(request, X=request.X.copy()), pilot)
    result = estimate(
        decomposition, request.y.copy(), request.options, portion(report, decomposed, 1)
    )
    report("done", 1.0)
    return Model(decomposition, result)


def check(
    X: ArrayLike,
    y: ArrayLike,
    *,
    feature_names: Sequence[str] | None = None,
    memory_budget: int | None = None,
    **options: Any,
) -> None:
    """Raise what `fit` would, as far as that can be known without fitting."""
    _accept(X, y, feature_names, memory_budget, options)


def _accept(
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
    make_plan(rows, budget)
    return Request(matrix, target, names, screening.used, options, budget, screening.warnings)


def _with_selected_columns(request: Request, progress: Progress) -> Request:
    rows = sample_rows(len(request.y), _MOST_SELECTION_ROWS, request.options.seed or 0)
    X, y = request.X[rows], request.y[rows]

    def score(columns: Ints) -> float:
        trial = replace(request, X=X, y=y, used=columns)
        return Scoring(_decompose(trial, _pilot(trial)), y, request.options).stop().value

    varying = request.used[np.ptp(X[:, request.used], axis=0) > 0]
    side_by_side = make_plan(len(y), request.memory_budget).side_by_side
    return replace(request, used=select_forward(varying, score, side_by_side, progress))


def _decompose(request: Request, pilot: Pilot) -> Decomposition:
    plan = make_plan(len(request.y), request.memory_budget)
    spectrum = decompose(pilot, pilot.coordinates.apply(request.X), plan)
    warnings = request.warnings
    if isinstance(pilot, KernelPilot) and not pilot.kernel.positive_definite:
        warnings += (indefinite_kernel_warning(pilot.kernel.name, spectrum.eigenvalues),)
    return Decomposition(request.X, request.names, pilot, plan, spectrum, warnings)


def _pilot(request: Request) -> Pilot:
    if request.options.smoother in ("tps", "duchon"):
        return spline_pilot(request.X, request.used, request.options)
    return kernel_pilot(request.X, request.used, request.names, request.options)
