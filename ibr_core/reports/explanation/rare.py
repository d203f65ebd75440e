"""Features that nearly always have one value, such as a rare flag.

A sample of the training rows may hold none with another value. Then the usual value would seem to
contribute exactly 0, so its contribution is measured on some of those rows instead.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np

from ibr_core.numerics.arrays import Bools, Floats, Ints
from ibr_core.reports.explanation.background import Background

# A feature is rare if the background would have fewer rows than this with another value.
_FEWEST_IN_BACKGROUND = 2
_DONORS = 8


@dataclass(frozen=True)
class RareFeature:
    name: str
    columns: Bools
    usual: Floats
    """What those columns nearly always hold."""
    donors: Floats
    """Training rows that hold something else, evenly spread over their predictions."""
    shares: Floats
    """How much of the table's weight each of them stands for."""

    def is_usual(self, row: Floats) -> bool:
        return np.array_equal(row[self.columns], self.usual, equal_nan=True)

    def contribution(self, predict: Callable[[Floats], Floats], row: Floats) -> float:
        """For a row with the usual value: the mean of the feature's joining first and last.

        That is its Shapley value as far as it acts alone, or with one other feature at a time.
        """
        joined = np.where(self.columns, row, self.donors)
        lacking = np.where(self.columns, self.donors, row)
        values = predict(np.vstack([self.donors, joined, lacking, row]))
        before_first, after_first, before_last = values[:-1].reshape(3, -1)
        return float(self.shares @ (after_first - before_first + values[-1] - before_last)) / 2


def rare_features(
    X: Floats, fitted: Floats, weights: Floats, background: Background, columns: dict[str, Bools]
) -> Iterator[RareFeature]:
    """`columns` has those of each feature."""
    # Where one value fills most of the background, it is each column's median.
    medians = np.sort(background.rows, axis=0)[len(background.rows) // 2]
    for name, own in columns.items():
        if 2 * np.count_nonzero(_differ(background.rows, own, medians)) > len(background.rows):
            continue
        rows = np.flatnonzero(_differ(X, own, medians) & (weights > 0))
        share = float(weights[rows].sum() / weights.sum())
        if 0 < share * len(background.rows) < _FEWEST_IN_BACKGROUND:
            donors, theirs = _sampled(rows[np.argsort(fitted[rows], kind="stable")], weights)
            yield RareFeature(name, own, medians[own], X[donors], theirs / weights.sum())


def _differ(X: Floats, columns: Bools, usual: Floats) -> Bools:
    values, usual = X[:, columns], usual[columns]
    return np.asarray(((values != usual) & ~(np.isnan(values) & np.isnan(usual))).any(axis=1))


def _sampled(rows: Ints, weights: Floats) -> tuple[Ints, Floats]:
    """All of a few rows, or else a systematic sample by weight; and the weight each stands for."""
    if len(rows) <= _DONORS:
        return rows, weights[rows]
    totals = weights[rows].cumsum()
    step = totals[-1] / _DONORS
    return rows[np.searchsorted(totals, step * (np.arange(_DONORS) + 0.5))], np.full(_DONORS, step)
