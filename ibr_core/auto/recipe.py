"""The default estimator: the pilot's kernel and the target's scale are learned from the table."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import Self, cast

import numpy as np

from ibr_core.auto import tuning
from ibr_core.auto.appending.inheritance import Inheritance
from ibr_core.auto.flat import asks_for_smoothness
from ibr_core.auto.forest.weighing import with_forest
from ibr_core.auto.pilot import LearnedPilot
from ibr_core.auto.search.learning import learn_kernel
from ibr_core.auto.search.penalty import measure_optimism, penalty_factor
from ibr_core.auto.search.suitability import suitability_warnings
from ibr_core.dataset.dataset import Dataset
from ibr_core.dataset.screening import Screening, screen_coded
from ibr_core.errors import FitWarning
from ibr_core.estimation.estimate import Estimate, LearnedTarget
from ibr_core.estimation.request import Learned, Request, Shared
from ibr_core.numerics.arrays import Ints
from ibr_core.numerics.progress import Progress, portions, silent
from ibr_core.numerics.weighting import counted
from ibr_core.options import FitOptions
from ibr_core.solvers.pilot import Decomposition, Pilot
from ibr_core.solvers.plan import Plan, make_plan
from ibr_core.stopping.scoring import Scoring
from ibr_core.target.standard import Target
from ibr_core.target.transform import Transform

# Learning costs about as much as decomposing this many rows locally, or as so many dense solves.
_LEARNING_ROWS, _LEARNING_SOLVES = 12_000, 3


@dataclass(frozen=True)
class Auto:
    inheritance: Inheritance | None = None

    cleans = True

    def screen(self, data: Dataset, options: FitOptions) -> Screening:
        X, y = (counted(each, data.observations.weights) for each in (data.matrix, data.y))
        return screen_coded(X, data.names, data.types, data.schema.pilot_features, y)

    def plan(self, request: Request) -> Plan:
        options, room = request.options, request.room
        solver = room.whole_solver(options)
        is_open = _leaves_solver_open(options)
        if self._is_flat(options):
            solver = "lowrank" if is_open and room.rows > tuning.MOST_DENSE_FLAT_ROWS else solver
        elif options.solver == "local" or (is_open and room.rows > tuning.MOST_DENSE_ROWS):
            solver = "local"
        return make_plan(room, solver, options)

    def learning_cost(self, request: Request) -> float:
        is_local = self.plan(request).solver == "local"
        return _LEARNING_ROWS / len(request.data.y) if is_local else _LEARNING_SOLVES

    def learn(self, request: Request, progress: Progress) -> Learned:
        searching, growing = portions(progress, [4, 1])
        shared = self._learn([request], searching)
        (learned,) = shared.learned
        kept = None if shared.is_untried else self.inheritance
        if not (kept.has_forest if kept else not self._is_flat(request.options)):
            return learned
        pilot, y = cast(LearnedPilot, learned.pilot), learned.target.scaled(request.data.y)
        return replace(learned, pilot=with_forest(pilot, request.data, y, learned.plan, growing))

    def learn_together(self, requests: Sequence[Request]) -> Shared:
        """Without a forest, which follows one target."""
        return self._learn(requests, silent)

    def _learn(self, requests: Sequence[Request], progress: Progress) -> Shared:
        first, plan, warnings = requests[0], self.plan(requests[0]), []
        if self.inheritance:
            if not isinstance(kept := self._inherited(requests), str):
                return kept
            message = f"Adding these rows took a whole new fit, since {kept}."
            warnings.append(FitWarning(code="pilot_learned_anew", message=message))
        common, *own = learn_kernel(requests, progress)
        if plan.solver == "local" and first.data.observations.time is not None:
            # The detail that larger cells would add is short-lived, and lost on a forecast.
            plan = self._lightened(plan, first)
        learned = [
            Learned(pilot, plan, LearnedTarget(transform.name), nested, tuple(warnings))
            for pilot, transform, nested in zip(*own, strict=True)
        ]
        return Shared(common, learned, is_untried=True)

    def _inherited(self, requests: Sequence[Request]) -> Shared | str:
        """The stored pilot, or the reason why it no longer serves one of the targets."""
        plan, pilots, learned = self._lightened(self.plan(requests[0]), requests[0]), [], []
        for request in requests:
            inheritance = cast(Auto, request.recipe).inheritance
            assert inheritance is not None
            if isinstance(found := inheritance.pilot_for(request), str):
                return found
            pilots.append(found)
            own = replace(pilots[0], penalty=found.penalty, shrinkage=found.shrinkage)
            learned.append(Learned(own, plan, inheritance.target))
        return Shared(pilots[0], learned)

    def refit_warnings(
        self, data: Dataset, decomposition: Decomposition, estimate: Estimate
    ) -> tuple[FitWarning, ...]:
        pilot, options = decomposition.pilot, estimate.options
        # A flat pilot's errors are those of the k that was asked for.
        if not isinstance(pilot, LearnedPilot) or pilot.oversmoothing:
            return ()
        y = estimate.learned.scaled(decomposition.stand_ins(estimate.y))
        old, new = (Target.of(each).standard for each in (data.y, estimate.y))
        if not new.any() or abs(old @ new) >= tuning.LEAST_ALIKE * (new @ new):
            return ()
        scoring = Scoring(decomposition, y, options)
        (errors,) = scoring.held_out.residuals(np.array([estimate.summary.iterations]))
        data = replace(data, y=y, observations=decomposition.observations)
        return suitability_warnings(
            data, pilot.coordinates.columns, scoring.target.scale * errors, options.seed or 0
        )

    def tune(
        self, decomposition: Decomposition, learned: Learned, request: Request
    ) -> tuple[Decomposition, LearnedTarget]:
        pilot, target = cast(LearnedPilot, learned.pilot), learned.target
        y = target.scaled(request.data.y)
        # Leave-one-out cannot judge dependent rows, and would undo any shrinkage.
        if pilot.shrinkage == 1 and not decomposition.observations.are_dependent:
            factor = penalty_factor(decomposition, y, request.seed)
            pilot, decomposition = replace(
                pilot, penalty_factor=pilot.penalty_factor * factor
            ).penalised(decomposition, factor)
        if learned.nested:
            optimism = measure_optimism(decomposition, y, learned.nested, request.seed)
            target = replace(target, optimism=optimism)
        if self._is_flat(request.options):
            decomposition = pilot.flattened(decomposition, y, request.options)
        return decomposition, target

    def for_selection(self, request: Request) -> tuple[Transform, Callable[[Ints], Pilot]]:
        """One kernel is learned on all the columns: one for each candidate would take too long."""
        _, (pilot,), (transform,), _ = learn_kernel([request], silent)
        # Candidates are compared over the whole range of k.
        return transform, replace(pilot, shrinkage=1.0).restricted

    def continuing(self, decomposition: Decomposition, estimate: Estimate, data: Dataset) -> Self:
        pilot, options = decomposition.pilot, estimate.options
        if isinstance(pilot, LearnedPilot) and data.names == decomposition.feature_names:
            kept, is_flat = pilot, bool(pilot.oversmoothing or options.max_df)
        else:
            kept, is_flat = None, asks_for_smoothness(options)
        return replace(
            self, inheritance=Inheritance(kept, estimate.learned, len(estimate.y), is_flat)
        )

    def _is_flat(self, options: FitOptions) -> bool:
        return self.inheritance.is_flat if self.inheritance else asks_for_smoothness(options)

    def _lightened(self, plan: Plan, request: Request) -> Plan:
        """About half the time, unless the options say how to solve."""
        options = request.options
        if not _leaves_solver_open(options) or self._is_flat(options):
            return plan
        if plan.solver == "lowrank" or len(request.data.y) <= tuning.MOST_DENSE_APPENDED_ROWS:
            return plan
        rank = min(plan.rank, tuning.APPENDED_RANK)
        return replace(plan, solver="local", rank=rank, cell_rows=tuning.APPENDED_CELL_ROWS)


def _leaves_solver_open(options: FitOptions) -> bool:
    return options.solver in (None, "auto") and not options.rank
