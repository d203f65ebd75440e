"""What the solvers ask of a kernel."""

from collections.abc import Callable
from typing import Any, Protocol, TypeAlias, TypeVar

from ibr_core.numerics.arrays import Floats

KernelRows: TypeAlias = Callable[[Floats], Floats]
Placed = TypeVar("Placed")
Asked = TypeVar("Asked", contravariant=True)


class Kernel(Protocol):
    @property
    def name(self) -> str: ...

    @property
    def positive_definite(self) -> bool: ...

    def against(self, centres: Floats) -> KernelRows:
        """A function from points to their (len(points), len(centres)) kernel values."""


class Expansion(Protocol[Asked]):
    """x ↦ Σ c K(x, centre)."""

    def at(self, rows: Asked) -> Floats: ...


class KernelForm(Protocol[Placed]):
    """A way to compute a kernel. It does the work for each point once, in `place`."""

    @property
    def has_single_precision(self) -> bool: ...

    def place(self, points: Floats) -> Placed: ...

    def between(self, left: Placed, right: Placed) -> Floats: ...

    def among(self, placed: Placed) -> Floats:
        """`between(placed, placed)`."""

    def expansion(
        self, centres: Placed, coefficients: Floats, is_single: bool
    ) -> Expansion[Placed]:
        """For coefficients (centres,) or (centres, m). `is_single` allows single precision."""


class PlacedKernel(Kernel, Protocol):
    """One that the local solver can divide: an implicit kernel, plus the inner product of a few
    explicit features."""

    @property
    def implicit(self) -> "PlacedKernel": ...

    @property
    def form(self) -> KernelForm[Any]:
        """Of the implicit kernel."""

    @property
    def explicit_count(self) -> int: ...

    def explicit(self, points: Floats) -> Floats:
        """(points, explicit_count)."""

    @property
    def jumps(self) -> Floats:
        """For each axis of `positions`, the most that a gap in it counts for."""

    def positions(self, points: Floats) -> Floats:
        """Coordinates in which to seek a point's neighbours."""

    def diagonal(self, points: Floats) -> Floats: ...

    def matrix(self, points: Floats) -> Floats:
        """Between all of them."""
