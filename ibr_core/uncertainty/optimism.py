"""How much a learned pilot flatters its own held-out errors.

Leave-one-out refits β but not the pilot, which has seen every row. On a small or wide table that
matters, so folds that learn the pilot anew are compared with the same folds under the shared one.
"""

from itertools import count

import numpy as np

from ibr_core.columns.screening import still_varying
from ibr_core.numerics.arrays import Bools, Floats
from ibr_core.numerics.blocks import map_tasks
from ibr_core.numerics.progress import Progress, silent
from ibr_core.options import FitOptions
from ibr_core.pilots.learned.learning import learn_pilot
from ibr_core.pilots.pilot import Pilot
from ibr_core.solvers.decomposition import Decomposition
from ibr_core.solvers.dispatch import decompose
from ibr_core.solvers.plan import Plan
from ibr_core.solvers.spectrum import gains
from ibr_core.stopping.folds import DEFAULT_FOLDS, fold_numbers
from ibr_core.stopping.scoring import Scoring

_SMALL_ROWS = 600
_WIDE_ROWS_PER_COLUMN = 30
_MOST_ROWS = 2000


def needs_optimism(rows: int, columns: int) -> bool:
    return (
        DEFAULT_FOLDS <= rows <= min(max(_SMALL_ROWS, _WIDE_ROWS_PER_COLUMN * columns), _MOST_ROWS)
    )


def measure_optimism(X: Floats, y: Floats, pilot: Pilot, plan: Plan, progress: Progress) -> float:
    """The factor, at least 1, by which honest errors exceed those under the shared pilot."""
    options = FitOptions(seed=plan.seed)
    used = pilot.coordinates.columns
    numbers = fold_numbers(X[:, used], y, options)
    finished = count(1)

    def error(trial: Pilot, train: Bools) -> float:
        spectrum = decompose(trial, trial.coordinates.apply(X[train]), plan)
        scoring = Scoring(Decomposition(X[train], (), trial, plan, spectrum), y[train], options)
        gain = gains(spectrum.eigenvalues, scoring.stop().iterations)
        left = spectrum.left_at(trial.coordinates.apply(X[~train]))
        predictions = scoring.target.restore(left @ (gain * scoring.projection.coordinates))
        return float(np.abs(y[~train] - predictions).sum())

    def both_errors(number: int) -> tuple[float, float]:
        train = numbers != number
        varying = still_varying(X[train], used)
        own = learn_pilot(X[train], varying, y[train], plan.seed, silent) if len(varying) else pilot
        errors = error(own, train), error(pilot, train)
        progress("cross-validating the pilot", next(finished) / DEFAULT_FOLDS)
        return errors

    honest, shared = np.sum(map_tasks(both_errors, range(DEFAULT_FOLDS), plan.side_by_side), axis=0)
    return max(1.0, float(honest / shared)) if shared > 0 else 1.0
