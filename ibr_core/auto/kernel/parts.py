"""The parts whose sum is the learned kernel. Each is positive definite.

A part multiplies the features φ(x) by scales s of its own, and has a weight w for each code. A
distance part is its height times a function of

    r² = ‖embed(s ∘ φ(x)) - embed(s ∘ φ(x'))‖² + Σ w (1 - a)

where a is how far x and x' agree in a code: 0 or 1 for levels, and the cosine of their terms for
texts. So a category costs the same for any number of levels. To add a distance part, write its
class and list it in `DISTANCE_PARTS`; the search, the solvers and the model file follow from that.
"""

from abc import ABC, abstractmethod
from typing import Any, ClassVar

import numpy as np

from ibr_core.auto.axes.ramps import Ramps
from ibr_core.format_constants import SOFTENING
from ibr_core.numerics.arrays import Floats


class Part(ABC):
    name: ClassVar[str]
    """Stored in model files, and shown in the summary."""
    start_log_scale: ClassVar[float]
    """Where the search starts, for a table of one column."""
    new_gap_scale: ClassVar[float] = 0.02
    """For the first gaps in a column, which appended rows bring."""
    is_warped: ClassVar[bool] = False
    """Whether it sums each axis's ramps to one coordinate, a monotone warp of that axis."""
    bandwidth_unit: ClassVar[float | None] = None
    """For a warped part: the bandwidth of the paper's kernel of this name, where r = |x - x'|."""

    @abstractmethod
    def span(self, ramps: Ramps) -> slice:
        """The features that it weighs."""

    def embed(self, ramps: Ramps, features: Floats, scales: Floats) -> Floats:
        """From (rows, features) to (rows, coordinates)."""
        scaled = features[:, self.span(ramps)] * scales[self.span(ramps)]
        return np.add.reduceat(scaled, ramps.coordinates, axis=1) if self.is_warped else scaled


class Additive(Part):
    """Σ s² φ(x) φ(x'), plus Σ w a.

    It gives each axis a curve and a line, and each level and each term an effect. A rare one's
    effect shrinks toward 0, and an unseen one has none.
    """

    name = "additive"
    start_log_scale = -1.2
    new_gap_scale = 0.5

    def span(self, ramps: Ramps) -> slice:
        return slice(0, ramps.lines.stop)


class DistancePart(Part):
    start_log_height: ClassVar[float]
    """As a share of the variance that a ridge regression leaves unexplained."""
    offset: ClassVar[float]
    """What is added to r² before `quick` sees it."""

    @abstractmethod
    def formula(self, squared: Any) -> Any:
        """Its value at r², for a height of 1: of an array, or of the fused loop's `Vector`."""

    @abstractmethod
    def quick(self, shifted: Floats, slopes: bool) -> tuple[Floats, Floats]:
        """The same at r² + `offset`, which is overwritten; and with `slopes`, -d/dr² of it."""


class WarpedPart(DistancePart):
    """A radial function of d = √(r² + ε²), between monotone warps of the axes."""

    is_warped = True
    offset = SOFTENING**2

    def span(self, ramps: Ramps) -> slice:
        return ramps.warpable


class Matern32(WarpedPart):
    """(1 + d) exp(-d): smooth interactions."""

    name = "matern32"
    start_log_scale, start_log_height = 0.2, 0.0
    bandwidth_unit = 3**0.5

    def formula(self, squared: Any) -> Any:
        distance = np.sqrt(squared + SOFTENING**2)
        return (1 + distance) * np.exp(-distance)

    def quick(self, shifted: Floats, slopes: bool) -> tuple[Floats, Floats]:
        values = np.sqrt(np.abs(shifted, out=shifted), out=shifted)
        decay = np.negative(values)
        np.exp(decay, out=decay)
        values += 1
        values *= decay
        return values, np.multiply(decay, 0.5, out=decay) if slopes else decay


class Exponential(WarpedPart):
    """exp(-d): fine detail."""

    name = "exponential"
    start_log_scale, start_log_height = 0.5, -3.0
    bandwidth_unit = 1.0

    def formula(self, squared: Any) -> Any:
        return np.exp(-np.sqrt(squared + SOFTENING**2))

    def quick(self, shifted: Floats, slopes: bool) -> tuple[Floats, Floats]:
        distance = np.sqrt(np.abs(shifted, out=shifted), out=shifted)
        values = np.negative(distance, out=None if slopes else distance)
        np.exp(values, out=values)
        if slopes:
            # Single precision can round the softening away, and the slope at 0 is infinite.
            np.maximum(distance, SOFTENING, out=distance)
            distance *= 2
            np.divide(values, distance, out=distance)
        return values, distance


class Rational(DistancePart):
    """1 / (1 + r²), between the ramps one by one.

    There r² grows like Σ|x - x'|, so it follows interactions along the axes, as trees do.
    """

    name = "rational"
    start_log_scale, start_log_height = -0.3, -1.0
    offset = 1.0

    def span(self, ramps: Ramps) -> slice:
        return ramps.steps

    def formula(self, squared: Any) -> Any:
        return 1 / (1 + squared)

    def quick(self, shifted: Floats, slopes: bool) -> tuple[Floats, Floats]:
        values = np.reciprocal(shifted, out=shifted)
        return values, np.square(values) if slopes else values


DISTANCE_PARTS = {part.name: part for part in (Matern32(), Exponential(), Rational())}
"""The first is warped, and the summary's bandwidths and warps are its own."""
