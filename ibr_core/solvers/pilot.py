"""What every pilot smoother offers, and a pilot together with its decomposition."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import Any, ClassVar, Protocol

import numpy as np

from ibr_core.errors import FitWarning
from ibr_core.numerics.arrays import Bools, Floats, Ints
from ibr_core.numerics.progress import Progress, silent
from ibr_core.options import Criterion, FitOptions, RefitOptions
from ibr_core.solvers.lowrank.factored import FactoredSpectrum
from ibr_core.solvers.plan import Plan
from ibr_core.solvers.spectrum import Solution, Spectrum
from ibr_core.target.aside import Aside
from ibr_core.target.observations import Observations
from ibr_core.target.standard import Target


class Coordinates(Protocol):
    @property
    def columns(self) -> Ints:
        """The columns of X that are used."""

    @property
    def scale(self) -> Floats:
        """For each, the length in its own units that counts as 1: a kernel's bandwidth."""

    def apply(self, X: Floats) -> Floats: ...


@dataclass(frozen=True)
class IterationRange:
    """Where the search for k looks, unless the options say otherwise."""

    fewest: int = 1
    most: int = 10**6
    advice: str = ""
    """How else to get a rougher fit than by raising `max_iterations`."""
    is_binding: bool = False
    """Whether the search is expected to end on these bounds, so that this is worth no warning."""


@dataclass(frozen=True)
class Geometry:
    """What the axes of a pilot's points are, for the intervals."""

    columns: Ints
    """The column behind each of the first axes, which are those that hold quantities."""
    relevance: Floats
    """Each of those axes' share of the pilot's variance."""
    categories: Ints = field(default_factory=lambda: np.empty(0, np.int64))
    """The axes that hold a level's position."""
    trends: Ints = field(default_factory=lambda: np.empty(0, np.int64))
    """The axes that tell the time."""
    axes: int | None = None
    """How many there are, if the points hold more than their axes."""
    takes_gaps: bool = False
    """Whether the pilot fills a gap in its matrix itself."""


class Pilot(ABC):
    """The smoother S that is iterated. The defaults suit one on Euclidean coordinates."""

    coordinates: Coordinates

    default_criterion: ClassVar[Criterion] = "gcv"
    has_exact_leave_one_out: ClassVar[bool] = False
    keeps_sign: ClassVar[bool] = False
    """Whether a target that is never negative gets the lower limit 0 by default."""
    may_be_narrowed: ClassVar[bool] = False
    """Whether a model may keep its eigenvectors in single precision. The paper's stay exact."""

    @abstractmethod
    def decompose(
        self,
        points: Floats,
        plan: Plan,
        weights: Floats | None = None,
        y: Floats | None = None,
        progress: Progress = silent,
        scored: bool = True,
    ) -> Spectrum:
        """A row of weight 2 is that row twice.

        The local solver needs the first target, y, and saves work if no row is to be `scored`.
        """

    @abstractmethod
    def approximation_gaps(self, spectrum: FactoredSpectrum, solution: Solution) -> Floats:
        """At some probe points, the exact S(x)'β less the low-rank prediction."""

    @abstractmethod
    def describe(self, spectrum: Spectrum, names: Sequence[str]) -> dict[str, Any]:
        """Its fields of the `Summary`."""

    def warnings(self, spectrum: Spectrum) -> tuple[FitWarning, ...]:
        return ()

    def iteration_range(self, criterion: Criterion) -> IterationRange:
        return IterationRange(advice=", or raise 'df'")

    def fixed_iteration_warnings(self, iterations: int) -> tuple[FitWarning, ...]:
        return ()

    def for_fold(self, points: Floats, spectrum: Spectrum) -> "Pilot":
        """The same pilot on these training points of a fold. `spectrum` is that of all rows."""
        return self

    def adopted(self, spectrum: Spectrum) -> Spectrum:
        """Its own spectrum, from that of a pilot which differs at most in λ."""
        return spectrum

    def for_refit(self, decomposition: "Decomposition", refit: "Refit") -> "Decomposition":
        return decomposition

    def are_unseen(self, rows: int) -> Bools:
        """Which of the table's rows can judge the fit: those that the pilot has not memorised."""
        return np.ones(rows, bool)

    def ordinary_rows(self, X: Floats) -> Bools | None:
        """The rows whose held-out errors count, if those with a wild value are to be left out."""
        return None

    def geometry(self, points: Floats) -> Geometry:
        return Geometry(self.coordinates.columns, np.full(points.shape[1], 1 / points.shape[1]))

    def inner_products(self, points: Floats, others: Floats) -> tuple[Floats, Floats]:
        """(points, others), and each point's with itself, in the space where neighbours lie."""
        return points @ others.T, np.vecdot(points, points)

    def by_column(self, values: Floats, names: Sequence[str]) -> list[float | None]:
        """From a value for each column in use, to one for each name; None if it is left out."""
        used = dict(zip(self.coordinates.columns.tolist(), values.tolist(), strict=True))
        return [used.get(column) for column in range(len(names))]


@dataclass(frozen=True)
class Refit:
    asked: RefitOptions
    options: FitOptions
    """The model's own, updated by those that are asked."""
    y: Floats
    """On the scale that the pilot was learned for."""
    is_new_target: bool


@dataclass(frozen=True, eq=False)
class Decomposition:
    """A pilot on its rows. Any target and any k can be fitted from it."""

    X: Floats
    """The matrix that the pilot takes."""
    feature_names: tuple[str, ...]
    observations: Observations
    pilot: Pilot
    plan: Plan
    spectrum: Spectrum
    warnings: tuple[FitWarning, ...] = ()
    aside: Aside | None = None
    """None if no row was set aside, or if the model's file does not hold what such rows had."""
    is_of_old_file: bool = False
    """Whether it comes from format 1 or 2. Its reports and refits then measure errors as those
    releases did: without back-tests by horizon, noisy subgroups or first blanks."""

    def stand_ins(self, y: Floats) -> Floats:
        """The target as it is fitted."""
        return self.aside.stand_ins(y) if self.aside else y

    def decomposed_again(self, y: Floats) -> "Decomposition":
        """Exactly, and for its present weights. `y` is on the fitted scale."""
        weights = self.observations.weights
        standard = Target.of(y, weights).standard
        spectrum = self.pilot.decompose(self.points, self.plan, weights, standard)
        return replace(self, spectrum=spectrum)

    @property
    def points(self) -> Floats:
        return self.spectrum.points
