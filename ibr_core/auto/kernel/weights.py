"""What the search learns: the numbers that, with `parts`, define the kernel."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ibr_core.auto.axes.located import Located
from ibr_core.auto.axes.ramps import Ramps
from ibr_core.auto.kernel.inputs import Inputs
from ibr_core.auto.kernel.parts import DISTANCE_PARTS, Additive, DistancePart, Part
from ibr_core.numerics.arrays import Floats, Ints

# Positions among the parts: the one whose bandwidths are reported, and the additive one.
LEADING, ADDITIVE = 0, -1


@dataclass(frozen=True, eq=False)
class KernelWeights:
    ramps: Ramps
    heights: Floats
    """Of the distance parts."""
    scales: Floats
    """(parts, features): what each part multiplies the features by. The additive part is last."""
    code_weights: Floats
    """(parts, codes)."""
    distance_names: tuple[str, ...]
    slots: tuple[int, ...] = ()
    """For each of the first codes, which are the terms of texts."""
    mixing: Floats | None = None
    """(coordinates, coordinates): what the leading part's coordinates are multiplied by, so that
    its distances can follow directions between the axes. None is the identity."""

    @cached_property
    def distance_parts(self) -> tuple[DistancePart, ...]:
        return tuple(DISTANCE_PARTS[name] for name in self.distance_names)

    @cached_property
    def parts(self) -> tuple[Part, ...]:
        return *self.distance_parts, Additive()

    @property
    def warped_parts(self) -> list[int]:
        return [at for at, part in enumerate(self.parts) if part.is_warped]

    def pruned_axes(self, part: int) -> Ints:
        """Those of the measures and cycles that have no weight in a part."""
        ramps = self.ramps
        weights = np.bincount(ramps.feature_axes, np.abs(self.scales[part]), len(ramps.kinds))
        return np.flatnonzero(weights == 0)

    def inputs(self, points: Floats) -> Inputs:
        return Inputs.of(points, self.ramps, self.slots)

    def codes(self, points: Floats) -> Floats:
        """(codes, rows)."""
        return points[:, len(self.ramps.kinds) : points.shape[1] - sum(self.slots)].T

    def embed(self, features: Floats, part: int) -> Floats:
        """From (rows, features) to the part's own (rows, coordinates)."""
        return self.mixed(self.unmixed(features, part), part)

    def mixed(self, coordinates: Floats, part: int) -> Floats:
        """Only the smooth part mixes: fine detail, such as a repeated place, is along the axes."""
        return coordinates if self.mixing is None or part != LEADING else coordinates @ self.mixing

    def unmixed(self, features: Floats, part: int) -> Floats:
        return self.parts[part].embed(self.ramps, features, self.scales[part])

    def warp(self, rows: Located, part: int) -> Floats:
        """`unmixed` for a warped part, transposed: (coordinates, rows)."""
        ramps, scales = self.ramps, self.scales[part]
        warped = rows.sums(scales, self._centred_below[part])[: ramps.measures]
        if len(rows.phases):
            waves = (rows.waves() - ramps.centre[ramps.waves, None]) * scales[ramps.waves, None]
            warped = np.concatenate([warped, waves])
        return warped

    @cached_property
    def _centred_below(self) -> list[Floats]:
        ramps, scales = self.ramps, self.scales[:, self.ramps.steps]
        centres = (ramps.by_axis(each * ramps.centre[ramps.steps]) for each in scales)
        return [ramps.below(s) - c[ramps.axis] for s, c in zip(scales, centres, strict=True)]
