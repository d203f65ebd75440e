"""The validating entry: a frame or arrays and options in, a model out."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from ibr_core.columns.frames import Rows
from ibr_core.model import Model
from ibr_core.numerics.blocks import blas_threads, cores
from ibr_core.numerics.progress import Progress, rising, silent
from ibr_core.stages.cleaning import sentinel_rows, set_aside, sets_aside, slipped_rows
from ibr_core.stages.request import Request, accept
from ibr_core.stages.solving import solve, with_sequence_warning

_MOST_CLEANING_ROUNDS = 3


def fit(
    X: Rows,
    y: Rows | None = None,
    *,
    feature_names: Sequence[str] | None = None,
    progress: Progress | None = None,
    memory_budget: int | None = None,
    **options: Any,
) -> Model:
    """Fit an Iterative Bias Reduction model to X, a frame or (n, d), and y, (n,).

    `options` are the fields of `FitOptions`, and for a frame also `target`, the column to predict
    in place of y; `features`; and `categorical`, `missing`, `date_format` and `decimal`, which
    say how to read it. `progress(stage, fraction)` is called along the way.
    A fit that would need more than `memory_budget` bytes (4 GiB) is refused before it starts.
    """
    request = accept(X, y, feature_names, memory_budget, options)
    report = rising(progress or silent)
    # BLAS counts the host's cores, which a container's quota may not allow.
    with blas_threads(cores()):
        model = _fit(replace(request, X=request.X.copy(), y=request.y.copy()), report)
    report("done", 1.0)
    return model if request.schema is None else model._of_table(request.schema)


def check(
    X: Rows,
    y: Rows | None = None,
    *,
    feature_names: Sequence[str] | None = None,
    memory_budget: int | None = None,
    **options: Any,
) -> None:
    """Raise what `fit` would, as far as that can be known without fitting."""
    accept(X, y, feature_names, memory_budget, options)


def _fit(request: Request, progress: Progress) -> Model:
    """A fit that shows gross errors in the target is made again without them."""
    rounds = _MOST_CLEANING_ROUNDS if sets_aside(request) else 0
    if rounds:
        request = set_aside(request, sentinel_rows(request))
    decomposition, result = solve(request, progress)
    for _ in range(rounds):
        if not len(slipped := slipped_rows(request, decomposition, result)):
            break
        del decomposition, result
        request = set_aside(request, slipped)
        decomposition, result = solve(request, progress)
    return Model(*with_sequence_warning(request, decomposition, result))
