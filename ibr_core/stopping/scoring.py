"""One target on one decomposition: each criterion as a curve over k."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial

import numpy as np

from ibr_core.errors import FitWarning
from ibr_core.numerics.arrays import Floats, Ints
from ibr_core.numerics.caching import unlocked_property
from ibr_core.numerics.progress import Progress, silent
from ibr_core.numerics.search import log_grid, lowest
from ibr_core.numerics.weighting import counted
from ibr_core.options import FitOptions
from ibr_core.solvers.pilot import Decomposition
from ibr_core.stopping.backtest import MOMENTS_WITHOUT_TIME, BackTest, back_test, dates_of
from ibr_core.stopping.bounds import Bounds, Stop, bound_warnings, search_bounds
from ibr_core.stopping.criteria import CLOSED_FORM, closed_form
from ibr_core.stopping.divergence import refuse_divergence
from ibr_core.stopping.folds import DEFAULT_FOLDS, cross_validate, fold_splits
from ibr_core.stopping.held_out import HeldOut
from ibr_core.stopping.leave_one_out import LeaveOneOut
from ibr_core.target.observations import Observations, TrainTest
from ibr_core.target.standard import Target

# An earlier k must beat the chosen one's leave-one-out RMSE by this factor to earn a warning.
_OVERFITTED = 1.1
# A held-out error is a noisy estimate: it cannot tell k from a k this much larger.
_HELD_OUT_RESOLUTION = 0.03
# From here on, rounding can decide between neighbouring k.
_FLAT_ITERATIONS = 10_000
_ROUNDING_STEP = 2.0**-32
_CONSTANT_TARGET = FitWarning(
    code="constant_target", message="The target is constant, so every prediction is that value."
)


class Scoring:
    def __init__(
        self,
        decomposition: Decomposition,
        y: Floats,
        options: FitOptions,
        progress: Progress = silent,
    ) -> None:
        if decomposition.observations.are_dependent and not options.criterion:
            options = options.model_copy(update={"criterion": "cv"})
        self.target = Target.of(y, decomposition.observations.weights)
        self.projection = decomposition.spectrum.project(self.target.standard)
        self.criterion = options.implied_criterion or decomposition.pilot.default_criterion
        self._decomposition = decomposition
        self._eigenvalues = decomposition.spectrum.eigenvalues
        self._pilot = decomposition.pilot
        self._options = options
        self._progress = progress

    @unlocked_property
    def leave_one_out(self) -> HeldOut:
        return self._unseen(self.leave_any_out)

    @unlocked_property
    def leave_any_out(self) -> HeldOut:
        """Also of the rows that the pilot has memorised, whose errors are too small."""
        each = self._left_out
        residuals = each.exact if self._pilot.has_exact_leave_one_out else each.approximate
        weights = self._decomposition.observations.weights_of(each.rows)
        return self._ordinary(HeldOut(each.rows, residuals, weights))

    def penalised_losses(self, ratios: Floats, iterations: int) -> Floats:
        """Leave-one-out's sums of squares, were the eigenvalues multiplied by each of `ratios`."""
        errors, ordinary = self._left_out.paths(iterations, ratios)[-1], self.leave_one_out
        is_ordinary = np.isin(self._left_out.rows, ordinary.rows)
        return np.asarray(errors[:, is_ordinary] ** 2 @ ordinary.weights)

    @unlocked_property
    def held_out(self) -> HeldOut:
        """Folds where the criterion or dependent rows call for them, else leave-one-out."""
        if self.criterion != "cv" and not self._decomposition.observations.are_dependent:
            return self.leave_one_out
        if self._decomposition.observations.time is not None and (tested := self.back_test):
            # The local solver tests a sample of the rows, which may miss all the nearest.
            return tested.errors.only(tested.is_next) if tested.is_next.any() else tested.errors
        return self._folds(fold_splits(self._decomposition, self.target.standard, self._options))

    @unlocked_property
    def back_test(self) -> BackTest | None:
        """If the rows have a time, or a date among their features."""
        if self._decomposition.is_of_old_file:
            return None
        observations, options = self._decomposition.observations, self._options
        moments = options.folds or DEFAULT_FOLDS
        if observations.time is None:
            clock = next(iter(dates_of(self._decomposition)), None)
            observations = Observations(observations.weights, time=clock)
            moments = MOMENTS_WITHOUT_TIME
        if observations.time is None:
            return None
        hold_out = partial(self._folds, are_nested=observations.groups is None)
        return back_test(observations, moments, options.seed or 0, hold_out)

    @unlocked_property
    def follows_time(self) -> bool:
        """Whether the rows depend on each other through the time alone, which the pilot sees."""
        decomposition = self._decomposition
        time, groups = decomposition.observations.time, decomposition.observations.groups
        if time is None or groups is not None or decomposition.is_of_old_file:
            return False
        return any(np.array_equal(each, time) for each in dates_of(decomposition))

    def _folds(self, splits: list[TrainTest], are_nested: bool = False) -> HeldOut:
        y = self.target.standard
        errors = cross_validate(self._decomposition, y, splits, self._progress, are_nested)
        return self._unseen(self._ordinary(errors))

    def closed_forms(self, iterations: Ints, criteria: Sequence[str]) -> dict[str, Floats]:
        """Each in the target's units, from one pass over the residuals."""
        units = 2 * float(np.log(self.target.scale))
        standard = self._standard_closed_forms(iterations, criteria)
        return {name: values + units for name, values in standard.items()}

    def curve(self, iterations: Ints, criterion: str | None = None) -> Floats:
        criterion = criterion or self.criterion
        if criterion in CLOSED_FORM:
            return self.closed_forms(iterations, [criterion])[criterion]
        if criterion == "loo":
            return self.leave_one_out.loss(iterations, self.target)
        return self.held_out.loss(iterations, self.target, self._options.cv_loss or "rmse")

    def stop(self) -> Stop:
        options = self._options
        first = options.iterations or options.min_iterations or 1
        warnings: tuple[FitWarning, ...] = ()
        if not self.target.standard.any():
            iterations, warnings = first, (_CONSTANT_TARGET,)
        else:
            refuse_divergence(self._eigenvalues, self.projection, first)
            iterations, warnings = (first, ()) if options.iterations else self._search()
        if options.iterations:
            warnings += self._pilot.fixed_iteration_warnings(iterations)
        return Stop(iterations, float(self.curve(np.array([iterations]))[0]), warnings)

    def path_grid(self, chosen: int) -> Ints:
        low = self._options.min_iterations or 1
        return np.union1d(log_grid(low, max(self._bounds.high, chosen)), [chosen])

    def overfitting(self, chosen: int, rmse: float, held_out_rmse: float) -> tuple[FitWarning, ...]:
        # No smaller k can have held-out errors below this k's training errors.
        if self.criterion not in CLOSED_FORM or held_out_rmse <= _OVERFITTED * rmse:
            return ()
        grid = log_grid(1, chosen, per_decade=2)
        errors = self.curve(grid, "loo")
        best = int(errors.argmin())
        if errors[-1] <= _OVERFITTED * errors[best] + 1e-6 * self.target.scale:
            return ()
        message = (
            f"The model looks overfitted: with {chosen} iterations its error on held-out rows "
            f"(RMSE) is {errors[-1]:.4g}, against {errors[best]:.4g} with {grid[best]}. "
            "Refit with criterion=loo, or use smoother=auto."
        )
        return (FitWarning(code="overfitted", message=message),)

    @unlocked_property
    def _left_out(self) -> LeaveOneOut:
        spectrum, points = self._decomposition.spectrum, self._decomposition.points
        seed = self._options.seed or 0
        weights = self._decomposition.observations.weights_of(np.arange(len(points)))
        return LeaveOneOut.of(spectrum, self.projection, self.target.standard, weights, seed)

    @unlocked_property
    def _bounds(self) -> Bounds:
        rows = len(counted(self.target.values, self._decomposition.observations.weights))
        usual = self._pilot.iteration_range(self.criterion)
        if self.follows_time:
            # A few back-tests are too noisy to be trusted with a wider range than leave-one-out's.
            usual = replace(usual, most=self._pilot.iteration_range("loo").most)
        return search_bounds(
            self._decomposition.spectrum, rows, self._options, self.criterion, usual
        )

    def _ordinary(self, held_out: HeldOut) -> HeldOut:
        ordinary = self._pilot.ordinary_rows(self._decomposition.X[held_out.rows])
        return held_out if ordinary is None else held_out.only(ordinary)

    def _unseen(self, held_out: HeldOut) -> HeldOut:
        unseen = self._pilot.are_unseen(len(self._decomposition.X))[held_out.rows]
        return held_out if unseen.all() else held_out.only(unseen)

    def _search(self) -> tuple[int, tuple[FitWarning, ...]]:
        bounds, options = self._bounds, self._options
        if self.criterion not in CLOSED_FORM:
            iterations = lowest(self.curve, bounds.low, bounds.high, _HELD_OUT_RESOLUTION)
        else:
            iterations = lowest(self._closed_form, bounds.low, bounds.high)
            if _FLAT_ITERATIONS < iterations < bounds.high:
                iterations = lowest(self._rounded()._closed_form, bounds.low, bounds.high)
        if self._pilot.iteration_range(self.criterion).is_binding:
            df = self._decomposition.spectrum.trace(iterations + 1)
            is_given = iterations in (options.min_iterations, options.max_iterations)
            if not is_given and df <= (options.max_df or np.inf):
                return iterations, ()
        return iterations, bound_warnings(iterations, bounds, self.criterion)

    def _closed_form(self, iterations: Ints) -> Floats:
        return self._standard_closed_forms(iterations, [self.criterion])[self.criterion]

    def _standard_closed_forms(
        self, iterations: Ints, criteria: Sequence[str]
    ) -> dict[str, Floats]:
        rss = self.projection.rss(iterations)
        trace = self._decomposition.spectrum.trace(iterations)
        return {name: closed_form(name, rss, trace, self.target) for name in criteria}

    def _rounded(self) -> "Scoring":
        """The target without its last bits, which change with its units."""
        standard = self.target.standard + self.target.standard_mean
        rounded = np.rint(standard / _ROUNDING_STEP) * _ROUNDING_STEP
        return Scoring(self._decomposition, rounded, self._options)
