"""Progress reports: a stage's name, and the fraction of the whole fit that is done."""

from collections.abc import Callable, Sequence
from itertools import accumulate, pairwise
from threading import Lock
from typing import TypeAlias

Progress: TypeAlias = Callable[[str, float], None]


def silent(stage: str, fraction: float) -> None:
    """Report to nobody."""


def rising(progress: Progress) -> Progress:
    """Pass on steps of a thousandth or more, and never backward, whichever thread reports."""
    lock, last_stage, highest = Lock(), "", 0.0

    def report(stage: str, fraction: float) -> None:
        nonlocal last_stage, highest
        with lock:
            if stage != last_stage or fraction >= highest + 1e-3:
                last_stage, highest = stage, max(highest, fraction)
                progress(stage, highest)

    return report


def portion(progress: Progress, start: float, end: float) -> Progress:
    """For a step that counts from 0 to 1 and fills [start, end] of the whole."""
    return lambda stage, fraction: progress(stage, start * (1 - fraction) + end * fraction)


def portions(progress: Progress, costs: Sequence[float]) -> list[Progress]:
    """One for each of several steps in a row, as long as its share of the costs."""
    ends = [end / sum(costs) for end in accumulate(costs, initial=0.0)]
    return [portion(progress, start, end) for start, end in pairwise(ends)]
