"""From a decomposition and a target to k, β_k and a predictor."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from ibr_core.arrays import Floats, Ints, read_only
from ibr_core.criteria import closed_form
from ibr_core.decomposition import Decomposition
from ibr_core.divergence import refuse_divergence
from ibr_core.options import FitOptions
from ibr_core.pilots.kernel import KernelPilot
from ibr_core.predictor import Predictor
from ibr_core.progress import Progress
from ibr_core.reports import FitWarning, Summary
from ibr_core.spectrum import degrees_of_freedom, gains
from ibr_core.stopping import choose_iterations, criterion_of
from ibr_core.target import Target


@dataclass(frozen=True, eq=False)
class Estimate:
    options: FitOptions
    y: Floats
    fitted: Floats
    beta: Floats
    predictor: Predictor
    summary: Summary
    warnings: tuple[FitWarning, ...]


def estimate(
    decomposition: Decomposition, y: Floats, options: FitOptions, progress: Progress
) -> Estimate:
    spectrum, target = decomposition.spectrum, Target.of(y)
    progress("choosing k", 0.0)
    projection = spectrum.project(target.standard)
    criterion = criterion_of(options)

    def curve(iterations: Ints) -> Floats:
        trace = degrees_of_freedom(spectrum.eigenvalues, iterations)
        return closed_form(criterion, projection.rss(iterations), trace, target)

    if options.iterations or options.min_iterations:
        first = options.iterations or options.min_iterations or 1
        refuse_divergence(spectrum.eigenvalues, projection, first)
    stop = choose_iterations(curve, spectrum.eigenvalues, len(y), options)
    progress("computing coefficients", 0.5)
    solution = spectrum.solve(target.standard, projection, stop.iterations)
    weights = gains(spectrum.eigenvalues, stop.iterations) * projection.coordinates
    summary = Summary(
        **_describe(decomposition),
        smoother=options.implied_smoother,
        iterations=stop.iterations,
        df=float(degrees_of_freedom(spectrum.eigenvalues, stop.iterations)),
        criterion=criterion,
        criterion_value=stop.value if np.isfinite(stop.value) else None,
        rmse=target.scale * float(np.sqrt(np.mean((target.standard - solution.fitted) ** 2))),
    )
    return Estimate(
        options=options,
        y=y,
        fitted=read_only(target.restore(solution.fitted)),
        beta=read_only(target.restore(solution.beta)),
        predictor=_predictor(decomposition, weights, target),
        summary=summary,
        warnings=decomposition.warnings + stop.warnings,
    )


def _predictor(decomposition: Decomposition, weights: Floats, target: Target) -> Predictor:
    coordinates, X = decomposition.pilot.coordinates, decomposition.X
    # A feature that the model ignores cannot put a row outside.
    unbounded = np.where(np.isin(np.arange(X.shape[1]), coordinates.columns), 0, np.inf)
    return Predictor(
        feature_names=decomposition.feature_names,
        metadata={},
        _coordinates=coordinates,
        _basis=decomposition.spectrum.basis,
        _coefficients=target.scale * decomposition.spectrum.coefficients(weights),
        _offset=target.offset,
        _low=X.min(axis=0) - unbounded,
        _high=X.max(axis=0) + unbounded,
    )


def _describe(decomposition: Decomposition) -> dict[str, Any]:
    pilot, spectrum, names = (
        decomposition.pilot,
        decomposition.spectrum,
        decomposition.feature_names,
    )
    used = pilot.coordinates.columns.tolist()
    facts = {
        "rows": len(decomposition.X),
        "features": list(names),
        "left_out": [name for column, name in enumerate(names) if column not in used],
        "initial_df": float(spectrum.eigenvalues.sum()),
        "solver": "dense",
        "rank": len(spectrum.eigenvalues),
    }
    if isinstance(pilot, KernelPilot):
        by_column = dict(zip(used, pilot.bandwidth.tolist(), strict=True))
        bandwidth = [by_column.get(column) for column in range(len(names))]
        return facts | {"kernel": pilot.kernel.name, "bandwidth": bandwidth}
    form = pilot.form
    return facts | {"bandwidth": [spectrum.penalty], "order": form.order, "power": form.power}
