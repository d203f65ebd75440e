"""Decomposing a request's pilot, and forward selection, which does so for every candidate."""

from dataclasses import replace

from ibr_core.dataset.screening import still_varying
from ibr_core.estimation.request import Learned, Request
from ibr_core.numerics.arrays import Floats, Ints, sample_rows
from ibr_core.numerics.progress import Progress, silent
from ibr_core.solvers.pilot import Decomposition
from ibr_core.solvers.spectrum import Spectrum
from ibr_core.stopping.scoring import Scoring
from ibr_core.stopping.selection import select_forward
from ibr_core.target.standard import Target

_MOST_SELECTION_ROWS = 2000


def decompose(request: Request, learned: Learned, progress: Progress = silent) -> Decomposition:
    progress("decomposing", 0.0)
    data, pilot, plan = request.data, learned.pilot, learned.plan
    weights = data.observations.weights
    y = standard_target(request, learned)
    spectrum = pilot.decompose(pilot.coordinates.apply(data.matrix), plan, weights, y, progress)
    return with_spectrum(request, learned, spectrum)


def standard_target(request: Request, learned: Learned) -> Floats:
    return Target.of(
        learned.target.scaled(request.data.y), request.data.observations.weights
    ).standard


def with_spectrum(request: Request, learned: Learned, spectrum: Spectrum) -> Decomposition:
    data, pilot, plan = request.data, learned.pilot, learned.plan
    warnings = request.warnings + pilot.warnings(spectrum) + learned.warnings
    return Decomposition(
        data.matrix, data.names, data.observations, pilot, plan, spectrum, warnings
    )


def selected_columns(request: Request, progress: Progress) -> Ints:
    """By `select=forward`, on a sample of the rows."""
    data = request.data.take(sample_rows(len(request.data.y), _MOST_SELECTION_ROWS, request.seed))
    sample = replace(request, data=data, used=still_varying(data.matrix, request.used))
    plan = request.recipe.plan(sample)
    plan = replace(plan, solver="dense") if plan.solver == "local" else plan
    transform, pilot_on = request.recipe.for_selection(sample)

    def score(columns: Ints) -> float:
        decomposition = decompose(sample, Learned(pilot_on(columns), plan))
        return Scoring(decomposition, transform.forward(data.y), request.options).stop().value

    return select_forward(sample.used, score, plan.side_by_side, progress)
