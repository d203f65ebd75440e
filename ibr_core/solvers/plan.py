"""Which solver decomposes a pilot, and at what rank it stays within the memory budget."""

from dataclasses import dataclass, replace
from typing import Literal, TypeAlias

from ibr_core.errors import FitError, OptionError
from ibr_core.numerics.search import last_true
from ibr_core.options import FitOptions
from ibr_core.pilots.shapes import SHAPES
from ibr_core.solvers.lowrank.landmarks import CANDIDATES_PER_LANDMARK
from ibr_core.solvers.lowrank.streaming import PRODUCT_ROWS

Solver: TypeAlias = Literal["dense", "lowrank", "local", "either"]
"""`either` is low rank where that is cheaper and as good, and dense otherwise."""

# The smallest eigenvalue kept at first. It is ample for k up to about 100,000. The
# error, which grows with k, is then measured and the tolerance tightened to match.
FIRST_TOLERANCE = 2e-10
_LEAST_TOLERANCE = 1e-15
_MOST_DENSE_LEARNED_ROWS, _MOST_DENSE_FLAT_ROWS = 2500, 4500
_LOCAL_RANK, _CELL_ROWS = 1000, 750
_LIGHT_RANK, _LIGHT_CELL_ROWS = 600, 510
_MOST_LIGHT_DENSE_ROWS = 1800
# The kept cells and their factors, the landmarks' sums in every part, and some cells at work.
_LOCAL_BYTES = 900 * 2**20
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

    def lightened(self, rows: int, options: FitOptions) -> "Plan":
        """For appended rows: about half the time, unless the options say how to solve."""
        is_slow = self.solver == "dense" and rows > _MOST_LIGHT_DENSE_ROWS
        if options.rank or options.solver not in (None, "auto"):
            return self
        if not (is_slow or self.solver == "local"):
            return self
        rank = min(self.rank, _LIGHT_RANK)
        return replace(self, solver="local", rank=rank, cell_rows=_LIGHT_CELL_ROWS)

    def tightened(self, factor: float) -> "Plan | None":
        """The next thing to try when the error is `factor` times too large."""
        if self.tolerance > _LEAST_TOLERANCE:
            return replace(self, tolerance=max(self.tolerance / factor, _LEAST_TOLERANCE))
        return replace(self, solver="dense") if self.solver == "either" else None


def make_plan(
    rows: int, columns: int, options: FitOptions, budget: int, oversmooths: bool = False
) -> Plan:
    # X, the model's copy, its points and one working copy; then y, β and a few more.
    spare = budget - 8 * rows * (4 * columns + 8)
    solver = _solver(rows, options, _dense_bytes(rows) <= spare)
    if solver == "local" and oversmooths:
        # The local solver's global fit is not iterated, so no λ makes it flat.
        is_short = rows <= _MOST_DENSE_FLAT_ROWS and _dense_bytes(rows) <= spare
        solver = "dense" if is_short and not options.rank else "lowrank"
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
        raise _over_budget(budget + needed - spare, budget, solver, options)
    return Plan(solver, rank, FIRST_TOLERANCE, options.seed or 0, spare // needed)


def scored_rows(rank: int) -> int:
    """How many rows' factors may be kept to score held-out errors."""
    return min(max(2**23 // rank, 2000), 20_000)


def _solver(rows: int, options: FitOptions, dense_fits: bool) -> Solver:
    wants_lowrank = options.solver == "lowrank" or options.rank is not None
    if not _has_factors(options):
        if wants_lowrank:
            raise OptionError(
                "inapplicable_option",
                f"The {options.kernel} kernel is not positive definite, so it has no low-rank "
                "factors. Leave out 'solver' and 'rank', or use another kernel.",
            )
        return "dense"
    if options.solver == "dense" or options.solver == "local":
        return options.solver
    is_long = options.implied_smoother == "auto" and rows > _MOST_DENSE_LEARNED_ROWS
    if is_long and not wants_lowrank:
        return "local"
    if options.solver == "lowrank" or (options.rank or rows) < rows or not dense_fits:
        return "lowrank"
    # Of the paper's pilots, only the Gaussian's spectrum falls fast enough to lose nothing.
    gaussian = options.implied_smoother == "kernel" and options.kernel in (None, "gaussian")
    return "either" if gaussian else "dense"


def _has_factors(options: FitOptions) -> bool:
    return SHAPES[options.kernel or "gaussian"].positive_definite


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
            2 * rank + 2 * min(rows, scored_rows(rank)) + 2 * min(rows, PRODUCT_ROWS),
        )
    )


def _over_budget(needed: int, budget: int, solver: str, options: FitOptions) -> FitError:
    remedy = "Lower 'rank'" if options.rank else "Send fewer rows or columns"
    if solver == "dense":
        remedy = (
            "Leave out solver=dense" if _has_factors(options) else "Use a positive definite kernel"
        )
    return FitError(
        "over_memory_budget",
        f"This fit needs about {needed / 2**20:,.0f} MiB of memory, over its budget of "
        f"{budget / 2**20:,.0f} MiB. {remedy}, or raise the budget.",
    )
