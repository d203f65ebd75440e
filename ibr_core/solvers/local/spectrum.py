"""The cells' spectra as one. Only some are kept, and the criteria are taken on a sample of rows."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from math import ceil
from typing import Any, TypeVar

import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse
from scipy.linalg import lapack

from ibr_core.numerics.arrays import Floats, Ints
from ibr_core.numerics.blocks import cores, map_tasks
from ibr_core.numerics.parts import Prepared, map_parts
from ibr_core.numerics.progress import Progress, silent
from ibr_core.solvers.local.cells import KernelSplit, cholesky
from ibr_core.solvers.local.evaluator import LocalEvaluator
from ibr_core.solvers.local.influence import influences
from ibr_core.solvers.local.passes import CellSpectrum, fit_cells, sum_equations
from ibr_core.solvers.local.pieces import Piece, without_rows
from ibr_core.solvers.spectrum import Factors, Forecast, Influence, Projection, Solution, gains

Item = TypeVar("Item")

_CELLS_A_PART, _MOST_PARTS = 16, 32
_FORECAST_CELLS = 5


@dataclass(frozen=True, eq=False)
class GlobalFit:
    y: Floats
    weights: Floats
    """Of the factors: the global fit at x is `factors(x) @ weights`."""
    coordinates: Floats
    """Its residuals along the kept cells' eigenvectors, then its values at the scored rows."""


