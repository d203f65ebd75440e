"""The algebra of one cell. Each row is multiplied by the root of its weight, so all weigh alike."""

from dataclasses import dataclass

import numpy as np
from scipy.linalg import cho_solve

from ibr_core.numerics.arrays import Floats, Ints
from ibr_core.numerics.blocks import unlocked_property
from ibr_core.numerics.eigen import eigh
from ibr_core.solvers.local.evaluator import LocalEvaluator
from ibr_core.solvers.lowrank.streaming import times_upper
from ibr_core.solvers.spectrum import gains

# Beyond this many iterations, one eigendecomposition is cheaper than the solves.
_MOST_SOLVED_ITERATIONS = 64
_PANEL_ROWS = 96


@dataclass(frozen=True, eq=False)
class KernelSplit:
    """K = FF' + R, where F has a last column of ones for the mean."""

    evaluator: LocalEvaluator
    whitening: Floats
    root_weights: Floats
    """Of the rows' weights."""
    noise: float
    """What the global fit adds to R."""

    def factors(self, points: Floats) -> Floats:
        kernel = self.evaluator.kernel
        values = kernel.between(kernel.place(points), self.evaluator.placed_landmarks)
        return np.column_stack([times_upper(values, self.whitening), np.ones(len(points))])

    def of(self, rows: Ints) -> "CellRows":
        return CellRows(self, rows)


@dataclass(frozen=True, eq=False)
class CellRows:
    split: KernelSplit
    rows: Ints

    @unlocked_property
    def root_weights(self) -> Floats:
        return self.split.root_weights[self.rows]

    @unlocked_property
    def plain_factors(self) -> Floats:
        return self.split.factors(self.split.evaluator.points[self.rows])

    @unlocked_property
    def factors(self) -> Floats:
        return self.plain_factors * self.root_weights[:, None]

    @unlocked_property
    def remainder(self) -> Floats:
        """R."""
        kernel, factors = self.split.evaluator.kernel, self.factors
        matrix = kernel.among(kernel.place(self.split.evaluator.points[self.rows]))
        # Adding 1 makes up for the factors' column of ones.
        matrix += 1
        matrix *= self.root_weights
        matrix *= self.root_weights[:, None]
        matrix -= factors @ factors.T
        return matrix

    def remainder_at(self, points: Floats, factors: Floats) -> Floats:
        """R between new points, which have these factors, and the rows."""
        kernel = self.split.evaluator.kernel
        own = kernel.place(self.split.evaluator.points[self.rows])
        return (
            kernel.between(kernel.place(points), own) + 1
        ) * self.root_weights - factors @ self.factors.T

    def residuals(self, y: Floats, global_fit: Floats) -> Floats:
        return np.asarray(self.root_weights * y[self.rows] - self.factors @ global_fit)

    def normal_equations(self, y: Floats) -> Floats:
        """[F y]' (R + noise)⁻¹ [F y]."""
        whitened = self.whitened(y)
        return np.asarray(whitened.T @ whitened)

    def whitened(self, y: Floats) -> Floats:
        """L⁻¹ [F y], where LL' = R + noise."""
        sides = np.column_stack([self.factors, self.root_weights * y[self.rows]])
        return solve_lower(cholesky(self.remainder, self.split.noise), sides)

    def decompose(self) -> tuple[Floats, Floats]:
        roughness, vectors = eigh(self.remainder)
        return roughness.clip(0), vectors

    def smooth(
        self, residuals: Floats, penalty: float, k: int, known: tuple[Floats, Floats] | None
    ) -> tuple[Floats, Floats]:
        """β_k of the local pilot, and (R + λI)⁻¹β_k, for residuals (rows,) or (rows, m)."""
        if known or k > _MOST_SOLVED_ITERATIONS:
            roughness, vectors = known or self.decompose()
            weights = residuals.T @ vectors * gains(roughness / (roughness + penalty), k)
            return vectors @ weights.T, vectors @ (weights / (roughness + penalty)).T
        lower = cholesky(self.remainder, penalty), True
        beta, solved = np.zeros((2, *residuals.shape))
        for _ in range(k):
            step = cho_solve(lower, residuals, check_finite=False)
            beta, solved, residuals = beta + residuals, solved + step, penalty * step
        return beta, solved


def cholesky(matrix: Floats, ridge: Floats | float) -> Floats:
    """Of `matrix` + `ridge` on its diagonal, or of as much more as rounding calls for."""
    shifted = matrix.copy()
    for _ in range(30):
        shifted.flat[:: len(matrix) + 1] += ridge
        try:
            return np.asarray(np.linalg.cholesky(shifted))
        except np.linalg.LinAlgError:
            ridge = 10 * ridge
    raise np.linalg.LinAlgError("the matrix is not finite")


def solve_lower(lower: Floats, sides: Floats) -> Floats:
    """Blocked forward substitution: scipy's triangular solver holds the interpreter's lock."""
    result = np.empty_like(sides)
    for start in range(0, len(lower), _PANEL_ROWS):
        rows = slice(start, start + _PANEL_ROWS)
        rest = sides[rows] - lower[rows, :start] @ result[:start]
        np.matmul(np.linalg.inv(lower[rows, rows]), rest, out=result[rows])
    return result
