"""The expanded matrix: gaps filled in, and an indicator for each level of a category.

The paper's pilots are fitted on it, and it is the form in which any model takes an array.
"""

from collections.abc import Sequence

import numpy as np

from ibr_core.columns.kinds import Feature
from ibr_core.errors import DataError, FitWarning
from ibr_core.numerics.arrays import Bools, Floats
from ibr_core.tables.table import Table, note, quote


def expand(features: Sequence[Feature], coded: Floats) -> Floats:
    """From the coded matrix. The features' details have no place in it."""
    coded = coded[:, : len(features)]
    if np.count_nonzero(gaps := np.isnan(coded)):
        coded = np.where(gaps, np.array([each.fill for each in features], np.float64), coded)
    if not any(each.has_levels for each in features):
        return coded
    blocks = [each.expand(codes) for each, codes in zip(features, coded.T, strict=True)]
    return np.concatenate(blocks, axis=1, dtype=np.float64)


def collapse(features: Sequence[Feature], matrix: Floats) -> Floats:
    """The coded matrix of an expanded one."""
    return with_details(features, _leads(features, matrix))


def with_details(features: Sequence[Feature], leads: Floats) -> Floats:
    """The coded matrix of rows whose cells hold no more than their leads."""
    details = [each.usual_details(leads[:, at]) for at, each in enumerate(features) if each.details]
    return np.hstack([leads, *details]) if details else leads


def _leads(features: Sequence[Feature], matrix: Floats) -> Floats:
    if not any(each.has_levels for each in features):
        return matrix
    coded, start = np.empty((len(matrix), len(features))), 0
    for at, feature in enumerate(features):
        block = matrix[:, start : (start := start + len(feature.matrix_names))]
        coded[:, at] = feature.collapse(block)
    return coded


def gap_notes(feature: Feature, gaps: Bools, table: Table, expanded: bool) -> list[FitWarning]:
    """What `expand`, or else the learned pilot, will make of these gaps."""
    if not np.count_nonzero(gaps):
        return []
    place = f"Column {quote(feature.name)} has no value {table.rows_at(gaps)}"
    if feature.fill is None:
        raise DataError(
            "missing_value", f"{place}, and this model stores none to fill in. Put a number there."
        )
    usual = f"{quote(feature.show(feature.fill))} is filled in."
    outcome = usual if expanded else feature.coded_gap_outcome()
    return [note("missing_imputed", f"{place}. {outcome}")]
