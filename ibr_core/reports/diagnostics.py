"""A fitted model's path over k, and its residuals."""

import numpy as np

from ibr_core.numerics.arrays import Floats, Ints, sample_rows
from ibr_core.reports.documents import CriterionPath, Diagnostics, Summary
from ibr_core.solvers.pilot import Decomposition
from ibr_core.stopping.criteria import CLOSED_FORM
from ibr_core.stopping.scoring import Scoring
from ibr_core.target.transform import Link


def criterion_path(
    decomposition: Decomposition, scoring: Scoring, summary: Summary, cv_path: Floats
) -> CriterionPath:
    grid = scoring.path_grid(summary.iterations)
    curves = scoring.closed_forms(grid, CLOSED_FORM) | {"loo": scoring.curve(grid, "loo")}
    if len(cv_path):
        curves["cv"] = cv_path
    return CriterionPath(
        iterations=grid.tolist(),
        df=decomposition.spectrum.trace(grid).tolist(),
        criteria={name: _finite_or_none(values) for name, values in curves.items()},
        criterion=summary.criterion,
        chosen=summary.iterations,
    )


def held_out_values(
    scoring: Scoring, iterations: int, link: Link, y: Floats, optimism: float
) -> tuple[Ints, Floats]:
    """The rows that were held out, each once, and their predictions, as `cv_rmse` counts them."""
    (errors,) = scoring.held_out.residuals(np.array([iterations]))
    rows, first = np.unique(scoring.held_out.rows, return_index=True)
    predictions = link.mean(scoring.target.restore(scoring.target.standard[rows] - errors[first]))
    return rows, y[rows] - optimism * (y[rows] - predictions)


def diagnostics(
    decomposition: Decomposition, rows: Ints, observed: Floats, fitted: Floats, max_rows: int
) -> Diagnostics:
    shown, time = sample_rows(len(rows), max_rows), decomposition.observations.time
    return Diagnostics(
        eigenvalues=np.sort(decomposition.spectrum.pilot_eigenvalues)[::-1].tolist(),
        rows=rows[shown].tolist(),
        observed=observed[shown].tolist(),
        fitted=fitted[shown].tolist(),
        residuals=(observed - fitted)[shown].tolist(),
        times=None if time is None else time[rows[shown]].tolist(),
    )


def _finite_or_none(values: Floats) -> list[float | None]:
    return [float(value) if np.isfinite(value) else None for value in values]
