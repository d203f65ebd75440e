"""Confidence intervals from the smoother's weights. They show its variance, not its bias."""

import numpy as np
from scipy.special import stdtrit

from ibr_core.arrays import Floats
from ibr_core.decomposition import Decomposition
from ibr_core.reports import Summary
from ibr_core.spectrum import shrinkage


def half_width(decomposition: Decomposition, summary: Summary, X: Floats, level: float) -> Floats:
    spectrum = decomposition.spectrum
    opened = shrinkage(spectrum.eigenvalues, summary.iterations)
    # trace((I - S_k)²), the residuals' degrees of freedom.
    freedom = float(((1 - opened) ** 2).sum()) + summary.rows - len(opened)
    # A fit that interpolates has no residuals to measure the noise by; held-out errors bound it.
    noise = summary.rmse * np.sqrt(summary.rows / freedom) if freedom >= 1 else summary.cv_rmse
    with np.errstate(over="ignore", invalid="ignore"):
        points = decomposition.pilot.coordinates.apply(X)
        norms = np.sqrt(spectrum.variance_factors(points, summary.iterations))
    # A row with no weights is predicted by the mean, of which the data says nothing there.
    norms[norms == 0] = 1
    return np.asarray(-stdtrit(max(freedom, 1), (1 - level) / 2) * noise * norms)
