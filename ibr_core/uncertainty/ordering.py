"""Which feature orders a table's rows, and which tells their subject, judged by values alone."""

import numpy as np

from ibr_core.dataset.dataset import Dataset
from ibr_core.dataset.roles import loss
from ibr_core.numerics.arrays import Bools, Floats
from ibr_core.uncertainty import tuning


def suggested_roles(data: Dataset) -> dict[str, str]:
    """Values for `groups` and `time` that a refit can take; either may be absent."""
    if not data.is_table or data.schema.plain_only:
        return {}
    features = data.schema.features
    stored = [at for at in range(len(features)) if not loss(data, at)]
    subject = _subject(data, stored) if len(features) > 1 else None
    within = np.ones(len(data.X) - 1, bool) if subject is None else np.diff(data.X[:, subject]) == 0
    clock = _clock(data, stored, within)
    # A number that rises in runs, with nothing that orders the rows of a run, is itself the order.
    if clock is None and subject is not None:
        clock = _clock(data, stored, np.ones_like(within))
        subject = None if clock == subject else subject
    if subject is None and clock is not None:
        subject = _recurring(data, stored, data.X[:, clock])
    found = {"groups": subject, "time": clock}
    return {role: features[at].name for role, at in found.items() if at is not None}


def _subject(data: Dataset, stored: list[int]) -> int | None:
    """The finest label whose rows come in runs: a category, or else a whole number."""
    ranks = {}
    for at in stored:
        feature, values = data.schema.features[at], data.X[:, at]
        runs = 1 + np.count_nonzero(np.diff(values))
        if runs * tuning.SHORTEST_SUBJECT_RUN > len(values):
            continue
        is_code = feature.type == "number" and _are_whole(values) and not _are_years(values)
        labels = len(np.unique(values))
        # A measure that changes slowly has runs too, but comes back to its values.
        most = tuning.MOST_RUNS_OF_SUBJECT if feature.has_levels else int(is_code)
        if labels >= tuning.FEWEST_SUBJECTS and runs <= most * labels:
            ranks[at] = feature.has_levels, labels
    return max(ranks, key=ranks.__getitem__, default=None)


def _clock(data: Dataset, stored: list[int], within: Bools) -> int | None:
    """What goes one way on the steps `within`: a date, else a year, else the most even number."""
    ranks = {}
    for at in stored:
        feature, values = data.schema.features[at], data.X[:, at]
        if feature.has_levels or feature.missing:
            continue
        steps = np.diff(values)[within]
        steps = steps[steps != 0]
        is_date, is_year = feature.type == "date", _are_years(values)
        # Few steps may go one way by chance, which matters less if the values look like times.
        if len(steps) < (2 if is_date or is_year else tuning.FEWEST_ORDERED_STEPS):
            continue
        if (share := max(np.mean(steps > 0), np.mean(steps < 0))) >= tuning.ORDERED_SHARE:
            ranks[at] = is_date, is_year, share + np.mean(np.isclose(steps, np.median(steps)))
    return max(ranks, key=ranks.__getitem__, default=None)


def _recurring(data: Dataset, stored: list[int], time: Floats) -> int | None:
    """In a table that is sorted by time: a category that has each level once at each time."""
    moments = np.unique(time, return_inverse=True)[1]
    if (moments.max() + 1) * tuning.SHORTEST_SUBJECT_RUN > len(time):
        return None
    for at in stored:
        if data.schema.features[at].has_levels:
            codes = data.X[:, at]
            pairs = len(np.unique(codes * len(time) + moments))
            is_once = pairs >= tuning.ORDERED_SHARE * len(time)
            most = len(time) / tuning.SHORTEST_SUBJECT_RUN
            if is_once and tuning.FEWEST_SUBJECTS <= len(np.unique(codes)) <= most:
                return at
    return None


def _are_whole(values: Floats) -> bool:
    return bool((values == np.rint(values)).all())


def _are_years(values: Floats) -> bool:
    first, last = tuning.YEARS
    return bool(first <= values.min() and values.max() <= last) and _are_whole(values)
