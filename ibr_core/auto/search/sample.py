"""The rows that a pilot is learned from, as the kernel sees them."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np

from ibr_core.auto import tuning
from ibr_core.auto.axes.axes import Axes, AxisKind, are_years, find_axes
from ibr_core.auto.axes.labels import Labels
from ibr_core.auto.axes.ramps import Ramps, find_ramps, rounded
from ibr_core.auto.kernel.inputs import Inputs
from ibr_core.auto.kernel.kernel import LearnedKernel
from ibr_core.dataset.dataset import Dataset
from ibr_core.numerics.arrays import Floats, Ints, sample_rows
from ibr_core.numerics.copies import copy_groups
from ibr_core.target.observations import Observations, TrainTest
from ibr_core.target.standard import Target


@dataclass(frozen=True)
class Sample:
    axes: Axes
    ramps: Ramps
    skew: Floats
    rows: Ints
    inputs: Inputs
    """Its codes are the axes' own, then those within which rows share noise."""
    observations: Observations
    seed: int

    @classmethod
    def of(cls, data: Dataset, used: Ints, seed: int, labelling: Sequence[int] = ()) -> Self:
        """`labelling` has the columns of numbers that act as labels."""
        X, y, types = data.matrix, data.y, list(data.types)
        rows = _learning_rows(X, used, y, data.observations, seed)
        values, observations = X[rows], data.observations.take(rows)
        time = observations.time
        clock = [j for j in used if time is not None and (values[:, j] == time).all()]
        for j in used.tolist():
            if types[j] == "number" and (j in clock or are_years(values[:, j])):
                types[j] = "trend"
        axes = find_axes(values, used, types, tuple(Labels.of(X, j) for j in labelling))
        points = axes.apply(values)
        ramps, skew = find_ramps(points, axes.kinds)
        inputs = Inputs.of(points, ramps, axes.slots)
        inputs = _for_search(inputs, _shared_noise(observations, list(inputs.codes), bool(clock)))
        ordinary = np.flatnonzero(ramps.ordinary_rows(points))
        # Sorted by their values, so that the table's own order does not change the model.
        texts = [each.sum(axis=1) for each in inputs.terms]
        target = rounded(Target.of(y[rows]).standard)
        keys = [*texts, *inputs.codes, *inputs.features.T[ramps.lines], target]
        order = ordinary[np.lexsort([key[ordinary] for key in keys])]
        return cls(
            axes, ramps, skew, rows[order], inputs.take(order), observations.take(order), seed
        )

    def of_neighbourhoods(
        self, X: Floats, y: Floats, observations: Observations, kernel: LearnedKernel
    ) -> Self:
        """A random sample is sparser than its table, and so hides the finest detail."""
        positions = kernel.positions(self.axes.apply(X))
        counted = observations.are_counted(len(y))
        centres = np.random.default_rng(self.seed).permutation(self.rows)
        rows = centres[: tuning.SCATTERED_ROWS]
        for centre in centres[: tuning.NEIGHBOURHOODS]:
            gaps = np.minimum(np.abs(positions - positions[centre]), kernel.jumps)
            distances = np.where(counted, np.vecdot(gaps, gaps), np.inf)
            rows = np.union1d(
                rows, np.argpartition(distances, tuning.NEIGHBOURS)[: tuning.NEIGHBOURS]
            )
        rows = rows[np.unique(copy_groups(X[np.ix_(rows, self.axes.columns)], y[rows]))]
        points = self.axes.apply(X[rows])
        ordinary = self.ramps.ordinary_rows(points)
        rows, points = rows[ordinary], points[ordinary]
        inputs = _for_search(Inputs.of(points, self.ramps, self.axes.slots))
        return replace(self, rows=rows, inputs=inputs, observations=observations.take(rows))

    @property
    def kinds(self) -> Ints:
        added = len(self.ramps.kinds) + len(self.inputs.codes) - len(self.axes.kinds)
        return np.append(self.axes.kinds, np.full(added, AxisKind.SHARED_NOISE))

    @cached_property
    def mean_weight(self) -> float:
        return float(self.observations.weights_of(np.arange(len(self.rows))).mean())

    def weights(self, rows: Ints) -> Floats:
        """Of mean 1 over the sample."""
        return self.observations.weights_of(rows) / self.mean_weight

    def splits(self, rows: Ints) -> list[TrainTest]:
        """Folds of these of its rows, which are in a random order."""
        if self.observations.are_dependent:
            return self.observations.take(rows).splits(tuning.FOLDS, self.seed)
        numbers = np.arange(len(rows)) % tuning.FOLDS
        return [(numbers != fold, numbers == fold) for fold in range(tuning.FOLDS)]

    def judged(self) -> Ints:
        """Enough of its rows to compare searches by, in a random order."""
        most = (
            tuning.JUDGED_DEPENDENT_ROWS if self.observations.are_dependent else tuning.JUDGED_ROWS
        )
        return np.random.default_rng(self.seed).permutation(len(self.rows))[:most]


def _for_search(inputs: Inputs, more_codes: Sequence[Floats] = ()) -> Inputs:
    codes = np.array([*inputs.codes, *more_codes], "float32").reshape(-1, len(inputs.features))
    return replace(inputs, features=rounded(inputs.features), codes=codes)


def _learning_rows(X: Floats, used: Ints, y: Floats, observations: Observations, seed: int) -> Ints:
    counted = observations.counted_rows(len(y))
    rows = counted[
        sample_rows(
            len(counted), int(np.clip(tuning.SAMPLE_CELLS // len(used), *tuning.SAMPLE_ROWS)), seed
        )
    ]
    # Each column's extremes and one of its gaps are added, so that it varies in the sample too.
    for column in used if len(rows) < len(counted) else ():
        gaps = np.isnan(x := X[counted, column])
        ends = np.where(gaps, np.inf, x).argmin(), np.where(gaps, -np.inf, x).argmax()
        rows = np.union1d(rows, counted[[*ends, gaps.argmax()]])
    # To the likelihood, copied rows would prove that there is no noise.
    return np.asarray(rows[np.unique(copy_groups(X[np.ix_(rows, used)], y[rows]))])


def _shared_noise(observations: Observations, codes: list[Floats], has_clock: bool) -> list[Floats]:
    """Without these, the kernel would learn to recognise a group or a time by its features."""
    shared = []
    if observations.groups is not None:
        count = len(np.unique(observations.groups))
        pairs = (
            (len(np.unique(own)), np.unique([own, observations.groups], axis=1)) for own in codes
        )
        if not any(levels == count == both.shape[1] for levels, both in pairs):
            shared.append(np.unique(observations.groups, return_inverse=True)[1].astype(float))
    if observations.time is not None and not has_clock:
        shares = np.searchsorted(np.sort(observations.time), observations.time) / len(
            observations.time
        )
        shared += [np.floor(shares * stretches) for stretches in tuning.TIME_STRETCHES]
    return shared
