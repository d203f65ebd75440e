"""A fitted model's path over k, and its residuals."""

import numpy as np

from ibr_core.arrays import Floats, sample_rows
from ibr_core.criteria import CLOSED_FORM
from ibr_core.decomposition import Decomposition
from ibr_core.estimate import Estimate
from ibr_core.reports import CriterionPath, Diagnostics
from ibr_core.scoring import Scoring
from ibr_core.spectrum import degrees_of_freedom


def criterion_path(decomposition: Decomposition, estimate: Estimate) -> CriterionPath:
    summary = estimate.summary
    scoring = Scoring(decomposition, estimate.y, estimate.options)
    grid = scoring.path_grid(summary.iterations)
    curves = scoring.closed_forms(grid, CLOSED_FORM) | {"loo": scoring.curve(grid, "loo")}
    if len(estimate.cv_path):
        curves["cv"] = estimate.cv_path
    return CriterionPath(
        iterations=grid.tolist(),
        df=degrees_of_freedom(decomposition.spectrum.eigenvalues, grid).tolist(),
        criteria={name: _finite_or_none(values) for name, values in curves.items()},
        criterion=summary.criterion,
        chosen=summary.iterations,
    )


def diagnostics(decomposition: Decomposition, estimate: Estimate, max_rows: int) -> Diagnostics:
    rows = sample_rows(len(estimate.y), max_rows)
    return Diagnostics(
        eigenvalues=np.sort(decomposition.spectrum.eigenvalues)[::-1].tolist(),
        rows=rows.tolist(),
        observed=estimate.y[rows].tolist(),
        fitted=estimate.fitted[rows].tolist(),
        residuals=(estimate.y[rows] - estimate.fitted[rows]).tolist(),
    )


def _finite_or_none(values: Floats) -> list[float | None]:
    return [float(value) if np.isfinite(value) else None for value in values]
