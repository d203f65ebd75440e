"""Forward selection: add the feature that lowers the criterion most, while one does."""

from collections.abc import Callable
from functools import partial

import numpy as np

from ibr_core.errors import IBRError
from ibr_core.numerics.arrays import Ints
from ibr_core.numerics.blocks import map_tasks
from ibr_core.numerics.progress import Progress


def select_forward(
    columns: Ints, score: Callable[[Ints], float], side_by_side: int, progress: Progress
) -> Ints:
    """`score` gives the criterion of a fit on some columns, or raises if there is no such fit."""
    chosen: list[int] = []
    best = np.inf
    refusals: list[IBRError] = []

    def score_with(kept: list[int], column: int) -> float:
        try:
            return score(np.sort([*kept, column]))
        except IBRError as refusal:
            refusals.append(refusal)
            return np.inf

    while candidates := [column for column in columns.tolist() if column not in chosen]:
        progress("selecting features", len(chosen) / len(columns))
        scores = map_tasks(partial(score_with, chosen), candidates, side_by_side)
        if min(scores) >= best:
            break
        best = min(scores)
        chosen.append(candidates[scores.index(best)])
    if not chosen and refusals:
        raise refusals[0]
    return np.sort(chosen) if chosen else columns[:1]
