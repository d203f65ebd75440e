"""The learned pilot, of the spline's kind: (K + λI)c + a = y with Σc = 0.

It is symmetric and needs no positive weights, so the kernel may have linear parts.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np

from ibr_core.auto import tuning
from ibr_core.auto.axes.axes import Axes, AxisKind
from ibr_core.auto.flat import flat_penalty, refit_asks_for_smoothness
from ibr_core.auto.kernel.basis import LearnedBasis
from ibr_core.auto.kernel.kernel import LearnedKernel
from ibr_core.auto.kernel.weights import LEADING
from ibr_core.auto.lowrank import decompose_on_landmarks
from ibr_core.errors import FitWarning
from ibr_core.numerics.arrays import Bools, Floats, Ints
from ibr_core.numerics.blocks import map_rows
from ibr_core.numerics.progress import Progress, silent
from ibr_core.options import Criterion, FitOptions
from ibr_core.reports.documents import KernelPart
from ibr_core.reports.summary import column_warp
from ibr_core.solvers.dense import decompose_penalised
from ibr_core.solvers.local.building import decompose_locally
from ibr_core.solvers.lowrank.accuracy import penalised_gaps
from ibr_core.solvers.lowrank.factored import FactoredSpectrum
from ibr_core.solvers.pilot import Decomposition, Geometry, IterationRange, Pilot, Refit
from ibr_core.solvers.plan import Plan
from ibr_core.solvers.spectrum import Solution, Spectrum, degrees_of_freedom, repenalised
from ibr_core.stopping.leave_one_out import MOST_EXACT_ITERATIONS

# About the most features that a point has.
_FEATURE_CELLS = 500
_FEW_ITERATIONS = FitWarning(
    code="few_iterations",
    message="With so few iterations the model predicts nearly the same for every row. When "
    "'iterations' is set, thousands are usual. Leave it out for the most accurate model.",
)


@dataclass(frozen=True, eq=False)
class LearnedPilot(Pilot):
    coordinates: Axes
    kernel: LearnedKernel
    penalty: float
    """λ: the likelihood's own, times the next three."""
    shrinkage: float = 1.0
    """From nested cross-validation. Where it is above 1, a larger k would only undo it."""
    penalty_factor: float = 1.0
    """From leave-one-out: beside a forest, and then on the decomposition."""
    oversmoothing: float | None = None
    """What makes the pilot nearly flat, if it is."""
    learned_rows: int | None = None
    """On how many of the first rows the kernel was learned, if not on all."""
    grown_rows: Ints | None = None
    """Those whose target the kernel's forest has seen."""

    default_criterion = "loo"
    has_exact_leave_one_out = True
    keeps_sign = True
    may_be_narrowed = True

    @property
    def noise(self) -> float:
        """The variance with which a Gaussian process comes closest to this pilot's fit."""
        return self.penalty / tuning.PENALTY_PER_NOISE

    def decompose(
        self,
        points: Floats,
        plan: Plan,
        weights: Floats | None = None,
        y: Floats | None = None,
        progress: Progress = silent,
        scored: bool = True,
    ) -> Spectrum:
        kernel, penalty = self.kernel, self.penalty
        if plan.solver == "local":
            assert y is not None
            may_score = self.are_unseen(len(points)) if scored else np.zeros(len(points), bool)
            return decompose_locally(
                kernel, penalty, self.noise, points, y, weights, plan, progress, may_score
            )
        if plan.solver == "lowrank":
            return decompose_on_landmarks(kernel, penalty, points, plan, progress, weights)
        matrix, basis = kernel.matrix(points), LearnedBasis(kernel, points)
        return decompose_penalised(matrix, _constant(points), basis, lambda _: penalty, weights)

    def approximation_gaps(self, spectrum: FactoredSpectrum, solution: Solution) -> Floats:
        def radial(points: Floats, centres: Floats) -> Floats:
            return self.kernel.against(centres)(points)

        return penalised_gaps(radial, _constant, spectrum, solution)

    def describe(self, spectrum: Spectrum, names: Sequence[str]) -> dict[str, Any]:
        axes, kernel, ramps = self.coordinates, self.kernel, self.kernel.ramps
        points = spectrum.points[:: len(spectrum.points) // 1000 + 1]
        additive = float(np.median(kernel.implicit.diagonal(points)) - kernel.heights.sum())
        variances = np.array(
            [*kernel.heights, max(additive, 0), *kernel.explicit(points).var(axis=0)]
        )
        parts = []
        for at, part in enumerate(kernel.parts):
            bandwidths: list[float | None] = [None] * len(names)
            if part.bandwidth_unit:
                lengths = part.bandwidth_unit * kernel.bandwidths(at)[axes.leading]
                is_pruned = np.isin(axes.leading, kernel.pruned_axes(at))
                bandwidths = self.by_column(np.where(is_pruned, None, lengths), names)  # type: ignore[call-overload]
            parts.append(
                KernelPart(
                    kernel=part.name, weight=variances[at] / variances.sum(), bandwidth=bandwidths
                )
            )
        if kernel.forest:
            share = variances[-1] / variances.sum()
            parts.append(
                KernelPart(kernel=kernel.forest.name, weight=share, bandwidth=[None] * len(names))
            )
        rises = kernel.scales[LEADING, ramps.steps]
        warps = [
            column_warp(names[axes.sources[axis]], ramps.knots(axis), rises[ramps.axis == axis])
            for axis in np.flatnonzero(
                np.isin(axes.kinds, (AxisKind.NUMBER, AxisKind.TREND))
            ).tolist()
        ]
        return {
            "kernel": kernel.name,
            "bandwidth": self.by_column(axes.scale, names),
            "kernel_parts": parts,
            "warps": warps,
        }

    def iteration_range(self, criterion: Criterion) -> IterationRange:
        fewest, most = 1, tuning.MOST_FLAT_ITERATIONS
        if criterion == "loo" and not self.oversmoothing:
            fewest, most = tuning.ITERATIONS, MOST_EXACT_ITERATIONS
        if self.shrinkage > 1:
            most = min(most, round(tuning.ITERATIONS * (self.oversmoothing or 1)))
        return IterationRange(fewest, most, is_binding=True)

    def fixed_iteration_warnings(self, iterations: int) -> tuple[FitWarning, ...]:
        is_few = self.oversmoothing and 1 < iterations <= MOST_EXACT_ITERATIONS
        return (_FEW_ITERATIONS,) if is_few else ()

    def adopted(self, spectrum: Spectrum) -> Spectrum:
        assert spectrum.penalty is not None
        return spectrum.penalised(self.penalty / spectrum.penalty)

    def for_refit(self, decomposition: Decomposition, refit: Refit) -> Decomposition:
        pilot = self
        if refit.is_new_target and self.shrinkage > 1:
            # The shrinkage was the first target's. A flat pilot's λ does not depend on it.
            factor = 1.0 if self.oversmoothing else 1 / self.shrinkage
            pilot, decomposition = replace(self, shrinkage=1.0).penalised(decomposition, factor)
        if self.oversmoothing or refit_asks_for_smoothness(refit.asked, refit.options):
            return pilot.flattened(decomposition, refit.y, refit.options)
        return decomposition

    def are_unseen(self, rows: int) -> Bools:
        unseen = np.ones(rows, bool)
        if self.grown_rows is not None:
            unseen[self.grown_rows] = False
        return unseen

    def ordinary_rows(self, X: Floats) -> Bools:
        return self.kernel.ramps.ordinary_rows(self.coordinates.without_terms(X))

    def geometry(self, points: Floats) -> Geometry:
        axes, relevance = self.coordinates, self.kernel.relevance(points)
        levels, trends = (np.flatnonzero(axes.kinds == k) for k in (AxisKind.LEVEL, AxisKind.TREND))
        return Geometry(
            axes.sources[: len(relevance)], relevance, levels, trends, len(axes.kinds), True
        )

    def inner_products(self, points: Floats, others: Floats) -> tuple[Floats, Floats]:
        products = map_rows(self.kernel.against(others), points, len(others) + _FEATURE_CELLS)
        return products, map_rows(self.kernel.diagonal, points, _FEATURE_CELLS)

    def restricted(self, columns: Ints) -> Self:
        """On some of its columns, as they were learned among the others."""
        kept, kernel = np.isin(self.coordinates.sources, columns), self.kernel
        scales = kernel.scales * kept[kernel.ramps.feature_axes]
        code_weights = kernel.code_weights * kept[len(kernel.ramps.kinds) :]
        return replace(self, kernel=replace(kernel, scales=scales, code_weights=code_weights))

    def penalised(self, decomposition: Decomposition, factor: float) -> tuple[Self, Decomposition]:
        """With λ multiplied by `factor`, which only rescales the eigenvalues."""
        pilot = replace(self, penalty=factor * self.penalty)
        spectrum = decomposition.spectrum.penalised(factor)
        return pilot, replace(decomposition, pilot=pilot, spectrum=spectrum)

    def flattened(
        self, decomposition: Decomposition, y: Floats, options: FitOptions
    ) -> Decomposition:
        """With the λ of a nearly flat pilot, or a larger one if `max_df` calls for it."""
        points, observations = decomposition.points, decomposition.observations
        if decomposition.plan.solver == "local":
            plan = replace(decomposition.plan, solver="lowrank")
            spectrum = self.decompose(points, plan, observations.weights)
            decomposition = replace(decomposition, plan=plan, spectrum=spectrum)
        factor, eigenvalues = 1.0, decomposition.spectrum.eigenvalues
        if not self.oversmoothing:
            rows = observations.counted_rows(len(y))
            flat = (
                flat_penalty(self.kernel, points[rows], y[rows])
                * observations.weights_of(rows).sum()
            )
            factor = max(flat / self.penalty, 1.0)
        # The constant is never penalised, so one degree of freedom is the least.
        most, fewest = max(options.max_df or np.inf, 1.001), options.min_iterations or 1
        while degrees_of_freedom(repenalised(eigenvalues, factor) * eigenvalues, fewest) > most:
            factor *= 2
        pilot = replace(self, oversmoothing=factor * (self.oversmoothing or 1))
        return pilot.penalised(decomposition, factor)[1]


def _constant(points: Floats) -> Floats:
    return np.ones((len(points), 1))
