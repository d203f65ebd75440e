"""Checksums show that a file is as it was written, not that it was written by `save`."""

import numpy as np

from ibr_core.artifact.archive import damaged
from ibr_core.columns.schema import Coded
from ibr_core.estimation.estimate import Estimate
from ibr_core.solvers.pilot import Decomposition


def check_consistent(decomposition: Decomposition, estimate: Estimate) -> None:
    """Run each part on one row, so that a model which loads also works."""
    rows, columns = estimate.summary.rows, len(decomposition.feature_names)
    spectrum, predictor, row = decomposition.spectrum, estimate.predictor, decomposition.X[:1]
    given = Coded(row) if predictor.schema and not predictor.schema.expanded else row
    try:
        results = [
            predictor.predict(given),
            predictor.outside(given),
            spectrum.exercise(decomposition.pilot.coordinates.apply(row), rows),
            # Only a coded matrix may have gaps.
            decomposition.X if given is row else np.where(np.isinf(decomposition.X), np.inf, 0),
            *(estimate.y, estimate.fitted, estimate.beta),
        ]
        if aside := decomposition.aside:
            named = np.append(aside.wrong, np.stack([aside.copies, aside.originals]))
            results.append(aside.weights + aside.weights[named].sum())
    except (LookupError, TypeError, ValueError) as error:
        raise damaged(f"its parts do not fit together: {str(error)[:200]}") from error
    shapes = [(1,)] * 3 + [(rows, columns)] + [(rows,)] * (4 if decomposition.aside else 3)
    if [result.shape for result in results] != shapes:
        raise damaged("its arrays' shapes disagree")
    if not all(np.isfinite(result).all() for result in results):
        raise damaged("it holds numbers that are not finite")
