"""The validating entry: arrays and options in, a model out."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from numpy.typing import ArrayLike

from ibr_core.arrays import Floats, Ints, target_vector, training_matrix
from ibr_core.columns import screen_columns
from ibr_core.decomposition import Decomposition, Pilot
from ibr_core.divergence import indefinite_kernel_warning
from ibr_core.errors import DataError, FitError
from ibr_core.estimate import estimate
from ibr_core.model import Model
from ibr_core.options import FitOptions
from ibr_core.pilots.kernel import KernelPilot, check_lengths, kernel_pilot
from ibr_core.pilots.spline import spline_form, spline_pilot
from ibr_core.progress import Progress, portion, silent
from ibr_core.reports import FitWarning
from ibr_core.solvers.dense import decompose_dense, dense_bytes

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
    report("choosing the pilot", 0.0)
    pilot = _pilot(request)
    report("decomposing", 0.1)
    spectrum = decompose_dense(pilot, pilot.coordinates.apply(request.X))
    warnings = request.warnings
    if isinstance(pilot, KernelPilot) and not pilot.kernel.positive_definite:
        warnings += (indefinite_kernel_warning(pilot.kernel.name, spectrum.eigenvalues),)
    decomposition = Decomposition(request.X.copy(), request.names, pilot, spectrum, warnings)
    result = estimate(decomposition, request.y.copy(), request.options, portion(report, 0.9, 1))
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
    if spline:
        spline_form(options, rows, len(screening.used))
    budget = memory_budget or DEFAULT_MEMORY_BUDGET
    if dense_bytes(rows) > budget:
        raise FitError(
            "over_memory_budget",
            f"This fit needs about {dense_bytes(rows) / 2**20:,.0f} MiB, over the budget of "
            f"{budget / 2**20:,.0f} MiB. Send fewer rows, or raise the budget.",
        )
    return Request(matrix, target, names, screening.used, options, budget, screening.warnings)


def _pilot(request: Request) -> Pilot:
    if request.options.smoother in ("tps", "duchon"):
        return spline_pilot(request.X, request.used, request.options)
    return kernel_pilot(request.X, request.used, request.names, request.options)
