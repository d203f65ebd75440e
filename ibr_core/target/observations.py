"""How much each row counts, and which rows belong together."""

from dataclasses import dataclass
from itertools import pairwise
from typing import TypeAlias

import numpy as np

from ibr_core.numerics.arrays import Bools, Floats, Ints

TrainTest: TypeAlias = tuple[Bools, Bools]
"""The rows that train, and the rows that they predict."""

# Of a row without a label, which is a group of its own.
NO_KEY = 0


@dataclass(frozen=True, eq=False)
class Observations:
    weights: Floats | None = None
    """As they were given. A row of weight 0 has a fitted value, and no say in anything."""
    groups: Ints | None = None
    """Numbered from 0."""
    time: Floats | None = None
    group_keys: Ints | None = None
    """For each group, a hash of its label, by which later rows find it."""

    @property
    def are_dependent(self) -> bool:
        return self.groups is not None or self.time is not None

    def weights_of(self, rows: Ints) -> Floats:
        return np.ones(len(rows)) if self.weights is None else self.weights[rows]

    def are_counted(self, rows: int) -> Bools:
        """Which of all the `rows` have a weight."""
        return np.ones(rows, bool) if self.weights is None else self.weights > 0

    def counted_rows(self, rows: int) -> Ints:
        return np.flatnonzero(self.are_counted(rows))

    def splits(self, folds: int, seed: int) -> list[TrainTest]:
        """For dependent rows: each fold is predicted from other groups, and from earlier rows."""
        rows = max(len(each) for each in (self.groups, self.time) if each is not None)
        by_group = by_time = [(np.ones(rows, bool), np.ones(rows, bool))] * folds
        if self.groups is not None:
            distinct, group = np.unique(self.groups, return_inverse=True)
            numbers = np.random.default_rng(seed).permutation(len(distinct))[group] % folds
            by_group = [(numbers != fold, numbers == fold) for fold in range(folds)]
        if (time := self.time) is not None:
            # The first half only trains: a forecast from a sliver would say little of the model.
            cuts = np.quantile(time, np.linspace(0.5, 1, folds + 1)[:-1], method="higher")
            cuts = np.append(np.maximum(cuts, time[time > time.min()].min(initial=np.inf)), np.inf)
            by_time = [
                (time < start, (start <= time) & (time < end)) for start, end in pairwise(cuts)
            ]
        counted = self.are_counted(rows)
        both = zip(by_group, by_time, strict=True)
        found = [(one[0] & other[0] & counted, one[1] & other[1] & counted) for one, other in both]
        return [(train, test) for train, test in found if train.sum() > 1 and test.any()]

    def followed_by(self, new: "Observations", rows: int, new_rows: int) -> "Observations":
        """The new rows have groups and times if these do."""
        weights = groups = time = keys = None
        if self.weights is not None or new.weights is not None:
            weights = np.append(
                self.weights_of(np.arange(rows)), new.weights_of(np.arange(new_rows))
            )
        if self.time is not None and new.time is not None:
            time = np.append(self.time, new.time)
        if self.group_keys is not None and new.group_keys is not None:
            known = {key: at for at, key in enumerate(self.group_keys.tolist()) if key != NO_KEY}
            numbers = np.array([known.get(key, -1) for key in new.group_keys.tolist()])
            keys = np.append(self.group_keys, new.group_keys[is_new := numbers < 0])
            numbers[is_new] = np.arange(len(self.group_keys), len(keys))
            assert self.groups is not None
            groups = np.append(self.groups, numbers[new.groups])
        return Observations(weights, groups, time, keys)

    def take(self, rows: Ints | Bools) -> "Observations":
        weights, groups, time = self.weights, self.groups, self.time
        return Observations(
            None if weights is None else weights[rows],
            None if groups is None else groups[rows],
            None if time is None else time[rows],
        )


INDEPENDENT = Observations()
