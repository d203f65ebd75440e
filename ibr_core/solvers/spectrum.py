"""The filter 1 - (1 - l)^k, and what every decomposition of a pilot offers.

A spectrum writes the smoother after k iterations as

    S_k = left @ diag(gains(eigenvalues, k)) @ right.T

so the work that depends on k is elementwise. The `amplitudes` of a fit are `gains * right.T @ y`.

A row of weight w is the mean of w observations. The weights are a factor of `right`, so a row of
weight 0 has a fitted value, and no leverage.
"""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple, Protocol, Self

import numpy as np
from numpy.typing import ArrayLike

from ibr_core.numerics.arrays import Floats, Ints, sample_rows
from ibr_core.numerics.progress import Progress, silent
from ibr_core.solvers.evaluator import Basis, Evaluator
from ibr_core.solvers.plan import most_scored_rows


def shrinkage(eigenvalues: Floats, iterations: ArrayLike) -> Floats:
    """1 - (1 - l)^k, the eigenvalues of S_k: shape (rank,), or (len(k), rank) for several k."""
    with np.errstate(divide="ignore", over="ignore"):
        log_decay = np.log1p(-eigenvalues)
        return np.asarray(-np.expm1(np.multiply.outer(np.asarray(iterations, float), log_decay)))


def gains(eigenvalues: Floats, iterations: ArrayLike) -> Floats:
    """(1 - (1 - l)^k) / l, the eigenvalues of I + (I - S) + ... + (I - S)^(k-1)."""
    # The quotient tends to k at l = 0, and this stand-in gives exactly that.
    nonzero = np.where(np.abs(eigenvalues) < 1e-100, 1e-100, eigenvalues)
    return shrinkage(nonzero, iterations) / nonzero


def excess_gains(eigenvalues: Floats, iterations: int) -> Floats:
    """(gains - k) / l, by its series where the difference would cancel."""
    k = float(iterations)
    small = k * np.abs(eigenvalues) < 1e-4
    series = -k * (k - 1) / 2 * (1 - (k - 2) * eigenvalues / 3 * (1 - (k - 3) * eigenvalues / 4))
    return np.where(small, series, (gains(eigenvalues, k) - k) / np.where(small, 1, eigenvalues))


def repenalised(eigenvalues: Floats, factor: float) -> Floats:
    """What a spline's eigenvalues r / (r + λ) are multiplied by when its λ is by `factor`."""
    return np.asarray(1 / (eigenvalues + factor * (1 - eigenvalues)))


def degrees_of_freedom(eigenvalues: Floats, iterations: ArrayLike) -> Floats:
    return np.asarray(shrinkage(eigenvalues, iterations).sum(axis=-1))


@dataclass(frozen=True)
class Projection:
    """One target as a spectrum sees it."""

    coordinates: Floats
    """right.T @ y."""
    rss: Callable[[Ints], Floats]
    """The residual sum of squares at each k, each square times its row's weight."""


@dataclass(frozen=True)
class Factors:
    left: Floats
    leverage: Floats
    """left * right, so that the diagonal of S_k is `leverage @ gains`."""


@dataclass(frozen=True)
class Solution:
    fitted: Floats
    beta: Floats
    coefficients: Floats
    """For the spectrum's evaluator."""


class Forecast(NamedTuple):
    """Predictions at some points for any k: `gains(eigenvalues, k) @ contributions`."""

    asked: Ints
    """Which of the points."""
    eigenvalues: Floats
    contributions: Any
    """(eigenvalues, asked), dense or sparse."""


class Influence(NamedTuple):
    """A piece of S_k(x): the weights of some training rows in the predictions at some points."""

    asked: Ints
    rows: Ints
    weights: Floats
    """(asked, rows)."""


