"""The pilot for a caller who sets k or the degrees of freedom.

By default `auto` tunes λ so that about two iterations are right. Options such as `iterations=1000`
count in the paper's sense: iterations of a pilot that is nearly flat. They get the learned kernel
with a far larger λ, which makes it as smooth as the first release's Nadaraya-Watson pilot.
"""

from dataclasses import replace

import numpy as np
from scipy.spatial.distance import cdist

from ibr_core.numerics.arrays import Floats, sample_rows
from ibr_core.numerics.eigen import eigh
from ibr_core.numerics.progress import silent
from ibr_core.options import FitOptions, RefitOptions
from ibr_core.pilots.learned.blend import MATERN
from ibr_core.pilots.learned.pilot import LearnedPilot
from ibr_core.solvers.decomposition import Decomposition
from ibr_core.solvers.dispatch import decompose
from ibr_core.solvers.spectrum import degrees_of_freedom, repenalised
from ibr_core.stopping.criteria import CLOSED_FORM
from ibr_core.stopping.leave_one_out import MOST_EXACT_ITERATIONS
from ibr_core.target.standard import Target
from ibr_core.target.transform import Transform

_MEASURED_ROWS = 300
# Inverse lengths, in typical distances between rows; and ratios of the noise to the signal.
_RATES, _NOISES = np.geomspace(0.02, 8, 18), np.geomspace(1e-8, 10, 40)
_LOG_VARIANCE_SPREAD = 3.0
# A rough target shortens a lone Matérn kernel too much, so λ is at least this many times the
# learned kernel's trace.
_LEAST_PENALTY_PER_TRACE = 4.0


def needs_flat_pilot(decomposition: Decomposition, asked: RefitOptions, merged: FitOptions) -> bool:
    """For a refit, which keeps the tuned pilot for any k that the model's own search covered."""
    if not isinstance(decomposition.pilot, LearnedPilot):
        return False
    if decomposition.oversmoothing or asked.max_df:
        return True
    counts = asked.iterations, asked.min_iterations, asked.max_iterations
    if max(each or 0 for each in counts) > MOST_EXACT_ITERATIONS:
        return merged.solver != "local"
    return asked.criterion in CLOSED_FORM and merged.oversmooths and not any(counts)


def oversmoothed(decomposition: Decomposition, y: Floats, options: FitOptions) -> Decomposition:
    """With the λ of a nearly flat pilot, or a larger one if `max_df` calls for it."""
    pilot, spectrum, plan = decomposition.pilot, decomposition.spectrum, decomposition.plan
    assert isinstance(pilot, LearnedPilot)
    points, observations = decomposition.points, decomposition.observations
    if plan.solver == "local":
        plan = replace(plan, solver="lowrank")
        spectrum = decompose(pilot, points, plan, silent, observations.weights)
    factor = 1.0
    if decomposition.oversmoothing is None:
        counted = observations.counted_rows(len(y))
        rows = counted[sample_rows(len(counted), _MEASURED_ROWS)]
        rows = rows[pilot.kernel.ramps.ordinary_rows(points[rows])]
        scale = decomposition.scale if decomposition.scale and y.min() >= 0 else "none"
        per_row = _flat_penalty(pilot, points[rows], Transform.of(scale, y).forward(y[rows]))
        factor = max(per_row * observations.weights_of(counted).sum() / pilot.penalty, 1.0)
    fewest = options.min_iterations or 1
    # The constant is never penalised, so one degree of freedom is the least.
    while options.max_df and _df(spectrum.eigenvalues, factor, fewest) > max(options.max_df, 1.001):
        factor *= 2
    return replace(
        decomposition,
        pilot=replace(pilot, penalty=factor * pilot.penalty),
        plan=plan,
        spectrum=spectrum.penalised(factor),
        oversmoothing=factor * (decomposition.oversmoothing or 1),
    )


def _df(eigenvalues: Floats, factor: float, iterations: int) -> float:
    return float(degrees_of_freedom(repenalised(eigenvalues, factor) * eigenvalues, iterations))


def _flat_penalty(pilot: LearnedPilot, points: Floats, y: Floats) -> float:
    """λ for each row of the table.

    A Nadaraya-Watson pilot with the kernel (1 + M) / 2 has the trace 1 + (1 - m) / (1 + m), where
    m is the mean of M. The learned pilot's trace is 1 + trace(K) / λ for a large λ, with K centred.
    """
    kernel = pilot.kernel
    matrix = kernel.among(kernel.place(points))
    variance = float(matrix.diagonal().mean() - matrix.mean())
    mean = _mean_matern(kernel.warped(kernel.ramps.features(points), MATERN), Target.of(y).standard)
    return variance * max((1 + mean) / (1 - mean), _LEAST_PENALTY_PER_TRACE)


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
