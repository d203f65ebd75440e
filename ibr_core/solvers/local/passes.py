"""The work on every cell, in parts that any process may take."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy.linalg import cho_solve

from ibr_core.numerics.arrays import Floats, Ints
from ibr_core.numerics.blocks import map_rows, task_pool
from ibr_core.solvers.evaluator import TASK_EVALUATIONS
from ibr_core.solvers.local.cells import KernelSplit, cholesky
from ibr_core.solvers.local.pieces import Piece

# A cell's normal equations are large, so only this many are held before they are summed.
_SUMMED_AT_ONCE = 8


@dataclass(frozen=True, eq=False)
class CellSpectrum:
    """A cell's eigendecomposition, with what held-out errors need of its first rows."""

    cell: int
    roughness: Floats
    vectors: Floats
    right: Floats
    """(scored rows, members): their rows of `vectors`, less what the global fit took of them."""


@dataclass(frozen=True)
class CellFit:
    coefficients: Floats
    beta: Floats
    """Of its members."""
    predictions: Floats
    """Its predictions at the training rows that it reaches."""


def sum_equations(split: KernelSplit, part: tuple[Piece, Sequence[Ints]]) -> Floats:
    piece, blocks = part
    split, y = piece.within(split), piece.y
    total = np.zeros((split.evaluator.rank + y[0].size,) * 2)
    with task_pool(_SUMMED_AT_ONCE) as run:
        for at in range(0, len(blocks), _SUMMED_AT_ONCE):
            some = blocks[at : at + _SUMMED_AT_ONCE]
            for each in run(lambda rows: split.of(piece.places(rows)).normal_equations(y), some):
                total += each
    return total


def decompose_cells(
    shared: tuple[KernelSplit, Floats, Floats], part: tuple[Piece, Sequence[tuple[int, int, int]]]
) -> list[tuple[CellSpectrum, Floats, Floats]]:
    """For each (cell, own members, scored members): its spectrum, and the `GlobalFit`'s share."""
    (split, covariance, global_fit), (piece, cells) = shared, part
    split, y = piece.within(split), piece.y

    def decompose(task: tuple[int, int, int]) -> tuple[CellSpectrum, Floats, Floats]:
        cell, own, scored = task
        rows = split.of(split.evaluator.members_of(cell))
        roughness, vectors = rows.decompose()
        lower = cholesky(rows.remainder[:own, :own], split.noise), True
        # How each scored row moves the global fit, and through it the members' residuals.
        pulls = covariance @ (rows.factors[:own].T @ cho_solve(lower, np.eye(own, scored)))
        right = vectors[:scored] - (rows.factors @ pulls).T @ vectors
        along = rows.residuals(y, global_fit) @ vectors
        spectrum = CellSpectrum(cell, roughness, vectors, right)
        return spectrum, along, rows.plain_factors[:scored] @ global_fit

    with task_pool(len(cells)) as run:
        return run(decompose, cells)


def fit_cells(
    shared: tuple[KernelSplit, Floats, float, int],
    part: tuple[Piece, Sequence[tuple[int, Ints, tuple[Floats, Floats] | None]]],
) -> list[CellFit]:
    """For each (cell, the rows that it reaches, its eigendecomposition if that is known)."""
    (split, global_fit, penalty, k), (piece, cells) = shared, part
    split, y = piece.within(split), piece.y

    def fit(task: tuple[int, Ints, tuple[Floats, Floats] | None]) -> CellFit:
        cell, asked, known = task
        members, asked = split.evaluator.members_of(cell), piece.places(asked)
        rows = split.of(members)
        beta, solved = rows.smooth(rows.residuals(y, global_fit), penalty, k, known)
        # R(x)'c = K(x)'c - F(x)'(F'c), and the second term joins the global fit.
        of_landmarks, explicit = np.split(global_fit, [len(split.whitening)])
        of_landmarks = split.whitening @ (of_landmarks - solved @ rows.of_landmarks)
        coefficients = np.concatenate([of_landmarks, explicit, rows.root_weights * solved])
        # (R + λI)c = β gives the members' fit without the kernel.
        fitted = rows.plain_factors @ global_fit + (beta - penalty * solved) / rows.root_weights
        _, places, found = np.intersect1d(asked, members, True, return_indices=True)
        predictions, others = np.empty(len(asked)), np.delete(np.arange(len(asked)), places)
        predictions[places] = fitted[found]
        if len(others):
            evaluator, points = split.evaluator, split.evaluator.points[asked[others]]
            implicit = map_rows(
                evaluator.of_cell(cell, coefficients), points, len(coefficients), TASK_EVALUATIONS
            )
            predictions[others] = implicit + evaluator.of_explicit(points, coefficients)
        return CellFit(coefficients, beta / rows.root_weights, predictions)

    with task_pool(len(cells)) as run:
        return run(fit, cells)
