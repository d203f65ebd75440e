"""How far each feature of new rows has moved from the training table."""

import numpy as np

from ibr_core.columns.category import UNSEEN
from ibr_core.columns.schema import Schema
from ibr_core.numerics.arrays import Floats, Ints, sample_rows
from ibr_core.reports.documents import Drift

_MOST_ROWS = 50_000
_DECILES = np.arange(1, 10) / 10
_SHUFFLES = 64


def drift(schema: Schema, training: Floats, coded: Floats) -> list[Drift]:
    """Of the features in use, most drifted first. Both tables are coded."""
    old, new = (each[sample_rows(len(each), _MOST_ROWS)] for each in (training, coded))
    # The training rows are as the pilot saw them, perhaps with gaps filled and rare levels pooled.
    as_fitted = schema.coded_matrix(schema.pilot_matrix(new))
    found = []
    for at, feature in enumerate(schema.features):
        if feature.name in schema.unused:
            continue
        # An unseen level is news, unless training pooled such levels too.
        is_novel = feature.has_levels & (new[:, at] == UNSEEN) & (not feature.has_pool)
        both = np.append(old[:, at], np.where(is_novel, UNSEEN, as_fitted[:, at]))
        bins = np.unique(both if feature.has_levels else _bins(both), return_inverse=True)
        found.append(Drift(feature=feature.name, score=_beyond_chance(bins[1], len(old))))
    return sorted(found, key=lambda each: -each.score)


def _bins(values: Floats) -> Ints:
    """Tenths, a bin for each value that ties with their edges, and one for gaps."""
    if (gaps := np.isnan(values)).all():
        return np.zeros(len(values), np.int64)
    edges = np.quantile(values[~gaps], _DECILES, method="lower")
    tied = edges[[np.count_nonzero(values == edge) > 1 for edge in edges]]
    return np.where(
        gaps, -1, np.searchsorted(edges, values) + np.searchsorted(tied, values, "right")
    )


def _beyond_chance(bins: Ints, old_rows: int) -> float:
    """The total variation distance, where 0 is what shuffling the two tables' rows gives."""
    totals, new_rows = np.bincount(bins), len(bins) - old_rows

    def distance(counts: Ints) -> float:
        gaps = counts / new_rows - (totals - counts) / old_rows
        return float(np.abs(gaps).sum(axis=-1).mean() / 2)

    seen = distance(np.bincount(bins[old_rows:], minlength=len(totals)))
    rng = np.random.default_rng(0)
    chance = distance(rng.multivariate_hypergeometric(totals, new_rows, _SHUFFLES))
    return min((seen - chance) / (1 - chance), 1.0) if seen > chance + 1e-9 else 0.0
