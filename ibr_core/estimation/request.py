"""A fit's checked input, and the recipe that turns it into a pilot."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import Protocol, Self

from ibr_core.dataset.dataset import Dataset
from ibr_core.dataset.screening import Screening
from ibr_core.errors import DataError, FitWarning
from ibr_core.estimation.estimate import Estimate, LearnedTarget
from ibr_core.numerics.arrays import Floats, Ints, target_vector, training_matrix
from ibr_core.numerics.progress import Progress
from ibr_core.numerics.weighting import counted
from ibr_core.options import FitOptions
from ibr_core.solvers.pilot import Decomposition, Pilot
from ibr_core.solvers.plan import Plan, Room
from ibr_core.stopping.folds import check_folds
from ibr_core.target.transform import Transform, check_transform

FEWEST_ROWS = 3
DEFAULT_MEMORY_BUDGET = 4 * 2**30


@dataclass(frozen=True)
class NestedErrors:
    """On the fitted scale, under pilots that were learned without these rows."""

    rows: Ints
    errors: Floats


@dataclass(frozen=True)
class Learned:
    pilot: Pilot
    plan: Plan
    target: LearnedTarget = field(default_factory=LearnedTarget)
    nested: NestedErrors | None = None
    warnings: tuple[FitWarning, ...] = ()


@dataclass(frozen=True)
class Shared:
    """One pilot for several targets."""

    pilot: Pilot
    learned: list[Learned]
    """For each target. Its own pilot differs at most in λ."""
    is_untried: bool = False
    """Whether it is new, and some target might do better with a pilot of its own."""


class Recipe(Protocol):
    """All that differs between the paper's estimator and the default."""

    @property
    def cleans(self) -> bool:
        """Whether near copies count once, and by default wrong targets are set aside."""

    def screen(self, data: Dataset, options: FitOptions) -> Screening:
        """The columns to use. Raises if the options do not suit the data."""

    def plan(self, request: "Request") -> Plan: ...

    def learning_cost(self, request: "Request") -> float:
        """Roughly, in decompositions; for the reports of progress."""

    def learn(self, request: "Request", progress: Progress) -> Learned: ...

    def learn_together(self, requests: Sequence["Request"]) -> Shared:
        """For requests that differ only in their targets."""

    def refit_warnings(
        self, data: Dataset, decomposition: Decomposition, estimate: Estimate
    ) -> tuple[FitWarning, ...]:
        """About a pilot that was made for `data`, and now has the estimate's target."""

    def tune(
        self, decomposition: Decomposition, learned: Learned, request: "Request"
    ) -> tuple[Decomposition, LearnedTarget]:
        """Whatever can be settled only once the pilot is decomposed."""

    def for_selection(self, request: "Request") -> tuple[Transform, Callable[[Ints], Pilot]]:
        """The target's scale, and a cheap pilot for any of the columns."""

    def continuing(self, decomposition: Decomposition, estimate: Estimate, data: Dataset) -> Self:
        """For `data` that begins with this model's rows."""


@dataclass(frozen=True)
class Request:
    data: Dataset
    options: FitOptions
    recipe: Recipe
    memory_budget: int
    used: Ints
    """The columns of the matrix that the pilot is given."""
    warnings: tuple[FitWarning, ...]
    is_selected: bool = False
    """Whether `select` has chosen `used` already."""
    suspects: tuple[int, ...] = ()
    """The rows that an earlier fit set aside as wrong, which are to be judged again."""

    @classmethod
    def checked(
        cls, data: Dataset, options: FitOptions, recipe: Recipe, budget: int | None
    ) -> Self:
        """Raises whatever can be known without fitting."""
        training_matrix(data.matrix, data.names, gaps=True)
        y = target_vector(data.y, len(data.X))
        if (rows := len(counted(y, data.observations.weights))) < FEWEST_ROWS:
            which = "" if rows == len(y) else " whose weight is not zero"
            raise DataError(
                "too_few_rows",
                f"A fit needs at least {FEWEST_ROWS} rows{which}, but there are {rows}.",
            )
        screening = recipe.screen(data, options)
        check_transform(options.transform, y)
        check_folds(options, rows, y, data.observations)
        budget = budget or DEFAULT_MEMORY_BUDGET
        request = cls(data, options, recipe, budget, screening.used, screening.warnings)
        recipe.plan(request)
        return request

    @property
    def seed(self) -> int:
        return self.options.seed or 0

    @property
    def room(self) -> Room:
        return Room(len(self.data.y), len(self.data.names), self.memory_budget)
