"""From a pilot and a plan to a spectrum."""

from ibr_core.numerics.arrays import Floats
from ibr_core.numerics.progress import Progress, silent
from ibr_core.numerics.weighting import counted
from ibr_core.pilots.kernel import KernelPilot
from ibr_core.pilots.learned.pilot import LearnedPilot
from ibr_core.pilots.pilot import Pilot
from ibr_core.solvers.dense import decompose_dense
from ibr_core.solvers.local.building import decompose_locally
from ibr_core.solvers.lowrank.kernel import (
    KernelFactors,
    decompose_factors,
    landmark_factors,
    series_factors,
)
from ibr_core.solvers.lowrank.learned import decompose_on_landmarks
from ibr_core.solvers.lowrank.spline import decompose_on_knots
from ibr_core.solvers.plan import FIRST_TOLERANCE, Plan
from ibr_core.solvers.spectrum import Spectrum

# Factors stop paying at these ranks, as shares of the rows; landmarks also cost their search.
_SERIES_SHARE = 0.6
_LANDMARK_SHARE = 0.3
_FEWEST_ROWS_FOR_SERIES = 300
_FEWEST_ROWS_FOR_LANDMARKS = 1000
_FIRST_KNOTS = 300
_FIRST_PENALTY_SHARE = 1e-5


def decompose(
    pilot: Pilot,
    points: Floats,
    plan: Plan,
    progress: Progress = silent,
    weights: Floats | None = None,
    y: Floats | None = None,
    scored: bool = True,
) -> Spectrum:
    """`weights` are taken as they are: a row of weight 2 is that row twice.

    The local solver saves a pass by knowing the first target, and more if nothing is to be scored.
    """
    if plan.solver == "local":
        assert isinstance(pilot, LearnedPilot)
        assert y is not None
        return decompose_locally(pilot, points, y, weights, plan, progress, scored)
    if plan.solver == "dense":
        return decompose_dense(pilot, points, weights)
    if isinstance(pilot, LearnedPilot):
        tolerance = _FIRST_PENALTY_SHARE * plan.tolerance / FIRST_TOLERANCE
        return decompose_on_landmarks(
            pilot, points, tolerance, plan.rank, plan.seed, progress, weights
        )
    if not isinstance(pilot, KernelPilot):
        # A spline's error falls only as a power of the number of knots.
        knots = int(_FIRST_KNOTS * (FIRST_TOLERANCE / plan.tolerance) ** 0.5)
        return decompose_on_knots(pilot, points, knots, plan.rank, plan.seed, progress, weights)
    spanned = counted(points, weights)
    if plan.solver == "either":
        factors = _cheap_factors(pilot, spanned, plan)
    else:
        factors = series_factors(pilot, spanned, plan.tolerance, plan.rank) or landmark_factors(
            pilot, spanned, plan.tolerance, plan.rank, plan.seed
        )
    if factors is None:
        return decompose_dense(pilot, points, weights)
    return decompose_factors(factors, points, progress, weights)


def _cheap_factors(pilot: KernelPilot, points: Floats, plan: Plan) -> KernelFactors | None:
    rows = len(points)
    if rows < _FEWEST_ROWS_FOR_SERIES:
        return None
    factors = series_factors(
        pilot, points, plan.tolerance, min(plan.rank, int(_SERIES_SHARE * rows))
    )
    if factors or rows < _FEWEST_ROWS_FOR_LANDMARKS:
        return factors
    most = min(plan.rank, int(_LANDMARK_SHARE * rows))
    factors = landmark_factors(pilot, points, plan.tolerance, most, plan.seed)
    return None if factors.capped else factors
