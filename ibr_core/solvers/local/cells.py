"""The algebra of one cell. Each row is multiplied by the root of its weight, so all weigh alike."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy.linalg import cho_solve

from ibr_core.numerics.arrays import Floats, Ints
from ibr_core.numerics.caching import unlocked_property
from ibr_core.numerics.eigen import eigh
from ibr_core.solvers.local.evaluator import LocalEvaluator
from ibr_core.solvers.lowrank.streaming import times_upper
from ibr_core.solvers.spectrum import gains

# Beyond this many iterations, one eigendecomposition is cheaper than the solves.
_MOST_SOLVED_ITERATIONS = 64
_PANEL_ROWS = 96


@dataclass(frozen=True, eq=False)
class KernelSplit:
    """K = FF' + R. F has the landmarks' columns, the explicit features, and ones for the mean."""

    evaluator: LocalEvaluator
    whitening: Floats
    root_weights: Floats
    """Of the rows' weights."""
    noise: float
    """What the global fit adds to R."""

    def factors(self, points: Floats) -> Floats:
        return self.placed_factors(points, self.evaluator.kernel.form.place(points))

    def placed_factors(self, points: Floats, placed: Any) -> Floats:
        kernel, count = self.evaluator.kernel, len(self.whitening)
        factors = np.empty((len(points), self.evaluator.rank))
        values = kernel.form.between(placed, self.evaluator.placed_landmarks)
        times_upper(values, self.whitening, factors[:, :count])
        factors[:, count:-1], factors[:, -1] = kernel.explicit(points), 1
        return factors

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
        return self.split.placed_factors(self.split.evaluator.points[self.rows], self._placed)

    @unlocked_property
    def factors(self) -> Floats:
        factors = self.plain_factors
        return factors * self.root_weights[:, None] if self._is_weighted else factors

    @unlocked_property
    def remainder(self) -> Floats:
        """R."""
        matrix = self.split.evaluator.kernel.form.among(self._placed)
        if self._is_weighted:
            matrix *= self.root_weights
            matrix *= self.root_weights[:, None]
        matrix -= self.of_landmarks @ self.of_landmarks.T
        return matrix

    @property
    def of_landmarks(self) -> Floats:
        """Those of the factors."""
        return self.factors[:, : len(self.split.whitening)]

    def remainder_at(self, points: Floats, factors: Floats) -> Floats:
        """R between new points, which have these factors, and the rows."""
        form, ours = self.split.evaluator.kernel.form, self.of_landmarks
        values = form.between(form.place(points), self._placed) * self.root_weights
        return np.asarray(values - factors[:, : ours.shape[1]] @ ours.T)

    @unlocked_property
    def _placed(self) -> Any:
        return self.split.evaluator.kernel.form.place(self.split.evaluator.points[self.rows])

    @property
    def _is_weighted(self) -> bool:
        return bool((self.root_weights != 1).any())

    def residuals(self, y: Floats, global_fit: Floats) -> Floats:
        return np.asarray((self.root_weights * y[self.rows].T).T - self.factors @ global_fit)

    def normal_equations(self, y: Floats) -> Floats:
        """[F y]' (R + noise)⁻¹ [F y]."""
        whitened = self.whitened(y)
        return np.asarray(whitened.T @ whitened)

    def whitened(self, y: Floats) -> Floats:
        """L⁻¹ [F y], for one target or for (rows, m) of them."""
        sides = np.column_stack([self.factors, (self.root_weights * y[self.rows].T).T])
        return solve_lower(self.lower, sides)

    @unlocked_property
    def lower(self) -> Floats:
        """L, where LL' = R + noise."""
        return cholesky(self.remainder, self.split.noise)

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
