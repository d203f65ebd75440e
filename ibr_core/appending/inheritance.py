"""The request to fit all the rows, with what the model that had the first of them hands down."""

from dataclasses import replace

import numpy as np

from ibr_core.columns.screening import still_varying
from ibr_core.columns.training import TrainingSet
from ibr_core.pilots.learned.pilot import PENALTY_PER_NOISE, LearnedPilot
from ibr_core.solvers.decomposition import Decomposition
from ibr_core.solvers.local.spectrum import LocalSpectrum
from ibr_core.stages.estimate import Estimate
from ibr_core.stages.request import Inheritance, Request, accept
from ibr_core.stages.teaching import DEPENDENT_PENALTY_FACTOR


def accept_appended(
    decomposition: Decomposition, estimate: Estimate, rows: TrainingSet, memory_budget: int | None
) -> Request:
    """`rows` are the stored ones, then the new."""
    schema, stored = estimate.predictor.schema, len(estimate.y)
    options = estimate.options.given()
    if schema:
        # A list has a value for each column of the old matrix, and a category may now have more.
        lists = {name: each for name, each in options.items() if isinstance(each, list)}
        starts = [span.start for span in schema.spans]
        options |= {name: [each[at] for at in starts] for name, each in lists.items()}
        options = rows.schema.spread_options(options)
    request = accept(rows, None, None, memory_budget, options)
    # The stored targets of rows that were set aside are stand-ins, so they stay aside.
    earlier = tuple(each for each in decomposition.warnings if each.code == "outlying_target")
    request = replace(request, warnings=earlier + request.warnings, schema=schema and rows.schema)
    has_same_columns = request.names == decomposition.feature_names
    if request.options.select and has_same_columns:
        selected = np.intersect1d(decomposition.pilot.coordinates.columns, request.used)
        if len(selected) and len(still_varying(request.X[:stored], request.used)) == len(
            request.used
        ):
            request = replace(request, used=selected, is_selected=True)
    if request.options.implied_smoother != "auto":
        return request
    inheritance = Inheritance(
        pilot=_as_learned(decomposition) if has_same_columns else None,
        scale=estimate.summary.transform,
        optimism=decomposition.optimism,
        rows=stored,
        taught_rows=decomposition.taught_rows or stored,
        shrinkage=decomposition.shrinkage,
        oversmooths=decomposition.oversmoothing is not None
        or (
            request.options.oversmooths
            and (bool(request.options.max_df) or not isinstance(decomposition.pilot, LearnedPilot))
        ),
    )
    return replace(request, inheritance=inheritance)


def _as_learned(decomposition: Decomposition) -> LearnedPilot | None:
    """With the search's own λ where that is known, since λ is settled again."""
    pilot, spectrum = decomposition.pilot, decomposition.spectrum
    if not isinstance(pilot, LearnedPilot):
        return None
    pilot = replace(pilot, penalty=pilot.penalty / (decomposition.oversmoothing or 1))
    if isinstance(spectrum, LocalSpectrum):
        return replace(pilot, penalty=PENALTY_PER_NOISE * spectrum.split.noise)
    if decomposition.observations.are_dependent and decomposition.shrinkage == 1:
        return replace(pilot, penalty=pilot.penalty / DEPENDENT_PENALTY_FACTOR)
    return pilot
