"""Rows that repeat one observation with small differences, as a join or a rounded export makes.

It is record linkage by sorted neighbourhoods. Two rows' evidence is -Σ log u over the columns in
which they are close, where u is the chance that a random row comes as close. Rows are linked if

- their targets are the same number;
- independent columns would seldom give a row such a neighbour, which spares grids and price lists;
- such neighbours hardly ever differ in their targets, which spares repeated measurements; and
- no other row comes nearly as close, which spares dense designs and correlated columns.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Self

import numpy as np
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components

from ibr_core.numerics.arrays import Bools, Floats, Ints, sample_rows, spread
from ibr_core.numerics.copies import copy_groups
from ibr_core.target import tuning

# The columns with the most distinct values are compared.
_MOST_COLUMNS = 24
# Each row is compared with so many that follow it in each order.
_LAGS = 4
# A longer table is first probed on so many rows of each order.
_PROBED_ROWS = 1500
# So many copies are checked against every row, on a short table and on a long one.
_CHECKED_COPIES, _CHECKED_CELLS = (9, 60), 2 * 10**7
_KNOTS = 65


@dataclass(frozen=True)
class _Columns:
    """(columns, rows), the column with the most distinct values first."""

    places: Floats
    """A number's place in its distribution, from 0 to 1. Levels and gaps lie far apart."""
    ties: Floats
    """-log of the share of the other rows that have the same value."""

    @classmethod
    def of(cls, X: Floats, is_category: Bools) -> Self:
        places, ties = np.empty((2, *X.T.shape))
        for at, x in enumerate(X.T):
            _, code, counts = np.unique(x, return_inverse=True, return_counts=True)
            ties[at] = -np.log(np.maximum(counts[code] - 1, 1) / len(x))
            places[at] = code
            if not is_category[at]:
                ordered = np.sort(x[~np.isnan(x)])
                knots = np.unique(ordered[np.linspace(0, len(ordered) - 1, _KNOTS).astype(int)])
                shares = sum(np.searchsorted(ordered, knots, side) for side in ("left", "right"))
                places[at] = np.where(np.isnan(x), -1, np.interp(x, knots, shares / (2 * len(x))))
        return cls(places, ties)

    def evidence(self, one: Ints, other: Ints) -> Floats:
        """For each pair of rows."""
        total = np.zeros(len(other))
        for places, ties in zip(self.places, self.ties, strict=True):
            chance = 2 * np.abs(places[one] - places[other])
            surprise = np.minimum(-np.log(chance + 1e-300), np.minimum(ties[one], ties[other]))
            total += (chance <= tuning.CLOSE) * surprise
        return total


def near_copy_groups(X: Floats, y: Floats, is_category: Bools, time: Floats | None = None) -> Ints:
    """For each row, the first of its near copies. Rows of different times are never copies.

    Exact copies alone make no group, as leave-one-out and the folds hold those out together.
    """
    own = np.arange(len(y))
    if len(y) < tuning.FEWEST_ROWS or y.min() == y.max():
        return own
    levels = np.array([len(np.unique(x)) for x in X[sample_rows(len(y), _PROBED_ROWS)].T])
    compared = np.argsort(-levels, kind="stable")[: min((levels > 1).sum(), _MOST_COLUMNS)]
    if not len(compared):
        return own
    rows, site = np.unique(copy_groups(X, y), return_inverse=True)
    columns = _Columns.of(X[np.ix_(rows, compared)], is_category[compared])
    groups = _groups(columns, y[rows], None if time is None else time[rows])
    return own if (groups == np.arange(len(rows))).all() else np.asarray(rows[groups][site])


