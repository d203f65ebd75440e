"""What the search minimises: the blocks' negative log likelihood, plus weak priors."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Self

import numpy as np

from ibr_core.numerics.arrays import Floats, Ints
from ibr_core.numerics.blocks import map_shares
from ibr_core.pilots.learned.likelihood import evidence
from ibr_core.pilots.learned.warp import SEGMENTS, Segments

# Precisions of the priors. They matter on small tables, and the data outweighs them on large ones.
_HEIGHT_PRECISION = 0.1
_RATE_SPREAD_PRECISION = 0.5
_RANKING_PRECISION = 8.0
_BEND_PRECISION = 8.0
_LARGEST_LOGARITHM = 20.0


@dataclass(frozen=True)
class Parameters:
    """Views into one vector, which is what the optimiser sees."""

    vector: Floats
    log_noise: Floats
    log_heights: Floats
    log_rates: Floats
    """(2, d): each part's inverse bandwidths on the warped columns."""
    shared_ranking: Floats
    """How much further than halfway all columns move toward their ranks."""
    ranking: Floats
    """The same, for each column."""
    bends: Floats
    """(d, SEGMENTS): free changes to the logarithm of each segment's rise."""

    @classmethod
    def over(cls, vector: Floats) -> Self:
        d = (len(vector) - 4) // (3 + SEGMENTS)
        noise, heights, rates, shared, ranking, bends = np.split(
            vector, np.cumsum([1, 2, 2 * d, 1, d])
        )
        return cls(
            vector, noise, heights, rates.reshape(2, d), shared, ranking, bends.reshape(d, -1)
        )

    @classmethod
    def initial(cls, columns: int) -> Self:
        start = cls.over(np.zeros(4 + (3 + SEGMENTS) * columns))
        start.log_noise[:] = np.log(0.1)
        start.log_heights[:] = 0, -2
        start.log_rates[:] = np.array([[0.2], [0.5]]) - 0.5 * np.log(columns)
        return start

    @classmethod
    def within_bounds(cls, vector: Floats) -> Self:
        return cls.over(vector.clip(-_LARGEST_LOGARITHM, _LARGEST_LOGARITHM / 2))

    def rises(self, segments: Segments) -> Floats:
        ranking = self.shared_ranking + self.ranking
        return np.asarray(segments.rises * np.exp(self.bends + ranking[:, None] * segments.skew))


@dataclass(frozen=True)
class Objective:
    segments: Segments
    ramps: Floats
    y: Floats
    blocks: Sequence[Ints]
    """Sets of rows that are treated as independent of each other."""

    def __call__(self, vector: Floats) -> tuple[float, Floats]:
        at = Parameters.within_bounds(vector)
        cells = 8 * sum(len(block) ** 2 for block in self.blocks)
        numbered = list(enumerate(self.blocks))
        try:
            shares = map_shares(
                lambda share: [(number, *self._block(at, rows)) for number, rows in share],
                numbered,
                cells,
            )
        except np.linalg.LinAlgError:
            # A step too far: the line search backs off from any value this large.
            return 1e10, np.zeros_like(vector)
        value, gradient = _prior(at)
        # Summed in a fixed order, so that the number of cores does not change the model.
        for _, block_value, block_gradient in sorted(each for share in shares for each in share):
            value += block_value
            gradient += block_gradient
        return value, gradient

    def _block(self, at: Parameters, rows: Ints) -> tuple[float, Floats]:
        ramps = self.ramps[rows]
        ramps -= ramps.mean(axis=0)
        rises, rates = at.rises(self.segments), np.exp(at.log_rates)[:, None]
        points = np.vecdot(ramps, rises) * rates
        found = evidence(points, np.exp(at.log_heights), np.exp(at.log_noise[0]), self.y[rows])

        gradient = Parameters.over(np.zeros_like(at.vector))
        gradient.log_noise[:] = found.by_log_noise
        gradient.log_heights[:] = found.by_log_heights
        gradient.log_rates[:] = (found.by_points * points).sum(axis=1)
        by_warped = (found.by_points * rates).sum(axis=0)
        gradient.bends[:] = np.einsum("nds,nd->ds", ramps, by_warped) * rises
        gradient.ranking[:] = np.vecdot(gradient.bends, self.segments.skew)
        gradient.shared_ranking[:] = gradient.ranking.sum()
        return found.value, gradient.vector


def _prior(at: Parameters) -> tuple[float, Floats]:
    moved = Parameters.over(at.vector - Parameters.initial(len(at.ranking)).vector)
    moved.log_rates[:] -= moved.log_rates.mean(axis=1, keepdims=True)
    precision = Parameters.over(np.zeros_like(at.vector))
    precision.log_heights[:] = _HEIGHT_PRECISION
    precision.log_rates[:] = _RATE_SPREAD_PRECISION
    precision.shared_ranking[:] = precision.ranking[:] = _RANKING_PRECISION
    precision.bends[:] = _BEND_PRECISION
    gradient = precision.vector * moved.vector
    return float(0.5 * gradient @ moved.vector), gradient
