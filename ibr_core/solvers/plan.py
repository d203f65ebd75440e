"""Which solver decomposes a pilot, and whether it can within the memory budget."""

from dataclasses import dataclass

from ibr_core.arrays import Floats
from ibr_core.errors import FitError
from ibr_core.pilots.pilot import Pilot
from ibr_core.solvers.dense import decompose_dense, dense_bytes
from ibr_core.spectrum import Spectrum


@dataclass(frozen=True)
class Plan:
    side_by_side: int
    """How many such decompositions the memory budget holds at once."""


def make_plan(rows: int, budget: int) -> Plan:
    if dense_bytes(rows) > budget:
        raise FitError(
            "over_memory_budget",
            f"This fit needs about {dense_bytes(rows) / 2**20:,.0f} MiB, over the budget of "
            f"{budget / 2**20:,.0f} MiB. Send fewer rows, or raise the budget.",
        )
    return Plan(budget // dense_bytes(rows))


def decompose(pilot: Pilot, points: Floats, plan: Plan) -> Spectrum:
    return decompose_dense(pilot, points)
