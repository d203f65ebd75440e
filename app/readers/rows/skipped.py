"""The warning that names the lines which were not read as data."""

from collections.abc import Sequence

import numpy as np

from ibr_core import FitWarning
from ibr_core.hosting import note, quote

_RANGES_SHOWN = 5


def skipped_note(what: str, lines: Sequence[int], text: str) -> FitWarning:
    shown = line_ranges(lines)
    subject = f"Line {shown}, {quote(text)}, was" if len(lines) == 1 else None
    subject = subject or f"Lines {shown}, from {quote(text)}, were"
    return note("lines_skipped", f"{subject} skipped {what}.")


def line_ranges(lines: Sequence[int]) -> str:
    """As in `4, 7 to 9 and 12 more`."""
    breaks = np.flatnonzero(np.diff(lines) > 1) + 1
    runs = np.split(np.array(lines), breaks[:_RANGES_SHOWN])[:_RANGES_SHOWN]
    shown = ", ".join(f"{run[0]}" if len(run) == 1 else f"{run[0]} to {run[-1]}" for run in runs)
    hidden = len(lines) - sum(map(len, runs))
    return f"{shown} and {hidden:,} more" if hidden else shown
