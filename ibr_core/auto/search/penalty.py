"""What is settled once the pilot is decomposed: λ, and how far held-out errors flatter it."""

import numpy as np

from ibr_core.auto import tuning
from ibr_core.estimation.request import NestedErrors
from ibr_core.numerics.arrays import Floats
from ibr_core.options import FitOptions
from ibr_core.solvers.pilot import Decomposition
from ibr_core.solvers.spectrum import repenalised
from ibr_core.stopping.scoring import Scoring


def penalty_factor(decomposition: Decomposition, y: Floats, seed: int) -> float:
    """The multiple of λ with the least exact leave-one-out error, which takes no decomposition."""
    scoring, eigenvalues = (
        Scoring(decomposition, y, FitOptions(seed=seed)),
        decomposition.spectrum.eigenvalues,
    )
    ratios = np.array([repenalised(eigenvalues, by) for by in tuning.PENALTY_FACTORS])
    return tuning.PENALTY_FACTORS[int(scoring.penalised_losses(ratios, tuning.ITERATIONS).argmin())]


def measure_optimism(
    decomposition: Decomposition, y: Floats, nested: NestedErrors, seed: int
) -> float:
    """The nested errors' mean size, over that of the same rows' ordinary held-out errors."""
    scoring = Scoring(decomposition, y, FitOptions(seed=seed))
    (own,) = scoring.held_out.residuals(np.array([scoring.stop().iterations]))
    _, mine, theirs = np.intersect1d(scoring.held_out.rows, nested.rows, return_indices=True)
    root = np.sqrt(scoring.held_out.weights[mine])
    flattered = scoring.target.scale * np.abs(own[mine]) @ root
    honest = np.abs(nested.errors[theirs]) @ root
    return max(1.0, float(honest / flattered)) if flattered > 0 else 1.0
