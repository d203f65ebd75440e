"""The filter 1 - (1 - l)^k, and what every decomposition of a pilot offers.

A spectrum writes the smoother after k iterations as

    S_k = left @ diag(gains(eigenvalues, k)) @ right.T

so the work that depends on k is elementwise. `weights` below are `gains * right.T @ y`.

The rows' own weights are a spectrum's `counts`: a row of count w is the mean of w observations.
They are a factor of `right`, so a row of count 0 has a fitted value, and no leverage.
"""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import NamedTuple, Protocol

import numpy as np
from numpy.typing import ArrayLike

from ibr_core.numerics.arrays import Floats, Ints
from ibr_core.numerics.progress import Progress, silent
from ibr_core.pilots.basis import Basis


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
    """The residual sum of squares at each k, each square times its row's count."""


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
    """Of the basis."""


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
    def basis(self) -> Basis: ...

    @property
    def penalty(self) -> float | None:
        """A spline's λ."""

    def penalised(self, factor: float) -> "Spectrum":
        """A spline's spectrum with its λ multiplied by `factor`."""

    def project(self, y: Floats) -> Projection: ...

    def trace(self, iterations: ArrayLike) -> Floats:
        """Of S_k."""

    def solve(
        self, y: Floats, projection: Projection, iterations: int, progress: Progress = silent
    ) -> Solution: ...

    def factors(self, rows: Ints) -> Factors:
        """For these training rows."""

    def forecast(self, y: Floats, points: Floats) -> tuple[Ints, Floats, Floats]:
        """Some of the points, and eigenvalues and contributions: `gains @` those predicts them."""

    def variance_factors(self, points: Floats, iterations: int) -> Floats:
        """Σ S_k(x)² / count at each point: its variance, if one observation's is 1."""

    def influences(self, points: Floats, iterations: int) -> Iterator[Influence]:
        """Pieces that do not overlap."""


class WholeSpectrum(ABC):
    """One whose directions all span the whole table."""

    eigenvalues: Floats

    @abstractmethod
    def project(self, y: Floats) -> Projection: ...

    @abstractmethod
    def left_at(self, points: Floats) -> Floats:
        """`left` for new points: the predictions there are `left_at(points) @ weights`."""

    def trace(self, iterations: ArrayLike) -> Floats:
        return degrees_of_freedom(self.eigenvalues, iterations)

    def forecast(self, y: Floats, points: Floats) -> tuple[Ints, Floats, Floats]:
        contributions = (self.left_at(points) * self.project(y).coordinates).T
        return np.arange(len(points)), self.eigenvalues, contributions
