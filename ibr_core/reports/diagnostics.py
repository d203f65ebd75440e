"""A fitted model's path over k, and its residuals."""

import numpy as np

from ibr_core.numerics.arrays import Floats, sample_rows
from ibr_core.reports.documents import CriterionPath, Diagnostics, Summary
from ibr_core.solvers.decomposition import Decomposition
from ibr_core.solvers.local.spectrum import LocalSpectrum
from ibr_core.stopping.criteria import CLOSED_FORM
from ibr_core.stopping.scoring import Scoring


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


def diagnostics(
    decomposition: Decomposition, y: Floats, fitted: Floats, max_rows: int
) -> Diagnostics:
    counted = decomposition.observations.counted_rows(len(y))
    rows = counted[sample_rows(len(counted), max_rows)]
    spectrum = decomposition.spectrum
    own = (
        spectrum.local_eigenvalues if isinstance(spectrum, LocalSpectrum) else spectrum.eigenvalues
    )
    return Diagnostics(
        eigenvalues=np.sort(own)[::-1].tolist(),
        rows=rows.tolist(),
        observed=y[rows].tolist(),
        fitted=fitted[rows].tolist(),
        residuals=(y[rows] - fitted[rows]).tolist(),
    )


def _finite_or_none(values: Floats) -> list[float | None]:
    return [float(value) if np.isfinite(value) else None for value in values]
