"""Leave-one-out residuals from the one decomposition."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from ibr_core.numerics.arrays import Floats, Ints
from ibr_core.numerics.caching import unlocked_property
from ibr_core.numerics.copies import copy_groups
from ibr_core.solvers.spectrum import Factors, Projection, Spectrum, gains

# Exact residuals cost k² a row.
MOST_EXACT_ITERATIONS = 32
# Closer to interpolation than these, r_i and 1 - h_ii are both lost to rounding.
_LEAST_SLACK, _LEAST_EXACT_SLACK = 1e-7, 1e-12


@dataclass(frozen=True)
class LeaveOneOut:
    rows: Ints
    observed: Floats
    copies: Floats
    """Copies of a row leave with it, which multiplies its leverage by their number."""
    eigenvalues: Floats
    coordinates: Floats
    factors: Factors

    @classmethod
    def of(
        cls,
        spectrum: Spectrum,
        projection: Projection,
        y: Floats,
        weights: Floats,
        seed: int,
    ) -> Self:
        rows = spectrum.scored_rows(seed)
        groups = copy_groups(spectrum.points, y)
        copies = np.bincount(groups, weights)[groups[rows]] / weights[rows]
        factors = spectrum.factors(rows)
        return cls(rows, y[rows], copies, spectrum.eigenvalues, projection.coordinates, factors)

    def approximate(self, iterations: Ints) -> Floats:
        """r_i / (1 - h_ii), which is exact for a spline pilot at k = 1."""
        left_over, slack = self._moments(gains(self.eigenvalues, iterations))
        # A row of leverage 1 has no leave-one-out error by this formula, so the mean predicts it.
        ratio = left_over / np.maximum(slack, _LEAST_SLACK)
        return np.where(slack > _LEAST_SLACK, ratio, self.observed)

    def exact(self, iterations: Ints) -> Floats:
        """For a pilot of the spline's kind; approximate beyond `MOST_EXACT_ITERATIONS`."""
        residuals = self._exact_path[np.minimum(iterations, MOST_EXACT_ITERATIONS) - 1]
        if (beyond := iterations > MOST_EXACT_ITERATIONS).any():
            residuals[beyond] = self.approximate(iterations[beyond])
        return np.asarray(residuals)

    def paths(self, last: int, ratios: Floats) -> Floats:
        """Exact residuals for k = 1 to `last`, with the eigenvalues multiplied by each row of
        `ratios` in turn: (last, len(ratios), rows).

        Without row i, M = I - S becomes M - M e e'M / M_ii. So step j changes that row's residual
        by c_j, where (M^(j+1) y)_i = Σ_t c_t (M^(j+1-t))_ii over t = 0 to j.
        """
        gain = ratios * gains(ratios * self.eigenvalues, np.arange(1, last + 1))
        moments = self._moments(gain.reshape(-1, gain.shape[-1]))
        steps, slack = (each.reshape(last, len(ratios), -1) for each in moments)
        resolved = slack[0] > _LEAST_EXACT_SLACK
        for j in range(last):
            steps[j] -= np.einsum("tri,tri->ri", steps[:j], slack[j:0:-1])
            steps[j] *= resolved / np.maximum(slack[0], _LEAST_EXACT_SLACK)
        return np.where(resolved, steps.cumsum(axis=0), self.observed)

    @unlocked_property
    def _exact_path(self) -> Floats:
        return self.paths(MOST_EXACT_ITERATIONS, np.ones((1, 1)))[:, 0]

    def _moments(self, gain: Floats) -> tuple[Floats, Floats]:
        """(M^k y)_i and (M^k)_ii."""
        left_over = self.observed - (gain * self.coordinates) @ self.factors.left.T
        return left_over, 1 - self.copies * (gain @ self.factors.leverage.T)
