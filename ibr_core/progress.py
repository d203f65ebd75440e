"""Progress reports: a stage's name, and the fraction of the whole fit that is done."""

from collections.abc import Callable, Sequence
from itertools import accumulate, pairwise
from typing import TypeAlias

Progress: TypeAlias = Callable[[str, float], None]


def silent(stage: str, fraction: float) -> None:
    """Report to nobody."""


def portion(progress: Progress, start: float, end: float) -> Progress:
    """For a step that counts from 0 to 1 and fills [start, end] of the whole."""
    return lambda stage, fraction: progress(stage, start * (1 - fraction) + end * fraction)


def portions(progress: Progress, costs: Sequence[float]) -> list[Progress]:
    """One for each of several steps in a row, as long as its share of the costs."""
    ends = [end / sum(costs) for end in accumulate(costs, initial=0.0)]
    return [portion(progress, start, end) for start, end in pairwise(ends)]
