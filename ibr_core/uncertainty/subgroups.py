"""Small sets of rows whose errors are far larger than the rest: a flag, a level, or a range.

A smooth, penalised model of the noise shrinks such a set toward its neighbours. So every set is
scanned, by the ranks of the errors, which a heavy tail cannot sway. Only what exceeds the best of
so many sets by chance is returned.
"""

from dataclasses import dataclass
from typing import Self

import numpy as np
from scipy.special import ndtri

from ibr_core.numerics.arrays import Bools, Floats, Ints
from ibr_core.uncertainty import tuning


@dataclass(frozen=True)
class Subgroup:
    """The rows whose bin in one column lies from `first` to `last`."""

    column: int
    first: int
    last: int

    def holds(self, bins: Ints) -> Bools:
        return (self.first <= bins[:, self.column]) & (bins[:, self.column] <= self.last)

    def ramps(self, x: Floats, bins: Ints) -> Floats:
        """(3, ramps) for a range of x: starts, ends and signs. As its ends are uncertain, the ramps
        up to it and down from it lie outside it."""
        inside, own = x[self.holds(bins)], bins[:, self.column]
        reach = max(tuning.SUBGROUP_EDGE_ROWS, int(tuning.SUBGROUP_EDGE_SHARE * len(inside)))
        before, after = np.sort(x[own < self.first])[-reach:], np.sort(x[own > self.last])[:reach]
        # Tied values, such as a flag's, end a range exactly.
        low, high = (
            beside[reach // 2] if len(np.unique(beside)) == reach else end
            for beside, end in ((before, inside.min()), (after, inside.max()))
        )
        ramps = [(before[0], low, 1)] if len(before) else []
        ramps += [(high, after[-1], -1)] if len(after) else []
        return np.array(ramps).T


@dataclass(frozen=True)
class Binned:
    """Numbers in bins of about equal counts, followed by levels, each of which is its own bin."""

    bins: Ints
    """(rows, columns)."""
    numbers: int

    @classmethod
    def of(cls, numbers: Floats, levels: Ints) -> Self:
        shares = np.linspace(0, 1, tuning.SUBGROUP_BINS + 1)[1:]
        bins = []
        for x, tops in zip(
            numbers.T, np.quantile(numbers, shares, 0, method="lower").T, strict=True
        ):
            # A value that fills a bin, such as 0, gets one to itself.
            tops, counts = np.unique(tops, return_counts=True)
            tops = np.union1d(tops, np.nextafter(tops[counts > 1], -np.inf))
            bins.append(np.unique(np.searchsorted(tops, x), return_inverse=True)[1])
        every = np.array([*bins, *levels.T], np.int64).reshape(-1, len(numbers))
        return cls(every.T, len(bins))

    def take(self, rows: Ints) -> "Binned":
        return Binned(self.bins[rows], self.numbers)

    def noisiest(self, sizes: Floats, among: Bools) -> Subgroup | None:
        """Of the rows `among`, the set whose `sizes` stand out most, if any does."""
        bins, count = self.bins[among], int(among.sum())
        # Equal sizes share a score, or the table's order would pass for a signal.
        _, value, ties = np.unique(sizes[among], return_inverse=True, return_counts=True)
        scores = ndtri((ties.cumsum() - ties / 2) / count)[value]
        best, found, trials = 0.0, None, 0.0
        for column, own in enumerate(bins.T):
            rows, sums = (np.append(0, np.bincount(own, w).cumsum()) for w in (None, scores))
            widest = int(tuning.LARGEST_SUBGROUP * tuning.SUBGROUP_BINS)
            widths = np.arange(1, 1 + (widest if column < self.numbers else 1))[:, None]
            first = np.arange(len(rows) - 1)
            stop = np.minimum(first + widths, len(first))
            held, total = rows[stop] - rows[first], sums[stop] - sums[first]
            fits = (held >= tuning.FEWEST_SUBGROUP_ROWS) & (held <= tuning.LARGEST_SUBGROUP * count)
            # Ranges overlap, so each bin counts as one trial, however many start at it.
            trials += fits.any(axis=0).sum()
            z = np.where(fits, total / np.sqrt(np.maximum(held * (1 - held / count), 1)), 0)
            if z.max() > best:
                width, at = np.unravel_index(z.argmax(), z.shape)
                best, found = z.max(), Subgroup(column, int(at), int(stop[width, at]) - 1)
        return found if trials and best > -ndtri(tuning.SUBGROUP_CHANCE / trials) else None
