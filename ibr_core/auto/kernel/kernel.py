"""The learned kernel, as solvers and reports use it. `reference` says plainly what it is."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from ibr_core.auto.axes.located import Located
from ibr_core.auto.kernel.forest import Forest
from ibr_core.auto.kernel.fused.form import Fused
from ibr_core.auto.kernel.fused.loops import can_compile
from ibr_core.auto.kernel.products import Products
from ibr_core.auto.kernel.weights import ADDITIVE, KernelWeights
from ibr_core.format_constants import CODE_SPACING
from ibr_core.numerics.arrays import Floats
from ibr_core.numerics.blocks import map_rows
from ibr_core.numerics.caching import PicklesFieldsOnly
from ibr_core.solvers.kernels import KernelForm, KernelRows


@dataclass(frozen=True, eq=False)
class LearnedKernel(KernelWeights, PicklesFieldsOnly):
    """The parts that the search weighs, plus g(x) g(x') if there is a forest g."""

    forest: Forest | None = None

    positive_definite = True

    @cached_property
    def implicit(self) -> "LearnedKernel":
        return replace(self, forest=None) if self.forest else self

    @property
    def explicit_count(self) -> int:
        return int(self.forest is not None)

    def explicit(self, points: Floats) -> Floats:
        return self.forest.values(points)[:, None] if self.forest else np.empty((len(points), 0))

    @cached_property
    def form(self) -> KernelForm[Any]:
        """The quickest way to compute the implicit parts. The fused loop does not compare texts."""
        return Fused(self) if not self.slots and can_compile() else Products(self)

    @property
    def name(self) -> str:
        return "+".join([part.name for part in self.parts] + [Forest.name] * self.explicit_count)

    @property
    def jumps(self) -> Floats:
        """For each axis of `positions`, the most that a gap in it counts for."""
        between_codes = np.sqrt(self._shares @ self.code_weights[:ADDITIVE])
        return np.append(np.full(len(self.ramps.coordinates), np.inf), between_codes)

    def positions(self, points: Floats) -> Floats:
        """One set of coordinates for all the parts, in which to seek a row's neighbours."""
        return np.ascontiguousarray(map_rows(self._positions, points, points.shape[1]))

    def against(self, centres: Floats) -> KernelRows:
        form = self.form
        placed, theirs = form.place(centres), self.explicit(centres)

        def rows(points: Floats) -> Floats:
            values = form.between(form.place(points), placed)
            if self.forest:
                values += self.explicit(points) * theirs.T
            return values

        return rows

    def matrix(self, points: Floats) -> Floats:
        values = self.form.among(self.form.place(points))
        if self.forest:
            values += np.outer(*[self.explicit(points)] * 2)
        return values

    def diagonal(self, points: Floats) -> Floats:
        additive = self.ramps.features(points) * self.scales[ADDITIVE]
        additive = np.hstack([additive, self.explicit(points)])
        at_zero = [part.formula(np.zeros(1))[0] for part in self.distance_parts]
        fixed = self.heights @ at_zero + self.code_weights[ADDITIVE].sum()
        return np.asarray(fixed + np.vecdot(additive, additive))

    def relevance(self, points: Floats) -> Floats:
        """Each measure's share of what the kernel varies by over these points."""
        ramps, features = self.ramps, self.ramps.features(points)
        shares = np.zeros(len(ramps.kinds))
        for at, (part, height) in enumerate(zip(self.parts, [*self.heights, 1], strict=True)):
            variances = self.unmixed(features, at).var(axis=0)
            if part.is_warped:
                shares[: ramps.measures] += (
                    height * variances[: ramps.measures] / (1 + variances.sum())
                )
            else:
                shares += height * np.bincount(
                    ramps.feature_axes[part.span(ramps)], variances, len(shares)
                )
        of_measures = shares[: ramps.measures]
        return np.asarray(of_measures / (of_measures.sum() or 1))

    def bandwidths(self, part: int) -> Floats:
        """For each axis, the length that a warped part counts as 1. Two codes lie 1 apart."""
        ramps, scales = self.ramps, self.scales[part]
        rates = np.add.reduceat(scales[ramps.warpable], ramps.coordinates)
        spans = ramps.end[ramps.last] - ramps.start[ramps.first]
        of_codes = self.code_weights[part] ** 0.5
        rates = np.concatenate([rates[: ramps.measures], rates[ramps.measures :: 2], of_codes])
        lengths = np.pad(spans, (0, len(rates) - len(spans)), constant_values=1)
        return np.asarray(lengths / np.maximum(rates, 1e-100))

    @property
    def _shares(self) -> Floats:
        return np.asarray(self.heights / self.heights.sum())

    def _positions(self, points: Floats) -> Floats:
        rows = Located.of(self.ramps, points)
        warped = sum(np.sqrt(self._shares[at]) * self.warp(rows, at) for at in self.warped_parts)
        return np.vstack([warped, CODE_SPACING * self.codes(points)]).T
