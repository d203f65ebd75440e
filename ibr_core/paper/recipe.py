"""The paper's estimator: the options define the pilot, and the target has no say in it."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial
from typing import Self

from ibr_core.dataset.dataset import Dataset
from ibr_core.dataset.screening import Screening, screen_columns
from ibr_core.errors import FitWarning, OptionError
from ibr_core.estimation.estimate import Estimate, LearnedTarget
from ibr_core.estimation.request import Learned, Request, Shared
from ibr_core.numerics.arrays import Ints
from ibr_core.numerics.progress import Progress, silent
from ibr_core.numerics.weighting import counted
from ibr_core.options import FitOptions
from ibr_core.paper.nadaraya_watson import kernel_pilot
from ibr_core.paper.shapes import SHAPES
from ibr_core.paper.spline import spline_form, spline_pilot
from ibr_core.solvers.pilot import Decomposition, Pilot
from ibr_core.solvers.plan import Plan, make_plan
from ibr_core.target.transform import Transform, candidates


class Paper:
    cleans = False

    def screen(self, data: Dataset, options: FitOptions) -> Screening:
        _check_lengths(options, len(data.names))
        X, is_kernel = counted(data.matrix, data.observations.weights), _is_kernel(options)
        screening = screen_columns(X, data.names, keep_indicators=is_kernel)
        if not is_kernel and not options.select:
            spline_form(options, len(X), len(screening.used))
        return screening

    def plan(self, request: Request) -> Plan:
        options, room = request.options, request.room
        if not SHAPES[options.kernel or "gaussian"].positive_definite:
            if options.solver == "lowrank" or options.rank:
                raise OptionError(
                    "inapplicable_option",
                    f"The {options.kernel} kernel is not positive definite, so it has no low-rank "
                    "factors. Leave out 'solver' and 'rank', or use another kernel.",
                )
            return make_plan(room, "dense", options, "Use a positive definite kernel")
        plan = make_plan(room, room.whole_solver(options), options)
        # Only the Gaussian's spectrum falls fast enough for factors to lose nothing.
        is_gaussian = _is_kernel(options) and options.kernel in (None, "gaussian")
        if is_gaussian and plan.solver == "dense" and options.solver != "dense":
            return replace(plan, solver="lowrank", may_be_dense=True)
        return plan

    def learning_cost(self, request: Request) -> float:
        return 0.1

    def learn(self, request: Request, progress: Progress) -> Learned:
        return Learned(_pilot(request, request.used), self.plan(request))

    def learn_together(self, requests: Sequence[Request]) -> Shared:
        learned = self.learn(requests[0], silent)
        return Shared(learned.pilot, [learned] * len(requests))

    def refit_warnings(
        self, data: Dataset, decomposition: Decomposition, estimate: Estimate
    ) -> tuple[FitWarning, ...]:
        return ()

    def tune(
        self, decomposition: Decomposition, learned: Learned, request: Request
    ) -> tuple[Decomposition, LearnedTarget]:
        return decomposition, learned.target

    def for_selection(self, request: Request) -> tuple[Transform, Callable[[Ints], Pilot]]:
        transform = candidates(request.options.implied_transform, request.data.y)[0]
        return transform, partial(_pilot, request)

    def continuing(self, decomposition: Decomposition, estimate: Estimate, data: Dataset) -> Self:
        return self


def _is_kernel(options: FitOptions) -> bool:
    return options.implied_smoother == "kernel"


def _pilot(request: Request, used: Ints) -> Pilot:
    data, options = request.data, request.options
    if _is_kernel(options):
        return kernel_pilot(data.matrix, used, data.names, options, data.observations.weights)
    return spline_pilot(data.matrix, used, options, data.observations.weights)


def _check_lengths(options: FitOptions, columns: int) -> None:
    for name in ("df", "bandwidth"):
        value = getattr(options, name)
        if isinstance(value, list) and len(value) != columns:
            raise OptionError(
                "invalid_option",
                f"Option {name!r} has {len(value)} numbers for {columns} columns; "
                "give one number, or one a column.",
            )
