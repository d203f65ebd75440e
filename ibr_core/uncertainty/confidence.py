"""Confidence intervals from the smoother's weights. They show its variance, not its bias."""

import numpy as np
from scipy.special import stdtrit

from ibr_core.numerics.arrays import Floats
from ibr_core.numerics.weighting import counted, mean_weight
from ibr_core.solvers.pilot import Decomposition


def half_width(
    decomposition: Decomposition,
    iterations: int,
    rmse: float,
    cv_rmse: float,
    X: Floats,
    level: float,
) -> Floats:
    """`rmse` and `cv_rmse` are weighted means, and so those of a row of the mean weight."""
    spectrum, weights = decomposition.spectrum, decomposition.observations.weights
    rows = len(counted(decomposition.X, weights))
    # trace((I - S_k)²) = trace(I - S_2k), the residuals' degrees of freedom.
    freedom = rows - float(spectrum.trace(2.0 * iterations))
    # A fit that interpolates has no residuals to measure the noise by; held-out errors bound it.
    noise = rmse * np.sqrt(rows / freedom) if freedom >= 1 else cv_rmse
    with np.errstate(over="ignore", invalid="ignore"):
        points = decomposition.pilot.coordinates.apply(X)
        norms = np.sqrt(mean_weight(weights) * spectrum.variance_factors(points, iterations))
    # A row beyond every kernel's reach gets the mean, with a whole observation's uncertainty.
    norms[norms == 0] = 1
    return np.asarray(-stdtrit(max(freedom, 1), (1 - level) / 2) * noise * norms)
