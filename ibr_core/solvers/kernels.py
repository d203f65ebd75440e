"""What the solvers ask of a kernel."""

from collections.abc import Callable
from typing import Any, Protocol, TypeAlias

from ibr_core.numerics.arrays import Floats

KernelRows: TypeAlias = Callable[[Floats], Floats]


class Kernel(Protocol):
    @property
    def name(self) -> str: ...

    @property
    def positive_definite(self) -> bool: ...

    def against(self, centres: Floats) -> KernelRows:
        """A function from points to their (len(points), len(centres)) kernel values."""


class PlacedKernel(Kernel, Protocol):
    """One that does the work for each point once, in `place`, and then serves any pairs."""

    @property
    def jumps(self) -> Floats:
        """For each axis of `positions`, the most that a gap in it counts for."""

    def positions(self, points: Floats) -> Floats:
        """Coordinates in which to seek a point's neighbours."""

    def diagonal(self, points: Floats) -> Floats: ...

    def place(self, points: Floats) -> Any: ...

    def between(self, left: Any, right: Any) -> Floats:
        """The kernel's values, for two results of `place`."""

    def among(self, placed: Any) -> Floats:
        """`between(placed, placed)`."""

    def combine(self, left: Any, right: Any, coefficients: Floats) -> Floats:
        """`between(left, right) @ coefficients`."""