class Spectrum(Protocol):
    @property
    def eigenvalues(self) -> Floats: ...

    @property
    def pilot_eigenvalues(self) -> Floats:
        """The eigenvalues to report. The local solver leaves out the 1s that stand for its
        global fit."""

    @property
    def evaluator(self) -> Evaluator: ...

    @property
    def points(self) -> Floats:
        """The training rows, in the pilot's coordinates."""

    @property
    def capped(self) -> bool:
        """Whether a cap on the rank, and not the tolerance, ended the factoring."""

    @property
    def penalty(self) -> float | None:
        """A spline's λ."""

    def penalised(self, factor: float) -> "Spectrum":
        """A spline's spectrum with its λ multiplied by `factor`."""

    @property
    def is_narrow(self) -> bool:
        """Whether its eigenvectors are rounded to single precision."""

    def narrowed(self, narrow: Callable[[Floats], Floats]) -> "Spectrum":
        """With its eigenvectors, and what is as large, passed through `narrow`."""

    def for_targets(self, targets: Floats) -> Sequence["Spectrum"]:
        """For each of (rows, m) standardised targets, the spectrum that is ready to project it."""

    def project(self, y: Floats) -> Projection: ...

    def trace(self, iterations: ArrayLike) -> Floats:
        """Of S_k."""

    def solve(
        self, y: Floats, projection: Projection, iterations: int, progress: Progress = silent
    ) -> Solution: ...

    def scored_rows(self, seed: int) -> Ints:
        """The training rows on which leave-one-out errors are taken: all, or a sample."""

    def factors(self, rows: Ints) -> Factors:
        """For the scored rows. Only the local solver's are limited to those."""

    def forecast(self, y: Floats, points: Floats) -> Forecast:
        """Predictions of y at new points, or at a sample of them."""

    def variance_factors(self, points: Floats, iterations: int) -> Floats:
        """Σ S_k(x)² / weight at each point: its variance, if one observation's is 1."""

    def influences(self, points: Floats, iterations: int) -> Iterator[Influence]:
        """Pieces that do not overlap."""

    def approximation_error(self, gaps: Callable[..., Floats], solution: Solution) -> float:
        """The largest of a pilot's `approximation_gaps`; 0 unless the spectrum is of low rank."""

    def describe(self) -> dict[str, Any]:
        """Its fields of the `Summary`."""

    def exercise(self, point: Floats, rows: int) -> Floats:
        """One number that takes every array to compute, to check a file that claims `rows` rows."""


class WholeSpectrum(ABC):
    """A spectrum whose eigenvectors each cover all the rows: the dense and the low-rank one."""

    basis: Basis
    eigenvalues: Floats
    weights: Floats | None

    @abstractmethod
    def coefficients(self, amplitudes: Floats) -> Floats: ...

    @abstractmethod
    def factors(self, rows: Ints) -> Factors: ...

    @abstractmethod
    def project(self, y: Floats) -> Projection: ...

    @abstractmethod
    def left_at(self, points: Floats) -> Floats:
        """`left` for new points: the predictions there are `left_at(points) @ amplitudes`."""

    @property
    def evaluator(self) -> Evaluator:
        return self.basis

    @property
    def pilot_eigenvalues(self) -> Floats:
        return self.eigenvalues

    def for_targets(self, targets: Floats) -> list[Self]:
        return [self] * targets.shape[1]

    def exercise(self, point: Floats, rows: int) -> Floats:
        left = self.factors(np.array([rows - 1])).left[0]
        return self.basis.values(point) @ self.coefficients(left * self.eigenvalues)

    def _sampled_rows(self, rows: int, seed: int) -> Ints:
        counted = np.arange(rows) if self.weights is None else np.flatnonzero(self.weights)
        return counted[sample_rows(len(counted), most_scored_rows(len(self.eigenvalues)), seed)]

    def trace(self, iterations: ArrayLike) -> Floats:
        return degrees_of_freedom(self.eigenvalues, iterations)

    def forecast(self, y: Floats, points: Floats) -> Forecast:
        contributions = (self.left_at(points) * self.project(y).coordinates).T
        return Forecast(np.arange(len(points)), self.eigenvalues, contributions)
