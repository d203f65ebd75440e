"""How far each feature of new rows has moved from the training table."""

import numpy as np

from ibr_core.columns.levels import UNSEEN
from ibr_core.columns.schema import Schema
from ibr_core.columns.text import Text
from ibr_core.numerics.arrays import Floats, Ints, sample_rows
from ibr_core.reports.documents import Drift
from ibr_core.reports.words import newness

_MOST_ROWS = 50_000
_DECILES = np.arange(1, 10) / 10
_SHUFFLES = 64


def drift(schema: Schema, training: Floats, coded: Floats) -> list[Drift]:
    """Of the features in use, most drifted first. Both tables are coded."""
    old, new = (each[sample_rows(len(each), _MOST_ROWS)] for each in (training, coded))
    # The training rows are as the pilot saw them, perhaps with gaps filled and rare levels pooled.
    as_fitted = schema.coded_matrix(schema.pilot_matrix(new))
    found = []
    for feature, block in zip(schema.features, schema.blocks, strict=True):
        if feature.name in schema.unused:
            continue
        at, compared = block[0], []
        if isinstance(feature, Text):
            # New texts are to be expected, so its levels say nothing.
            compared.append(
                _binned(*newness(*(feature.texts(each[:, block]) for each in (old, new))))
            )
        else:
            # An unseen level is news, unless training pooled such levels too.
            is_novel = feature.has_levels & (new[:, at] == UNSEEN) & (not feature.has_pool)
            leads = np.where(is_novel, UNSEEN, as_fitted[:, at])
            compared.append(_binned(old[:, at], leads, feature.has_levels))
        compared += [
            _binned(old[:, column], as_fitted[:, column], detail.type == "category")
            for column, detail in zip(block[1:], feature.details, strict=True)
            if detail.type in ("number", "category")
        ]
        score = max(_beyond_chance(*each) for each in compared)
        found.append(Drift(feature=feature.name, score=score))
    return sorted(found, key=lambda each: -each.score)


def _binned(old: Floats, new: Floats, are_levels: bool = False) -> tuple[Ints, int]:
    """The bins of the old values and then the new, and how many are old."""
    both = np.append(old, new)
    return np.unique(both if are_levels else _bins(both), return_inverse=True)[1], len(old)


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
