"""Whether the features tell where some marked rows occur, or those rows are scattered.

It is a scan statistic. A region is a level or a range of one column, or the overlap of a few. If m
marked rows were scattered, the count in a region that holds a share p of the table would be
binomial(m, p). The region's evidence is -log of that count's tail, less the log of the number of
such regions that were tried.
"""

from dataclasses import dataclass

import numpy as np
from scipy.special import betainc

from ibr_core.numerics.arrays import Bools, Floats, Ints, sample_rows
from ibr_core.target import tuning

_MARKED_ROWS, _OTHER_ROWS = 1000, 5000
# The most values at which a range may start or end.
_ENDS = 24


@dataclass(frozen=True)
class _Region:
    rows: Bools
    cost: float = 0.0
    """The log of the number of regions like it."""
    evidence: float = -np.inf


def predictable(marked: Bools, X: Floats, is_category: Bools) -> Bools:
    """The marked rows that lie where chance would not put so many. Up to 1,000 are looked at."""
    kinds = (np.flatnonzero(marked), _MARKED_ROWS), (np.flatnonzero(~marked), _OTHER_ROWS)
    rows = np.concatenate([each[sample_rows(len(each), most)] for each, most in kinds])
    codes = np.array([np.unique(x, return_inverse=True)[1] for x in X[rows].T])
    own = marked[rows]
    # One row is no sample. But if no other has its level, nothing says that it is wrong.
    found = np.zeros(len(rows), bool)
    for code in codes[codes.max(axis=1) + 1 < tuning.FEW_LEVELS * len(rows)]:
        found |= np.bincount(code)[code] == 1
    while (own & ~found).any():
        region = _densest_region(own[~found], codes[:, ~found], is_category)
        if region.evidence < -np.log(tuning.CHANCE):
            break
        found[~found] = region.rows
    return np.isin(np.arange(len(marked)), rows[own & found])


def _densest_region(marked: Bools, codes: Ints, is_category: Bools) -> _Region:
    """Conditions are added greedily, the best first, and each on another column."""
    best = region = _Region(np.ones(len(marked), bool))
    unused = list(range(len(codes)))
    for _ in range(min(tuning.MOST_CONDITIONS, len(codes))):
        parts = [_narrowed(region, marked, codes[at], is_category[at], len(codes)) for at in unused]
        chosen = int(np.argmax([each.evidence for each in parts]))
        region = parts[chosen]
        del unused[chosen]
        best = max(best, region, key=lambda each: each.evidence)
    return best


def _narrowed(region: _Region, marked: Bools, code: Ints, is_level: bool, columns: int) -> _Region:
    """The best part of a region by one column, whose values are numbered in their order."""
    sizes = np.bincount(code[region.rows])
    hits = np.bincount(code[region.rows & marked], minlength=len(sizes))
    present, low = np.flatnonzero(sizes), np.flatnonzero(hits)
    high = low
    if not is_level:
        ends = low[np.linspace(0, len(low) - 1, min(len(low), _ENDS)).astype(int)]
        ends = np.union1d(ends, present[[0, -1]])
        low, high = (ends[at] for at in np.triu_indices(len(ends)))
    size, count = (each.cumsum()[high] - each.cumsum()[low] + each[low] for each in (sizes, hits))
    tried = np.full(len(low), float(len(present)))
    if not is_level:
        # Ranges that hold the same marked rows are nearly one and the same trial.
        is_open = (low == present[0]) | (high == present[-1])
        tried = np.where(is_open, 2 * count, count**2 * sizes.sum() / size)
        tried = tried.clip(1, len(present) * (len(present) + 1) / 2)
    costs = region.cost + np.log(columns * tried)
    tails = betainc(count.clip(1), marked.sum() - count + 1, size / len(marked))
    evidence = np.where(count > 0, -np.log(tails.clip(1e-300)) - costs, -np.inf)
    at = evidence.argmax()
    return _Region(region.rows & (low[at] <= code) & (code <= high[at]), costs[at], evidence[at])
