"""Progress reports: a stage's name, and the fraction of the whole fit that is done."""

from collections.abc import Callable
from typing import TypeAlias

Progress: TypeAlias = Callable[[str, float], None]


def silent(stage: str, fraction: float) -> None:
    """Report to nobody."""


def portion(progress: Progress, start: float, end: float) -> Progress:
    """For a step that counts from 0 to 1 and fills [start, end] of the whole."""
    return lambda stage, fraction: progress(stage, start + (end - start) * fraction)
