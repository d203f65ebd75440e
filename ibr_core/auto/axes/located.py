"""Rows by the ramp that they are on, which stands for all the features of an axis.

The ramps below that one are 1 and those above it 0. So a weighted sum of an axis's ramps is one
prefix sum and one product, and costs the same for any number of ramps.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Self

import numpy as np
from scipy import sparse

from ibr_core.auto.axes.ramps import Ramps
from ibr_core.numerics.arrays import Floats, Ints


@dataclass(frozen=True, eq=False)
class Located:
    """Arrays are (axes, rows), for the measures and then the cycles."""

    ramps: Ramps
    ramp: Ints
    fraction: Floats
    """That ramp's value. It leaves [0, 1] only beyond a number's outer knots."""
    phases: Floats
    """(cycles, rows)."""
    lines: Floats
    """(measures, rows), not centred."""

    @classmethod
    def of(cls, ramps: Ramps, points: Floats) -> Self:
        values, measures = np.ascontiguousarray(points[:, : len(ramps.kinds)].T), ramps.measures
        ramp = np.empty(values.shape, np.int64)
        for at, inner in enumerate(ramps.inner_knots):
            ramp[at] = inner.searchsorted(values[at], "right")
        ramp += ramps.lowest[:, None]
        with np.errstate(over="ignore"):
            fraction = (values - ramps.start[ramp]) / ramps.widths[ramp]
        line = ramps.spans_covered(values[:measures].T)
        if line.size and not 0 <= line.min() <= line.max() <= 1:
            position = fraction[:measures].T
            fraction[:measures] = (position.clip(0, 1) + ramps.beyond(position)).T
            line = ramps.levelled(line)
        return cls(ramps, ramp, fraction, values[measures:], (line / ramps.spread).T)

    def __len__(self) -> int:
        return int(self.ramp.shape[1])

    def sums(self, weights: Floats, below: Floats) -> Floats:
        """Each axis's Σ weight × ramp, without a tooth's phase. `below` is from `Ramps.below`."""
        return np.asarray(below[self.ramp] + weights[self.ramp] * self.fraction)

    def waves(self) -> Floats:
        """(2 × cycles, rows), not centred."""
        angles = 2 * np.pi * self.phases[:, None] + [[0], [np.pi / 2]]
        return np.asarray(np.sin(angles).reshape(2 * len(angles), len(self)))

    def curves(self) -> Floats:
        """The features after the steps, centred: (waves + warps + lines, rows)."""
        ramps = self.ramps
        warps = self.sums(ramps.rise, ramps.below(ramps.rise))[: ramps.measures]
        curves = np.concatenate([self.waves(), warps, self.lines])
        return np.asarray(curves - ramps.centre[ramps.steps.stop :, None])

    def weighted_total(self, coefficients: Floats) -> Floats:
        """`coefficients @ features`."""
        ramps, count = self.ramps, len(self.ramps.axis)
        on, risen = (
            np.bincount(self.ramp.ravel(), (coefficients * each).ravel(), count).astype(float)
            for each in (np.ones_like(self.fraction), self.fraction)
        )
        steps = coefficients.sum() * (1 - ramps.centre[:count]) - ramps.below(on) - on + risen
        steps -= np.append(np.zeros(ramps.measures), self.phases @ coefficients)[ramps.axis]
        return np.append(steps, self.curves() @ coefficients)


@dataclass(frozen=True, eq=False)
class LinearForm:
    """`features @ weights`, for located rows."""

    steps: Floats
    below: Floats
    phases: Floats
    waves: Floats
    lines: Floats
    constant: float

    @classmethod
    def of(cls, ramps: Ramps, weights: Floats) -> Self:
        steps, teeth = weights[ramps.steps].copy(), ramps.teeth
        phases = -ramps.by_axis(steps)[ramps.measures :]
        steps[teeth:] += weights[ramps.warps][ramps.axis[teeth:]] * ramps.rise[teeth:]
        curves = weights[ramps.waves], weights[ramps.lines]
        return cls(steps, ramps.below(steps), phases, *curves, -float(weights @ ramps.centre))

    def at(self, rows: Located) -> Floats:
        values = rows.sums(self.steps, self.below).sum(axis=0) + self.lines @ rows.lines
        if len(self.phases):
            values += self.phases @ rows.phases + self.waves @ rows.waves()
        return np.asarray(values + self.constant)


class LinearForms:
    """Several at once: (rows, forms)."""

    def __init__(self, forms: Sequence[LinearForm]) -> None:
        self._ramps = np.column_stack([np.append(each.below, each.steps) for each in forms])
        self._others = np.column_stack([np.r_[f.lines, f.phases, f.waves] for f in forms])
        self._constants = np.array([each.constant for each in forms])

    def at(self, rows: Located) -> Floats:
        places = np.vstack([rows.ramp, rows.ramp + len(self._ramps) // 2])
        amounts = np.vstack([np.ones_like(rows.fraction), rows.fraction])
        picks = sparse.csr_array(
            (amounts.T.ravel(), places.T.ravel(), len(places) * np.arange(len(rows) + 1)),
            shape=(len(rows), len(self._ramps)),
        )
        others = np.vstack([rows.lines, rows.phases, rows.waves()]).T
        return np.asarray(picks @ self._ramps + others @ self._others + self._constants)
