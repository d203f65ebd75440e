"""Which solver decomposes a pilot, and at what rank it stays within the memory budget.

For each pilot, where the low-rank factor F comes from, and when `solver=auto` uses it:

- Gaussian kernel: products of each column's power series, or landmarks if those are too many; when
  the rank is well below n.
- other positive definite kernels: landmarks, by randomly pivoted Cholesky; when `dense` is over the
  memory budget.
- splines: knots spread over the rows; likewise.
- learned: landmarks; only if the local solver, its default above 2,500 rows, is over the memory
  budget.

After choosing k, the fit evaluates the exact pilot at the rows that F serves worst, at some typical
ones, and at new points among the sparsest. The largest gap, in standard deviations of y, is the
summary's `approximation_error`; it is an estimate, not a bound. It is 0 for `dense`, which is
exact, and for `local`, where it is not measured. While it is over 5e-5 the rank is raised, so that
predictions within the data's range stay within 1e-4 of the dense solver's. When a cap prevents
that, the warning `rank_limited` says so. So it does after a `refit` to a k beyond what the stored
factors resolve. Only the Gaussian's spectrum collapses: other pilots on many rows nearly always
carry the warning, and `cv_rmse` measures the capped model as it is.

The default cap is 3,000, or √(1.5e12/n) or what the memory budget allows if those are lower. A fit
that cannot stay within the budget is refused up front, with the estimate.

Bandwidths are exact for columns of up to 200 distinct values, and binned to a few parts in a
million above. `df_total` is met on a sample of 3,000 rows.
"""

from dataclasses import dataclass, replace
from typing import Literal, TypeAlias

from ibr_core.errors import FitError
from ibr_core.numerics.search import last_true
from ibr_core.options import FitOptions
from ibr_core.solvers.lowrank.landmarks import CANDIDATES_PER_LANDMARK
from ibr_core.solvers.lowrank.streaming import PRODUCT_ROWS

Solver: TypeAlias = Literal["dense", "lowrank", "local"]

# The smallest eigenvalue kept at first. It is ample for k up to about 100,000. The
# error, which grows with k, is then measured and the tolerance tightened to match.
FIRST_TOLERANCE = 2e-10
_LEAST_TOLERANCE = 1e-15
_LOCAL_RANK, _CELL_ROWS = 1000, 750
# The kept cells and their factors, the landmarks' sums in every part, and some cells at work.
_LOCAL_BYTES = 900 * 2**20
_KEPT_CELL_BYTES = 130 * 2**20
_DEFAULT_RANK = 3000
# Rows × rank², the arithmetic of one pass: the default rank shrinks to keep within it.
_DEFAULT_WORK = 1.5e12
_LEAST_RANK = 100


@dataclass(frozen=True)
class Plan:
    solver: Solver
    rank: int
    tolerance: float
    seed: int
    side_by_side: int
    """How many such decompositions the memory budget holds at once."""
    cell_rows: int = _CELL_ROWS
    """The most that a cell of the local solver owns."""
    may_be_dense: bool = False
    """Whether a low-rank plan gives way to the dense solver where factors save nothing."""

    def kept_bytes(self, rows: int) -> int:
        """About what a model keeps of its decomposition."""
        if self.solver == "local":
            return min(_KEPT_CELL_BYTES, 12_000 * rows) + 16 * self.rank**2
        return 8 * rows**2 if self.solver == "dense" else 16 * self.rank**2

    def tightened(self, factor: float) -> "Plan | None":
        """The next thing to try when the error is `factor` times too large."""
        if self.tolerance > _LEAST_TOLERANCE:
            return replace(self, tolerance=max(self.tolerance / factor, _LEAST_TOLERANCE))
        return replace(self, solver="dense", may_be_dense=False) if self.may_be_dense else None


@dataclass(frozen=True)
class Room:
    """The size of a fit, and the bytes that it may use."""

    rows: int
    columns: int
    budget: int

    @property
    def spare(self) -> int:
        # X, the model's copy, its points and one working copy; then y, β and a few more.
        return self.budget - 8 * self.rows * (4 * self.columns + 8)

    def whole_solver(self, options: FitOptions) -> Solver:
        """The dense solver, unless the options or the budget rule it out."""
        if options.solver == "dense":
            return "dense"
        is_capped = options.solver == "lowrank" or (options.rank or self.rows) < self.rows
        return "lowrank" if is_capped or _dense_bytes(self.rows) > self.spare else "dense"


def make_plan(
    room: Room, solver: Solver, options: FitOptions, dense_remedy: str = "Leave out solver=dense"
) -> Plan:
    """Raises if the budget is too small. The local solver then gives way to the low-rank one."""
    rows, spare, budget = room.rows, room.spare, room.budget
    if solver == "local" and (needed := _local_bytes(rows)) <= spare:
        rank = options.rank or min(_LOCAL_RANK, max(rows // 4, 2))
        return Plan(solver, min(rank, rows), FIRST_TOLERANCE, options.seed or 0, spare // needed)
    solver = "lowrank" if solver == "local" else solver
    rank = options.rank or max(min(_DEFAULT_RANK, int((_DEFAULT_WORK / rows) ** 0.5)), _LEAST_RANK)
    rank = min(rank, rows)
    if not options.rank:
        rank = last_true(lambda r: _lowrank_bytes(rows, r) <= spare, min(_LEAST_RANK, rank), rank)
    needed = _lowrank_bytes(rows, rank) if solver == "lowrank" else _dense_bytes(rows)
    if needed > spare:
        remedy = "Lower 'rank'" if options.rank else "Send fewer rows or columns"
        raise FitError(
            "over_memory_budget",
            f"This fit needs about {(budget + needed - spare) / 2**20:,.0f} MiB of memory, over "
            f"its budget of {budget / 2**20:,.0f} MiB. "
            f"{dense_remedy if solver == 'dense' else remedy}, or raise the budget.",
        )
    return Plan(solver, rank, FIRST_TOLERANCE, options.seed or 0, spare // needed)


def most_scored_rows(rank: int) -> int:
    """How many rows' factors may be kept to score held-out errors."""
    return min(max(2**23 // rank, 2000), 20_000)


def _dense_bytes(rows: int) -> int:
    """The matrix, LAPACK's copy and its workspace of two more, and the eigenvectors."""
    return 8 * 5 * rows * rows


def _local_bytes(rows: int) -> int:
    return min(_LOCAL_BYTES, 60_000 * rows) + 200 * rows


def _lowrank_bytes(rows: int, rank: int) -> int:
    """The largest of the steps: pivoting, streaming, the eigenproblem, and scoring."""
    return (
        8
        * rank
        * max(
            min(rows, 4000 + CANDIDATES_PER_LANDMARK * rank) + 3 * rank,
            2 * (5 * rank + 3 * min(rows, PRODUCT_ROWS)) if rank <= 1024 else 0,
            8 * rank + 3 * min(rows, PRODUCT_ROWS),
            2 * rank + 2 * min(rows, most_scored_rows(rank)) + 2 * min(rows, PRODUCT_ROWS),
        )
    )
