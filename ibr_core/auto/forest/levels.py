"""What the forest knows of each level: a score to ask about, and an effect of its own.

Both come from all the rows that it grows on. The kernel's other parts see a level's rows only
within one cell of the local solver, which is too few where several categories have many levels.
"""

from itertools import pairwise

import numpy as np

from ibr_core.auto import tuning
from ibr_core.numerics.arrays import Floats, Ints


def level_scores(places: Ints, count: int, y: Floats, weights: Floats) -> tuple[Floats, Floats]:
    """Each of `count` levels' shrunk mean; and (codes, rows), what the growing trees are shown.

    For a rare level that is its mean in the other folds, or it would give the row's target away.
    """
    folds, shape = np.arange(len(y)) % tuning.SCORE_FOLDS, (tuning.SCORE_FOLDS, count)
    keys = (places + folds * count).ravel()
    sums, sizes = (
        np.bincount(keys, np.tile(each, len(places)), shape[0] * count).reshape(shape)
        for each in (weights * y, weights)
    )
    totals, rows = sums.sum(axis=0), sizes.sum(axis=0) + tuning.LEVEL_PRIOR_ROWS
    scores, by_others = totals / rows, ((totals - sums) / (rows - sizes))[folds, places]
    return scores, np.where(rows[places] > tuning.RARE_LEVEL_ROWS, scores[places], by_others)


class LevelEffects:
    """Random effects by backfitting. Each code's variance is MacKay's fixed-point estimate."""

    def __init__(self, places: Ints, starts: Ints, weights: Floats) -> None:
        self.values = np.zeros(starts[-1])
        self._spans = [slice(*each) for each in pairwise(starts.tolist())]
        self._levels, self._weights = places - starts[:-1, None], weights
        self._ridges = np.full(len(places), tuning.LEVEL_PRIOR_ROWS)
        self._freedoms = np.zeros(len(places))

    def refit(self, residuals: Floats) -> None:
        """One sweep over the codes. The residuals are changed in place."""
        for at, (span, levels) in enumerate(zip(self._spans, self._levels, strict=True)):
            effects, ridge = self.values[span], self._ridges[at]
            sums, sizes = (
                np.bincount(levels, each, len(effects))
                for each in (self._weights * residuals, self._weights)
            )
            change = (sums - ridge * effects) / (sizes + ridge)
            effects += change
            residuals -= change[levels]
            self._freedoms[at] = np.sum(sizes / (sizes + ridge))
            noise = self._weights @ residuals**2 / max(len(residuals) - self._freedoms.sum(), 1)
            variance = max(effects @ effects / self._freedoms[at], 1e-12)
            self._ridges[at] = np.clip(noise / variance, *tuning.LEVEL_RIDGES)