@dataclass(frozen=True, eq=False)
class LocalSpectrum:
    """The global fit enters as one direction for each scored row, of eigenvalue 1."""

    split: KernelSplit
    owners: Ints
    """Each row's cell; -1 for a row of no weight."""
    covariance: Floats
    """Of the global fit's weights."""
    kept: tuple[CellSpectrum, ...]
    first: GlobalFit
    penalty: float
    is_narrow: bool = False

    @property
    def evaluator(self) -> LocalEvaluator:
        return self.split.evaluator

    @property
    def points(self) -> Floats:
        return self.evaluator.points

    @property
    def capped(self) -> bool:
        return False

    def scored_rows(self, seed: int) -> Ints:
        return self.scored

    def approximation_error(self, gaps: Callable[..., Floats], solution: Solution) -> float:
        return 0.0

    def describe(self) -> dict[str, Any]:
        cells, rank = self.evaluator.cell_count, self.evaluator.rank
        return {
            "solver": "local",
            "rank": rank,
            "cells": cells,
            "refit_decomposes": len(self.kept) < cells,
        }

    def exercise(self, point: Floats, rows: int) -> Floats:
        first, last = self.first, rows - 1
        of_rows = first.y[last] + self.owners[last] + self.split.root_weights[last]
        of_cells = self.trace(1) + first.coordinates @ self.eigenvalues
        of_factors = self.split.factors(point) @ self.covariance @ first.weights
        return np.asarray(of_factors + of_cells + of_rows)

    @cached_property
    def scored(self) -> Ints:
        return np.concatenate(
            [self.evaluator.members_of(c.cell)[: len(c.right)] for c in self.kept]
        )

    @cached_property
    def pilot_eigenvalues(self) -> Floats:
        roughness = np.concatenate([cell.roughness for cell in self.kept])
        return np.asarray(roughness / (roughness + self.penalty))

    @cached_property
    def eigenvalues(self) -> Floats:
        return np.append(self.pilot_eigenvalues, np.ones(len(self.scored)))

    def penalised(self, factor: float) -> "LocalSpectrum":
        return replace(self, penalty=factor * self.penalty)

    def narrowed(self, narrow: Callable[[Floats], Floats]) -> "LocalSpectrum":
        kept = (replace(c, vectors=narrow(c.vectors), right=narrow(c.right)) for c in self.kept)
        return replace(self, kept=tuple(kept), is_narrow=True)

    def for_targets(self, targets: Floats) -> list["LocalSpectrum"]:
        return [replace(self, first=each) for each in self._global_fits(targets)]

    def trace(self, iterations: ArrayLike) -> Floats:
        rows = np.count_nonzero(self.owners >= 0)
        return np.asarray(rows * gains(self.eigenvalues, iterations) @ self._mean_leverage)

    def factors(self, rows: Ints) -> Factors:
        """For `scored`, the only rows that have them."""
        assert np.array_equal(rows, self.scored)
        return self._factors

    def project(self, y: Floats) -> Projection:
        coordinates, weights = self._global_fit(y).coordinates, self.split.root_weights**2
        own = weights[self.scored]

        def rss(iterations: Ints) -> Floats:
            fitted = (gains(self.eigenvalues, iterations) * coordinates) @ self._factors.left.T
            total = np.count_nonzero(weights) / own.sum()
            return np.asarray((y[self.scored] - fitted) ** 2 @ own * total)

        return Projection(coordinates, rss)

    def solve(
        self, y: Floats, projection: Projection, iterations: int, progress: Progress = silent
    ) -> Solution:
        evaluator, known = self.evaluator, {c.cell: (c.roughness, c.vectors) for c in self.kept}
        blends = sorted(evaluator.blends(evaluator.points), key=lambda each: each[0])
        tasks = [(cell, rows, known.get(cell)) for cell, rows, _ in blends]
        shared = without_rows(self.split), self._global_fit(y).weights, self.penalty, iterations
        pieces = Prepared(
            lambda own: (Piece.of(self.split, y, [t[0] for t in own], [t[1] for t in own]), own),
            in_parts(tasks),
        )
        parts = map_parts(fit_cells, shared, pieces, "fitting the cells", progress)
        fits = [fit for part in parts for fit in part]
        fitted = np.zeros(len(y))
        for (_, rows, blend), fit in zip(blends, fits, strict=True):
            fitted[rows] += blend * fit.predictions
        # A row that no cell smooths keeps its residual through every iteration.
        beta = iterations * (y - fitted)
        for cell, fit in enumerate(fits):
            own = self.owners[members := evaluator.members_of(cell)] == cell
            beta[members[own]] = fit.beta[own]
        return Solution(fitted, beta, np.concatenate([fit.coefficients for fit in fits]))

    def forecast(self, y: Floats, points: Floats) -> Forecast:
        """Of y, at those new points that lie in a few cells."""
        cells = self._leading_cells(points)
        tasks = [
            (self.evaluator.members_of(cell), np.flatnonzero(cells == cell))
            for cell in spaced(np.sort(cells), _FORECAST_CELLS).tolist()
        ]
        return self.forecast_by_cells(y, self._global_fit(y).weights, points, tasks)

    def forecast_by_cells(
        self, y: Floats, weights: Floats, points: Floats, cells: list[tuple[Ints, Ints]]
    ) -> Forecast:
        """From a global fit of these `weights`. A cell is its members, and its points."""

        def of_cell(cell: tuple[Ints, Ints]) -> tuple[Floats, Floats, Floats]:
            rows, asked = self.split.of(cell[0]), points[cell[1]]
            (roughness, vectors), factors = rows.decompose(), self.split.factors(asked)
            along = rows.residuals(y, weights) @ vectors / (roughness + self.penalty)
            local = rows.remainder_at(asked, factors) @ vectors * along
            return roughness / (roughness + self.penalty), local.T, factors @ weights

        eigenvalues, local, plain = zip(*map_tasks(of_cell, cells, cores()), strict=True)
        contributions = sparse.vstack([sparse.block_diag(local), np.concatenate(plain)[None]])
        answered = np.concatenate([asked for _, asked in cells])
        return Forecast(answered, np.concatenate([*eigenvalues, [1]]), contributions.tocsr())

    def variance_factors(self, points: Floats, iterations: int) -> Floats:
        """The local weights' squares, plus the global fit's variance that the local fit leaves."""
        cells, result = self._leading_cells(points), np.empty(len(points))

        def fill(cell: int) -> None:
            rows, every = (
                self.split.of(self.evaluator.members_of(cell)),
                np.flatnonzero(cells == cell),
            )
            for asked in np.array_split(every, len(every) // 2048 + 1):
                factors = self.split.factors(points[asked])
                remainder = rows.remainder_at(points[asked], factors).T
                local = rows.smooth(remainder, self.penalty, iterations, None)[1]
                rest = factors - local.T @ rows.factors
                of_global = np.vecdot(rest @ self.covariance, rest) / self.split.noise
                result[asked] = np.einsum("ij,ij->j", local, local) + of_global

        map_tasks(fill, np.unique(cells).tolist(), cores())
        return result

    def influences(self, points: Floats, iterations: int) -> Iterator[Influence]:
        blocks = global_blocks(self.split, self.owners)
        return influences(self.split, blocks, self.covariance, points, self.penalty, iterations)

    def _leading_cells(self, points: Floats) -> Ints:
        return self.evaluator.partition.leading(self.evaluator.kernel.positions(points))

    def _global_fit(self, y: Floats) -> GlobalFit:
        for known in (self.first, *self._latest):
            if np.abs(known.y - y).max() < 1e-9:
                return known
        self._latest[:] = self._global_fits(y[:, None])
        return self._latest[0]

    def _global_fits(self, targets: Floats) -> list[GlobalFit]:
        """Of (rows, m) targets, in one pass over the cells."""
        rank = self.evaluator.rank
        equations = _summed_equations(self.split, self.owners, targets, silent)
        inverse = inverse_root(equations[:rank, :rank])
        weights = inverse.T @ (inverse @ equations[:rank, rank:])
        along, plain = [], []
        for cell in self.kept:
            rows = self.split.of(self.evaluator.members_of(cell.cell))
            along.append(rows.residuals(targets, weights).T @ cell.vectors)
            plain.append(weights.T @ rows.plain_factors[: len(cell.right)].T)
        found = zip(targets.T, weights.T, np.hstack(along + plain), strict=True)
        return [GlobalFit(*(array.copy() for array in each)) for each in found]

    @cached_property
    def _latest(self) -> list[GlobalFit]:
        """A refit projects its new target more than once."""
        return []

    @cached_property
    def _factors(self) -> Factors:
        lefts, leverages, of_global = [], [], []
        for cell in self.kept:
            own, roughness = cell.vectors[: len(cell.right)], cell.roughness
            left = own * (roughness / (roughness + self.penalty))
            leverages.append(left * cell.right)
            lefts.append(
                left
                / self.split.root_weights[self.evaluator.members_of(cell.cell)[: len(own)], None]
            )
            of_global.append(1 - np.vecdot(own, cell.right))
        diagonal = np.concatenate(of_global)
        return Factors(_by_cell(lefts, np.ones(len(diagonal))), _by_cell(leverages, diagonal))

    @cached_property
    def _mean_leverage(self) -> Floats:
        return np.asarray(self._factors.leverage.mean(axis=0))


def fit_globally(
    split: KernelSplit, owners: Ints, y: Floats, progress: Progress
) -> tuple[Floats, Floats]:
    """The weights of the factors, and their covariance."""
    return solve_globally(_summed_equations(split, owners, y, progress))


def _summed_equations(split: KernelSplit, owners: Ints, y: Floats, progress: Progress) -> Floats:
    blocks = global_blocks(split, owners)
    pieces = Prepared(lambda own: (Piece.of(split, y, [], own), own), in_parts(blocks))
    parts = map_parts(sum_equations, without_rows(split), pieces, "fitting globally", progress)
    return sum(parts[1:], parts[0])


def solve_globally(equations: Floats) -> tuple[Floats, Floats]:
    inverse = inverse_root(equations[:-1, :-1])
    return inverse.T @ (inverse @ equations[:-1, -1]), inverse.T @ inverse


def inverse_root(gram: Floats) -> Floats:
    """T, such that T'T is the covariance of the factors' weights. The mean's prior is flat."""
    prior = np.append(np.ones(len(gram) - 1), 1e-12)
    return np.asarray(lapack.dtrtri(cholesky(gram, prior), lower=True)[0])


def global_blocks(split: KernelSplit, owners: Ints) -> list[Ints]:
    """The rows among which the global fit keeps R."""
    order, most = np.argsort(owners, kind="stable"), np.diff(split.evaluator.starts).max()
    _, *cells = np.split(order, np.searchsorted(owners[order], np.arange(owners.max() + 1)))
    # A cell is larger only if its rows are all equal, so that it could not be cut.
    return [rows[at : at + most] for rows in cells for at in range(0, len(rows), most)]


def in_parts(items: Sequence[Item]) -> list[Sequence[Item]]:
    """Batches for other processes. They do not depend on the machine, so neither does the model."""
    # An even number, to keep two cores busy.
    step = max(min(2 * ceil(len(items) / 8), _CELLS_A_PART), 2 * ceil(len(items) / _MOST_PARTS / 2))
    return [items[at : at + step] for at in range(0, len(items), step)]


def spaced(cells: Ints, most: int) -> Ints:
    """From each row's cell, sorted: all cells, or so many at even steps through the rows."""
    if len(distinct := np.unique(cells)) <= most:
        return distinct
    return np.unique(cells[(2 * np.arange(most) + 1) * len(cells) // max(2 * most, 1)])


def _by_cell(blocks: list[Floats], diagonal: Floats) -> Any:
    """The blocks down the diagonal, and then a diagonal matrix, as sparse rows."""
    widths = np.cumsum([0] + [block.shape[1] for block in blocks])
    values, columns, row = [], [], 0
    for block, start in zip(blocks, widths, strict=False):
        rows = np.arange(row, row := row + len(block))
        values.append(np.column_stack([block, diagonal[rows]]).ravel())
        own = np.broadcast_to(start + np.arange(block.shape[1]), block.shape)
        columns.append(np.column_stack([own, widths[-1] + rows]).ravel())
    lengths = np.repeat(np.diff(widths) + 1, [len(block) for block in blocks])
    parts = np.concatenate(values), np.concatenate(columns), np.append(0, lengths.cumsum())
    return sparse.csr_array(parts, shape=(row, widths[-1] + row))
