"""The pilot for a caller who sets k or the degrees of freedom.

By default `auto` tunes λ so that about two iterations are right. Options such as `iterations=1000`
count in the paper's sense: iterations of a pilot that is nearly flat. They get the learned kernel
with a far larger λ, which makes it as smooth as the first release's Nadaraya-Watson pilot.
"""

import numpy as np
from scipy.spatial.distance import cdist

from ibr_core.auto import tuning
from ibr_core.auto.kernel.kernel import LearnedKernel
from ibr_core.auto.kernel.weights import LEADING
from ibr_core.numerics.arrays import Floats, sample_rows
from ibr_core.numerics.eigen import eigh
from ibr_core.options import FitOptions, RefitOptions
from ibr_core.stopping.criteria import CLOSED_FORM
from ibr_core.stopping.leave_one_out import MOST_EXACT_ITERATIONS
from ibr_core.target.standard import Target

_MEASURED_ROWS = 300
# Inverse lengths, in typical distances between rows; and ratios of the noise to the signal.
_RATES, _NOISES = np.geomspace(0.02, 8, 18), np.geomspace(1e-8, 10, 40)
_LOG_VARIANCE_SPREAD = 3.0


def asks_for_smoothness(options: FitOptions) -> bool:
    """Whether a fit with these options needs the nearly flat pilot."""
    if options.solver == "local":
        # Its global fit is not iterated, so no λ makes it flat. Only `max_df` overrules the solver.
        return options.max_df is not None
    if options.iterations:
        # The count that the default reports may be passed back.
        return options.iterations != tuning.ITERATIONS
    bounds = options.min_iterations, options.max_iterations, options.max_df
    return any(bounds) or options.criterion in CLOSED_FORM


def refit_asks_for_smoothness(asked: RefitOptions, options: FitOptions) -> bool:
    """The same for a refit, which keeps the tuned pilot for any k that the model's path covers."""
    counts = [asked.iterations or 0, asked.min_iterations or 0, asked.max_iterations or 0]
    is_beyond = (
        max(counts) > MOST_EXACT_ITERATIONS if any(counts) else asked.criterion in CLOSED_FORM
    )
    return asked.max_df is not None or (is_beyond and asks_for_smoothness(options))


def flat_penalty(kernel: LearnedKernel, points: Floats, y: Floats) -> float:
    """λ, for each unit of the rows' total weight.

    A Nadaraya-Watson pilot with the kernel (1 + M) / 2 has the trace 1 + (1 - m) / (1 + m), where
    m is the mean of M. The learned pilot's trace is 1 + trace(K) / λ for a large λ, with K centred.
    """
    rows = sample_rows(len(y), _MEASURED_ROWS)
    rows = rows[kernel.ramps.ordinary_rows(points[rows])]
    points, y = points[rows], y[rows]
    matrix = kernel.matrix(points)
    variance = float(matrix.diagonal().mean() - matrix.mean())
    mean = _mean_matern(kernel.embed(kernel.ramps.features(points), LEADING), Target.of(y).standard)
    # A rough target shortens a lone Matérn kernel too much, hence the floor.
    return variance * max((1 + mean) / (1 - mean), tuning.LEAST_FLAT_PENALTY)


def _mean_matern(coordinates: Floats, y: Floats) -> float:
    """The mean of the Matérn 3/2 correlation whose length makes y likeliest."""
    distances = cdist(coordinates, coordinates)
    if not (distances.any() and y.any()):
        return 0.0
    distances /= np.sqrt(np.mean(distances**2))
    found = []
    for rate in _RATES:
        correlations = (1 + rate * distances) * np.exp(-rate * distances)
        eigenvalues, vectors = eigh(correlations)
        variances = eigenvalues.clip(0) + _NOISES[:, None]
        log_height = np.log(np.mean((y @ vectors) ** 2 / variances, axis=1))
        deviance = len(y) * log_height + np.log(variances).sum(axis=1)
        prior = (log_height / _LOG_VARIANCE_SPREAD) ** 2
        found.append(((deviance + prior).min(), correlations.mean()))
    return float(min(found)[1])
