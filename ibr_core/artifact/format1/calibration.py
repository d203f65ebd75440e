"""Prediction intervals: conformal quantiles of held-out errors, scaled by noise and sparsity."""

from dataclasses import dataclass
from functools import cached_property
from math import ceil

import numpy as np
from scipy.spatial import KDTree
from scipy.special import ndtri

from ibr_core.artifact.format1.noise import NoiseModel, fit_noise
from ibr_core.errors import FitWarning
from ibr_core.numerics.arrays import Bools, Floats

_NEIGHBOURS = 2
_FARTHEST = 1e140


@dataclass(frozen=True)
class _Calibrated:
    tree: KDTree
    usual_distance: float
    noise: NoiseModel
    scores: Floats


@dataclass(frozen=True, eq=False)
class SymmetricCalibration:
    """Training rows with their held-out errors. The rest is worked out at the first interval."""

    X: Floats
    predictions: Floats
    errors: Floats
    inverse_bandwidth: Floats
    """Weighs each column in a distance; zero for one that the model leaves out."""
    df: float

    # An interval searches among the training rows.
    is_quick = False

    @property
    def territory(self) -> object:
        return self

    def unseen(self, points: Floats) -> Bools | bool:
        return False

    def assess(
        self, matrix: Floats, points: Floats, centre: Floats, shares: Floats
    ) -> tuple[Floats, Bools]:
        """The quantiles, (shares, rows). Only a column's range puts a row outside."""
        quantiles = np.tile(centre, (len(shares), 1))
        if len(shares) and self.errors.any():
            levels = (2 * shares - 1).round(15)
            scale, scores = self._scale(matrix, centre), self._calibrated.scores
            for row, level in zip(quantiles, levels, strict=True):
                row += np.sign(level) * _quantile(scores, abs(level)) * scale
        return quantiles, np.zeros(len(centre), bool)

    def shortfall(self, level: float) -> tuple[FitWarning, ...]:
        return ()

    def _scale(self, X: Floats, predictions: Floats) -> Floats:
        state = self._calibrated
        distances, _ = state.tree.query(self._points(X), k=[*range(1, _NEIGHBOURS + 1)])
        sparsity = _sparsity(distances, state.usual_distance)
        noise = state.noise.scale(self._noise_inputs(X, predictions))
        return np.asarray(noise * sparsity)

    @cached_property
    def _calibrated(self) -> _Calibrated:
        points = self._points(self.X)
        tree = KDTree(points)
        # Each row's nearest neighbour is itself.
        distances, _ = tree.query(points, k=[*range(2, _NEIGHBOURS + 2)])
        distances = np.where(np.isfinite(distances), distances, 0)
        extent = np.linalg.norm(np.subtract(*np.quantile(points, [0.85, 0.15], axis=0))) / 2
        # The unit of distance is at least the size of the finest detail that `df` lets the fit
        # follow.
        resolution = 0.5 * extent / max(self.df, 1) ** (1 / points.shape[1])
        usual = max(float(np.quantile(distances.mean(axis=1), 0.9)), resolution) or 1.0
        errors = self.errors / _sparsity(distances, usual)
        noise = fit_noise(self._noise_inputs(self.X, self.predictions), errors)
        return _Calibrated(tree, usual, noise.model, np.sort(errors / noise.held_out_scale))

    def _points(self, X: Floats) -> Floats:
        used = self.inverse_bandwidth > 0
        with np.errstate(over="ignore"):
            points = (X[:, used] - self.X[0, used]) * self.inverse_bandwidth[used]
        return np.asarray(points.clip(-_FARTHEST, _FARTHEST))

    def _noise_inputs(self, X: Floats, predictions: Floats) -> Floats:
        return np.column_stack([predictions, X[:, self.inverse_bandwidth > 0]])


def _sparsity(distances: Floats, usual: float) -> Floats:
    return np.asarray(np.hypot(1, distances.mean(axis=1) / usual))


def _quantile(scores: Floats, level: float) -> float:
    rank = ceil(level * (len(scores) + 1))
    if rank <= len(scores):
        return float(scores[rank - 1])
    # Too few rows to show this level: extend the largest score along a normal tail.
    return float(scores[-1] * ndtri((1 - level) / 2) / ndtri(0.5 / (len(scores) + 1)))
