"""The Nadaraya-Watson pilot: S = D K, where D makes each row sum to one."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from ibr_core.errors import FitWarning
from ibr_core.numerics.arrays import Floats, Ints
from ibr_core.numerics.blocks import map_rows
from ibr_core.numerics.eigen import eigh
from ibr_core.numerics.progress import Progress, silent
from ibr_core.numerics.weighting import counted, mean_weight, weighed
from ibr_core.options import FitOptions
from ibr_core.paper.bandwidth import ColumnSmoother, bandwidths_for_total
from ibr_core.paper.basis import Centres, KernelBasis
from ibr_core.paper.lowrank.factors import decompose_factors, find_factors, kernel_gaps
from ibr_core.paper.scaling import Scaling
from ibr_core.paper.shapes import NamedKernel
from ibr_core.solvers.dense import DenseSpectrum, scale_both_sides
from ibr_core.solvers.kernels import Kernel
from ibr_core.solvers.lowrank.factored import FactoredSpectrum
from ibr_core.solvers.pilot import Coordinates, Pilot
from ibr_core.solvers.plan import Plan
from ibr_core.solvers.spectrum import Solution, Spectrum
from ibr_core.stopping.divergence import indefinite_kernel_warning

DEFAULT_DF = 1.1
_UNDERFLOW = 1e-250


@dataclass(frozen=True, eq=False)
class KernelPilot(Pilot):
    coordinates: Coordinates
    kernel: Kernel

    def decompose(
        self,
        points: Floats,
        plan: Plan,
        weights: Floats | None = None,
        y: Floats | None = None,
        progress: Progress = silent,
        scored: bool = True,
    ) -> Spectrum:
        if plan.solver != "dense" and (
            factors := find_factors(self.kernel, counted(points, weights), plan)
        ):
            return decompose_factors(factors, points, progress, weights)
        return _decompose_densely(self.kernel, points, weights)

    def approximation_gaps(self, spectrum: FactoredSpectrum, solution: Solution) -> Floats:
        return kernel_gaps(self.kernel, spectrum, solution)

    def describe(self, spectrum: Spectrum, names: Sequence[str]) -> dict[str, Any]:
        return {
            "kernel": self.kernel.name,
            "bandwidth": self.by_column(self.coordinates.scale, names),
        }

    def warnings(self, spectrum: Spectrum) -> tuple[FitWarning, ...]:
        if self.kernel.positive_definite:
            return ()
        return (indefinite_kernel_warning(self.kernel.name, spectrum.eigenvalues),)


def kernel_pilot(
    X: Floats, used: Ints, names: Sequence[str], options: FitOptions, weights: Floats | None = None
) -> KernelPilot:
    kernel = options.kernel or "gaussian"
    values = X[:, used]

    def per_column(option: float | list[float]) -> Floats:
        return np.broadcast_to(np.asarray(option, float), X.shape[1])[used]

    if options.bandwidth is not None:
        bandwidth = per_column(options.bandwidth)
    elif options.total_df:
        columns = [ColumnSmoother(X[:, column], names[column], kernel, weights) for column in used]
        bandwidth = bandwidths_for_total(values, columns, kernel, options.total_df, weights)
    else:
        targets = zip(used, per_column(options.df or DEFAULT_DF), strict=True)
        bandwidth = np.array(
            [ColumnSmoother(X[:, j], names[j], kernel, weights).bandwidth(df) for j, df in targets]
        )
    scaling = Scaling(used, np.median(counted(values, weights), axis=0), bandwidth)
    return KernelPilot(scaling, NamedKernel(kernel))


def _decompose_densely(kernel: Kernel, points: Floats, weights: Floats | None) -> DenseSpectrum:
    rows = len(points)
    matrix = map_rows(kernel.against(points), points, rows)
    every_weight, least_sum = (
        weighed(np.ones(rows), weights),
        _UNDERFLOW * max(mean_weight(weights), 1e-50),
    )
    sums = matrix.sum(axis=1) if weights is None else matrix @ weights
    # Only a row of weight 0 can be out of every row's reach, its own included.
    row_scale = np.where(every_weight > 0, sums, mean_weight(weights)) ** -0.5
    scale_both_sides(matrix, weighed(row_scale, weights, power=0.5))
    eigenvalues, vectors = eigh(matrix)
    # Theorem 3 gives these bounds; only rounding passes them.
    eigenvalues = eigenvalues.clip(0 if kernel.positive_definite else -1, 1)
    basis = KernelBasis(Centres(kernel, points), every_weight, least_sum)
    trend = np.empty((0, rows))
    return DenseSpectrum(
        basis, eigenvalues, vectors, row_scale, np.ones(rows), trend, None, weights
    )