def _groups(columns: _Columns, y: Floats, time: Floats | None) -> Ints:
    """By the laxest bar that passes every test."""
    rows, first, second = len(y), columns.places[0], columns.places[:2][-1]
    keys = (second, first, y), (y, second, first), (y, first, second)
    orders = [np.lexsort(each) for each in keys]

    def links(most: int) -> tuple[Ints, Floats, Bools]:
        pairs = np.hstack(list(_neighbours(orders, most)))
        pairs = pairs if time is None else pairs[:, time[pairs[0]] == time[pairs[1]]]
        margins = columns.evidence(pairs[0], pairs[1]) - np.log(rows)
        kept = margins > tuning.COPY_MARGINS[0]
        pairs, once = np.unique(np.sort(pairs[:, kept], axis=0), axis=1, return_index=True)
        return pairs, margins[kept][once], _same_number(y[pairs[0]], y[pairs[1]], float(spread(y)))

    pairs, margins, agree = links(_PROBED_ROWS)
    if rows > _PROBED_ROWS and agree.sum() >= tuning.LEAST_COPY_SHARE * _PROBED_ROWS / 2:
        pairs, margins, agree = links(rows)
    target = _Columns.of(y[:, None], np.zeros(1, bool))
    rarity = target.ties[0]
    # Targets that lie far apart show that others may agree by chance only if they are common ones.
    is_common = rarity[pairs].min(axis=0) < -np.log(tuning.CLOSE / 2)
    is_telling = agree | is_common | (target.evidence(pairs[0], pairs[1]) > 0)
    for bar in tuning.COPY_MARGINS:
        strongest = np.zeros(rows)
        for ends in pairs:
            np.maximum.at(strongest, ends[agree], margins[agree])
        linked = strongest[strongest > bar]
        # By chance, a share exp(-bar) of the rows has such a neighbour.
        fewest = (tuning.LEAST_COPY_SHARE + 3 * np.exp(-bar)) * rows
        if len(linked) < fewest:
            continue
        # A link that is far weaker than the usual one is a coincidence.
        usual = float(np.median(linked) + np.log(rows))
        least = max(tuning.MOST_RIVAL_EVIDENCE * usual, bar + np.log(rows))
        is_strong = is_telling & (margins + np.log(rows) > least)
        if np.mean(~agree[is_strong]) > tuning.MOST_DISAGREEING:
            continue
        # A rare target in common makes up for features whose values are common ones.
        needed = least + tuning.MOST_RIVAL_EVIDENCE * np.median(rarity[strongest > bar]) - rarity
        is_link = agree & (margins + np.log(rows) > needed[pairs[0]])
        groups = _joined(columns, pairs[:, is_link], needed)
        if _stand_apart(columns, target, groups):
            return groups
    return np.arange(rows)


def _joined(columns: _Columns, pairs: Ints, needed: Floats) -> Ints:
    """A chain of close rows is no group: each must also be close to the group's first."""
    own = np.arange(columns.places.shape[1])
    graph = coo_array((np.ones(pairs.shape[1]), tuple(pairs)), shape=(len(own), len(own)))
    component = connected_components(graph, directed=False)[1]
    first = np.unique(component, return_index=True)[1][component]
    return np.where(columns.evidence(first, own) > needed, first, own)


def _neighbours(orders: list[Ints], most: int) -> Iterator[Ints]:
    """(2, pairs) for each order and lag."""
    for order in orders:
        starts = sample_rows(len(order), most)
        for lag in range(1, _LAGS + 1):
            at = starts[starts + lag < len(order)]
            yield order[[at, at + lag]]


def _same_number(one: Floats, other: Floats, deviation: float) -> Bools:
    """Whether they are equal, or one is the other in single precision or to fewer digits."""
    gaps = np.abs(one - other)
    same = gaps <= np.minimum(2**-23 * np.abs(one), 1e-3 * deviation)
    for unit in 10.0 ** (np.floor(np.log10(tuning.COARSEST_ROUNDING * deviation)) - np.arange(7)):
        is_round, is_other = (np.abs(v / unit - np.rint(v / unit)) < 1e-6 for v in (one, other))
        same |= (is_round != is_other) & (gaps <= 0.500001 * unit)
    return np.asarray(same)


def _stand_apart(columns: _Columns, target: _Columns, groups: Ints) -> bool:
    """Whether most copies are far closer to their first row than to any row of another group."""
    rows, ratios = len(groups), []
    copies = np.flatnonzero(groups != np.arange(rows))
    if not tuning.LEAST_COPY_SHARE * rows / 2 <= len(copies) <= rows - tuning.FEWEST_ROWS:
        return False
    checked = int(np.clip(_CHECKED_CELLS // columns.places.size, *_CHECKED_COPIES))
    for row in copies[sample_rows(len(copies), checked)]:
        others = np.append(groups[row], np.flatnonzero(groups != groups[row]))
        evidence = columns.evidence(row[None], others) + target.evidence(row[None], others)
        ratios.append(evidence[1:].max() / evidence[0])
    return bool(np.median(ratios) < tuning.MOST_RIVAL_EVIDENCE)
