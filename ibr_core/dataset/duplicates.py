"""New rows that a model already has."""

from collections.abc import Iterable, Iterator

import numpy as np
import scipy

from ibr_core.dataset.dataset import Dataset
from ibr_core.errors import FitWarning
from ibr_core.numerics.arrays import Bools, Floats, Ints
from ibr_core.numerics.precision import in_common_precision
from ibr_core.tables.table import listing, note

# How often chance alone may pass for duplicates.
_FALSE_ALARMS = 1e-3
# With fewer distinct rows the design itself is discrete, and repeats are real observations.
_FEWEST_DISTINCT_ROWS = 30
_ODD = np.uint64(0x9E3779B97F4A7C15)


def known_rows(stored: Dataset, matrix: Floats, y: Floats, columns: Ints) -> Bools:
    """Which new rows equal a stored one in these columns of the pilot's matrix, and in the target.

    None do if so many could coincide, as they do among a few levels and counts.
    """
    return _known(_pairs(stored, stored.matrix, matrix, columns), stored.y, y)


def appended_duplicates(data: Dataset, stored: int) -> tuple[FitWarning, ...]:
    """`data` holds so many stored rows, then the new. Another time or group makes another row."""
    matrix, rows = data.matrix, data.observations
    pairs = [*_pairs(data, matrix[:stored], matrix[stored:], np.arange(matrix.shape[1]))]
    for each in (rows.time, rows.groups):
        if each is not None:
            pairs.append((each[:stored].astype(float), each[stored:].astype(float)))
    if not (known := _known(pairs, data.y[:stored], data.y[stored:])).any():
        return ()
    numbers = data.schema.kept_rows(len(data.y))[stored:][known].tolist()
    message = (
        f"The model already had {known.sum():,} of the {len(known):,} appended rows, with the same "
        f"features and target. They are now its rows {listing(numbers)} (counting from 0), and "
        "count twice. If they were sent by mistake, go back to the model before this one."
    )
    return (note("duplicate_rows", message),)


def _pairs(
    data: Dataset, old: Floats, new: Floats, columns: Ints
) -> Iterator[tuple[Floats, Floats]]:
    for at in columns.tolist():
        pair = old[:, at], new[:, at]
        yield in_common_precision(*pair) if data.types[at] == "number" else pair


def _known(pairs: Iterable[tuple[Floats, Floats]], old_y: Floats, new_y: Floats) -> Bools:
    stored, y = len(old_y), np.append(*in_common_precision(old_y, new_y))
    sites = np.zeros(len(y), np.uint64)
    for pair in pairs:
        sites = _hashed(sites, np.append(*pair))
    rows = _hashed(sites, y)
    known = np.isin(rows[stored:], rows[:stored])
    is_chance = known.any() and _may_coincide(sites[:stored], y[:stored], rows[:stored], known)
    return np.asarray(known & (not is_chance))


def _hashed(keys: np.ndarray, values: Floats) -> np.ndarray:
    """Each row's 64-bit hash, with one more column."""
    # Equal values must have equal bits: adding zero turns -0.0 into 0.0, and a NaN has many forms.
    bits = np.where(np.isnan(values), np.inf, values + 0.0).view(np.uint64)
    mixed = (keys ^ bits ^ (bits >> 32)) * _ODD
    return np.asarray(mixed ^ (mixed >> 29))


def _may_coincide(sites: np.ndarray, y: Floats, rows: np.ndarray, known: Bools) -> bool:
    """By a beta-binomial test against how often the stored rows equal each other."""
    _, first = np.unique(rows, return_index=True)
    # Stored copies, as a join makes them, do not show that honest rows can coincide.
    possible = _repeating(sites[first]) * _repeating(y[first])
    if not possible and (len(first) >= _FEWEST_DISTINCT_ROWS or len(first) == len(rows)):
        return False
    # Equal rows come in pairs, so the rows are worth half as many trials.
    trials, share = len(rows) / 2, _repeating(rows)
    prior = trials * share + possible, trials * (1 - share) + 1
    return bool(scipy.stats.betabinom.sf(known.sum() - 1, len(known), *prior) > _FALSE_ALARMS)


def _repeating(values: np.ndarray) -> float:
    """The share of the values that equal another."""
    counts = np.unique(values, return_counts=True)[1]
    return float(counts[counts > 1].sum() / len(values))
