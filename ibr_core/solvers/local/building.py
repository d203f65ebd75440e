"""From a learned pilot and its rows to landmarks, cells, the global fit and some cells' spectra."""

import numpy as np

from ibr_core.numerics.arrays import Bools, Floats, Ints
from ibr_core.numerics.blocks import blas_threads
from ibr_core.numerics.parts import Prepared, map_parts, once
from ibr_core.numerics.progress import Progress, portions
from ibr_core.solvers.kernels import PlacedKernel
from ibr_core.solvers.local.cells import KernelSplit
from ibr_core.solvers.local.evaluator import LocalEvaluator
from ibr_core.solvers.local.partition import make_partition
from ibr_core.solvers.local.passes import decompose_cells
from ibr_core.solvers.local.pieces import Piece, without_rows
from ibr_core.solvers.local.spectrum import GlobalFit, LocalSpectrum, fit_globally, spaced
from ibr_core.solvers.lowrank.landmarks import candidate_rows, pivoted_cholesky
from ibr_core.solvers.plan import Plan

# Of 8 MB each.
_MOST_KEPT_CELLS = 12
_KEPT_CELLS_A_PART = 6
_SCORED_ROWS = 4000
_CUTTING_LANDMARKS = 400
_PENALTY_SHARE = 1e-3


def decompose_locally(
    kernel: PlacedKernel,
    penalty: float,
    noise: float,
    points: Floats,
    y: Floats,
    weights: Floats | None,
    plan: Plan,
    progress: Progress,
    may_score: Bools,
) -> LocalSpectrum:
    """The global fit allows for this `noise`, and the cells' pilots have λ = `penalty`.

    Held-out errors will be taken on some of the rows that `may_score`.
    """
    most_kept = _MOST_KEPT_CELLS if may_score.any() else 0
    split, owners = once(lambda: divide(kernel, penalty, noise, points, weights, plan, may_score))
    cells = split.evaluator.cell_count
    fitting, decomposing = portions(progress, [cells, 3 * min(cells, most_kept)])
    global_weights, covariance = fit_globally(split, owners, y, fitting)

    chosen = spaced(np.sort(owners[owners >= 0]), most_kept)
    own = np.minimum(np.bincount(owners + 1)[1:], np.diff(split.evaluator.starts))[chosen]
    able = np.minimum(np.bincount(owners[may_score] + 1, None, cells + 1)[1:][chosen], own)
    first_rows = np.minimum(able, -(-_SCORED_ROWS * able // max(able.sum(), 1)))
    tasks = list(zip(chosen.tolist(), own.tolist(), first_rows.tolist(), strict=True))
    parts = [tasks[at : at + _KEPT_CELLS_A_PART] for at in range(0, len(tasks), _KEPT_CELLS_A_PART)]
    pieces = Prepared(lambda own: (Piece.of(split, y, [task[0] for task in own], []), own), parts)
    shared = without_rows(split), covariance, global_weights
    done = map_parts(decompose_cells, shared, pieces, "decomposing", decomposing)
    found = [each for part in done for each in part]
    coordinates = np.concatenate([[], *(each[at] for at in (1, 2) for each in found)])
    first, kept = GlobalFit(y, global_weights, coordinates), tuple(each[0] for each in found)
    return LocalSpectrum(split, owners, covariance, kept, first, penalty)


def divide(
    kernel: PlacedKernel,
    penalty: float,
    noise: float,
    points: Floats,
    weights: Floats | None,
    plan: Plan,
    is_first: Bools,
) -> tuple[KernelSplit, Ints]:
    """With each row's cell. Among a cell's own rows, those that are marked come first."""
    rank, seed, implicit, form = plan.rank, plan.seed, kernel.implicit, kernel.form
    root_weights = np.ones(len(points)) if weights is None else np.sqrt(weights)
    counted = np.flatnonzero(root_weights)
    candidates = points[counted[candidate_rows(points[counted], rank, seed)]]
    tolerance = _PENALTY_SHARE * penalty / np.mean(root_weights**2)
    found = pivoted_cholesky(
        implicit, candidates, tolerance, rank, seed, implicit.diagonal(candidates)
    )
    landmarks, first = candidates[found.rows], slice(_CUTTING_LANDMARKS)
    placed = form.place(landmarks[first])
    whitening = np.ascontiguousarray(found.whitening[first, first])

    def affinity(rows: Ints) -> Floats:
        """R², by the first landmarks alone."""
        own = form.place(points[counted[rows]])
        factors = form.between(own, placed) @ whitening
        return np.asarray((form.among(own) - factors @ factors.T) ** 2)

    positions = kernel.positions(points[counted])
    own_rows = min(plan.cell_rows, -(-len(counted) // 4))
    member_rows = own_rows * 4 // 3
    with blas_threads(1):
        partition, cells = make_partition(
            positions, kernel.jumps, affinity, own_rows, member_rows, seed
        )
    owners = np.full(len(points), -1)
    for number, cell in enumerate(cells):
        owners[counted[cell.own]] = number
        own = cell.members[: len(cell.own)]
        own[:] = own[np.argsort(~is_first[counted[own]], kind="stable")]
    members = counted[np.concatenate([cell.members for cell in cells])]
    starts = np.cumsum([0] + [len(cell.members) for cell in cells])
    evaluator = LocalEvaluator(kernel, partition, landmarks, points, members, starts)
    return KernelSplit(evaluator, found.whitening, root_weights, noise), owners
