"""A fitted model's path over k, and its residuals."""

import numpy as np

from ibr_core.arrays import Floats, sample_rows
from ibr_core.criteria import CLOSED_FORM, closed_form
from ibr_core.decomposition import Decomposition
from ibr_core.estimate import Estimate
from ibr_core.reports import CriterionPath, Diagnostics
from ibr_core.search import log_grid
from ibr_core.spectrum import degrees_of_freedom
from ibr_core.stopping import search_bounds
from ibr_core.target import Target


def criterion_path(decomposition: Decomposition, estimate: Estimate) -> CriterionPath:
    spectrum, summary, target = decomposition.spectrum, estimate.summary, Target.of(estimate.y)
    bounds = search_bounds(spectrum.eigenvalues, summary.rows, estimate.options)
    grid = log_grid(bounds.low, max(bounds.high, summary.iterations))
    grid = np.union1d(grid, [summary.iterations])
    rss = spectrum.project(target.standard).rss(grid)
    trace = degrees_of_freedom(spectrum.eigenvalues, grid)
    curves = {name: closed_form(name, rss, trace, target) for name in CLOSED_FORM}
    return CriterionPath(
        iterations=grid.tolist(),
        df=trace.tolist(),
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
