"""A value such as -9900 that a file's authors may have written for a missing one."""

import re

import numpy as np

from ibr_core.errors import FitWarning
from ibr_core.numerics.arrays import Floats
from ibr_core.tables.table import note, quote

# Nines, one digit repeated, or the end of an integer type's range.
_CODE = re.compile(r"99+0*|([1-8])\1{3,}|3276[78]|65535|214748364[78]")
# How far a value must lie from all others, in units of their range.
_REMOTE, _REMOTE_CODE, _REMOTE_NEGATIVE = 4, 1, 0.1
# A value that does not look like a code must fill this share of the rows, beside this many others.
_LEAST_SHARE, _FEWEST_OTHERS = 0.01, 20


def sentinel_notes(name: str, values: Floats) -> list[FitWarning]:
    """A warning for the lowest and the highest value, if it recurs far from all the others."""
    if (gaps := np.isnan(values)).any():
        values = values[~gaps]
    notes = []
    for value in (float(values.min()), float(values.max())) if values.size else ():
        count = int(np.count_nonzero(is_it := values == value))
        if value and 1 < count < len(values) and _is_remote(value, count, values[~is_it]):
            message = (
                f"Column {quote(name)} has {value:.15g} in {count:,} rows, far from its other "
                f"values. If that stands for no value, set missing={value:.15g}."
            )
            notes.append(note("possible_missing_code", message))
    return notes


def _is_remote(value: float, count: int, others: Floats) -> bool:
    low, high = float(others.min()), float(others.max())
    gap, spread, is_only_negative = max(low - value, value - high), high - low, value < 0 <= low
    if abs(value) >= 99 and _CODE.fullmatch(f"{abs(value):.15g}".replace(".", "")):
        return is_only_negative or gap > max(_REMOTE_CODE * spread, abs(value) / 2)
    return (
        count > max(2, _LEAST_SHARE * len(others))
        and gap > (_REMOTE_NEGATIVE if is_only_negative else _REMOTE) * spread
        and len(np.unique(others)) >= _FEWEST_OTHERS
    )
