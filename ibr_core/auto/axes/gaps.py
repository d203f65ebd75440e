"""A stand-in for each missing number: what the row's other columns suggest.

With the median for all, a large city whose count of listings is missing would pass for a village.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import lsqr

from ibr_core.auto import tuning
from ibr_core.format_constants import GAP_INDICATOR, GAP_QUANTILES, GUESSED_RANKS, LEVEL_INDICATOR
from ibr_core.numerics.arrays import Floats, Ints, sample_rows

_MOST_CELLS = 2**17


@dataclass(frozen=True, eq=False)
class Filler:
    """Ridge regressions of a column's rank on the others' ranks, gaps and levels."""

    numbers: Ints
    quantiles: Floats
    """(numbers, len(GAP_QUANTILES))."""
    categories: Ints
    levels: Ints
    """How many each category has."""
    modelled: Ints
    """The positions in `numbers` that have a regression. The others get their median."""
    coefficients: Floats

    def fill(self, X: Floats) -> Floats:
        gaps = np.isnan(X)
        if not gaps.any():
            return X
        filled = np.where(gaps, -1, X)
        medians = self.quantiles[:, len(GAP_QUANTILES) // 2]
        filled[:, self.numbers] = np.where(gaps[:, self.numbers], medians, X[:, self.numbers])
        wanted = gaps[:, self.numbers[self.modelled]]
        if len(rows := np.flatnonzero(wanted.any(axis=1))):
            ranks = (self.design(X[rows]) @ self.coefficients + 0.5).clip(*GUESSED_RANKS)
            for at, column in enumerate(self.modelled):
                own = wanted[rows, at]
                guesses = np.interp(ranks[own, at], GAP_QUANTILES, self.quantiles[column])
                filled[rows[own], self.numbers[column]] = guesses
        return filled

    def design(self, X: Floats) -> sparse.csr_array:
        """Centred ranks, then gaps, a constant, and an indicator for each level."""
        values = X[:, self.numbers]
        # From both ends, so that a value which many quantiles share gets their middle.
        ranks = [
            np.interp(x, known, GAP_QUANTILES) - np.interp(-x, -known[::-1], GAP_QUANTILES)
            for x, known in zip(values.T, self.quantiles, strict=True)
        ]
        gaps, codes = np.isnan(values), X[:, self.categories]
        dense = np.hstack(
            [
                np.where(gaps, 0, np.reshape(ranks, values.T.shape).T / 2),
                GAP_INDICATOR * gaps,
                np.ones((len(X), 1)),
            ]
        )
        row, category = np.nonzero((codes >= 0) & (codes < self.levels))
        place = codes[row, category].astype(int) + (self.levels.cumsum() - self.levels)[category]
        shape = len(X), self.levels.sum()
        indicators = sparse.csr_array(
            (np.full(len(row), LEVEL_INDICATOR), (row, place)), shape=shape
        )
        return sparse.hstack([sparse.csr_array(dense), indicators], format="csr")


def learn_filler(X: Floats, used: Ints, types: Sequence[str]) -> Filler:
    own = np.array(types)[used]
    numbers, categories = used[~np.isin(own, ("category", "text"))], used[own == "category"]
    present = [x[~np.isnan(x)] for x in X.T[numbers]]
    quantiles = [np.quantile(x if len(x) else [0], GAP_QUANTILES, method="lower") for x in present]
    table = np.array(quantiles, dtype=float).reshape(len(numbers), len(GAP_QUANTILES))
    levels = X[:, categories].max(axis=0).astype(np.int64) + 1
    counts = np.array([len(x) for x in present], dtype=np.int64)
    # New rows may have a gap where training had none, unless no other column could say anything.
    ready = min(
        tuning.MOST_READY_COLUMNS, tuning.MOST_GUESS_CELLS // (2 * len(used) + levels.sum())
    )
    is_ready = (len(used) > 1) & (np.cumsum(counts == len(X)) <= ready)
    modelled = np.flatnonzero(
        (counts >= tuning.FEWEST_ROWS_TO_GUESS) & ((counts < len(X)) | is_ready)
    )
    medians = Filler(numbers, table, categories, levels, modelled, np.empty((0, 0)))
    if not len(modelled):
        return medians
    sample = X[sample_rows(len(X), max(2000, _MOST_CELLS // len(used)))]
    design = medians.design(sample)

    def regression(column: int) -> Floats:
        known = design[~np.isnan(sample[:, numbers[column]])]
        others = sparse.diags_array((np.arange(known.shape[1]) != column).astype(float))
        ranks = known[:, [column]].toarray()[:, 0]
        return _shrunk_ridge(known @ others, ranks)

    coefficients = np.column_stack([regression(column) for column in modelled.tolist()])
    return Filler(numbers, table, categories, levels, modelled, coefficients)


def _shrunk_ridge(design: sparse.csr_array, ranks: Floats) -> Floats:
    """Coefficients, times the slope that held-out rows show: unrelated columns add only noise."""

    def ridge(rows: Ints) -> Floats:
        return np.asarray(
            lsqr(design[rows], ranks[rows], damp=tuning.GUESS_RIDGE, iter_lim=tuning.GUESS_STEPS)[0]
        )

    # Halves by rank, so that they do not depend on the order of the rows.
    order = np.argsort(ranks, kind="stable")
    train, test = order[::2], order[1::2]
    guesses = design[test] @ ridge(train)
    slope = guesses @ ranks[test] / (guesses @ guesses or 1)
    return np.asarray(np.clip(slope, 0, 1) * ridge(order))
