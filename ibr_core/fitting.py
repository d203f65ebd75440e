"""The validating entry: a frame or arrays and options in, a model out."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from ibr_core.columns.frames import Rows
from ibr_core.model import Model
from ibr_core.numerics.progress import Progress
from ibr_core.stages.request import accept
from ibr_core.stages.solving import solve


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
    model = Model(*solve(replace(request, X=request.X.copy(), y=request.y.copy()), progress))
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
