"""Checksums show that a file is as it was written, not that it was written by `save`."""

import numpy as np

from ibr_core.artifact.archive import damaged
from ibr_core.columns.schema import Coded
from ibr_core.numerics.arrays import Floats
from ibr_core.solvers.decomposition import Decomposition
from ibr_core.solvers.dense import DenseSpectrum
from ibr_core.solvers.local.spectrum import LocalSpectrum
from ibr_core.solvers.lowrank.factored import FactoredSpectrum
from ibr_core.solvers.spectrum import Spectrum
from ibr_core.stages.estimate import Estimate


def check_consistent(decomposition: Decomposition, estimate: Estimate) -> None:
    """Run each part on one row, so that a model which loads also works."""
    rows, columns = estimate.summary.rows, len(decomposition.feature_names)
    spectrum, predictor, row = decomposition.spectrum, estimate.predictor, decomposition.X[:1]
    given = Coded(row) if predictor.schema and not predictor.schema.expanded else row
    try:
        results = [
            predictor.predict(given),
            predictor.outside(given),
            _exercised(spectrum, decomposition.pilot.coordinates.apply(row), rows),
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


def _exercised(spectrum: Spectrum, point: Floats, rows: int) -> Floats:
    """One number that takes every array of the spectrum to compute."""
    if isinstance(spectrum, LocalSpectrum):
        first, factors = spectrum.first, spectrum.split.factors(point)
        known = first.y[rows - 1] + spectrum.owners[rows - 1] + spectrum.split.roots[rows - 1]
        of_cells = spectrum.trace(1) + first.coordinates @ spectrum.eigenvalues
        return np.asarray(factors @ spectrum.covariance @ first.weights + of_cells + known)
    assert isinstance(spectrum, DenseSpectrum | FactoredSpectrum)
    left = spectrum.factors(np.array([rows - 1])).left[0]
    return spectrum.basis.values(point) @ spectrum.coefficients(left * spectrum.eigenvalues)
