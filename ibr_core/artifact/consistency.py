"""Checksums show that a file is as it was written, not that it was written by `save`."""

import numpy as np

from ibr_core.artifact.archive import damaged
from ibr_core.columns.schema import Coded
from ibr_core.solvers.decomposition import Decomposition
from ibr_core.stages.estimate import Estimate


def check_consistent(decomposition: Decomposition, estimate: Estimate) -> None:
    """Run each part on one row, so that a model which loads also works."""
    rows, columns = estimate.summary.rows, len(decomposition.feature_names)
    spectrum, predictor, row = decomposition.spectrum, estimate.predictor, decomposition.X[:1]
    given = Coded(row) if predictor.schema and not predictor.schema.expanded else row
    try:
        factors = spectrum.factors(np.array([rows - 1]))
        design = spectrum.basis.values(decomposition.pilot.coordinates.apply(row))
        results = [
            predictor.predict(given),
            predictor.outside(given),
            design @ spectrum.coefficients(factors.left[0] * spectrum.eigenvalues),
            np.nan_to_num(decomposition.X, posinf=np.inf, neginf=np.inf)
            if given is not row
            else decomposition.X,
            *(estimate.y, estimate.fitted, estimate.beta),
        ]
    except (LookupError, TypeError, ValueError) as error:
        raise damaged(f"its parts do not fit together: {str(error)[:200]}") from error
    shapes = [(1,)] * 3 + [(rows, columns)] + [(rows,)] * 3
    if [result.shape for result in results] != shapes:
        raise damaged("its arrays' shapes disagree")
    if not all(np.isfinite(result).all() for result in results):
        raise damaged("it holds numbers that are not finite")
