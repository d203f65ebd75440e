"""How far each feature of new rows has moved from the training table.

A score is the total variation distance over a category's levels, or over tenths of the values, with
gaps apart. It is scaled so that 0 is what shuffling the two tables' rows gives. Where most rows
share one value, the others are also compared by themselves, by the Kolmogorov-Smirnov distance
beyond chance, and the higher score counts. A value equals its copy in single precision. Under the
paper's pilots gaps are compared as they were filled, and a category with pooled levels of few rows
scores too high.
"""

import numpy as np

from ibr_core.columns.levels import UNSEEN
from ibr_core.columns.schema import Schema
from ibr_core.columns.text import Text
from ibr_core.numerics.arrays import Floats, Ints, sample_rows
from ibr_core.numerics.precision import in_common_precision
from ibr_core.reports.documents import Drift
from ibr_core.reports.words import newness

_MOST_ROWS = 50_000
_DECILES = np.arange(1, 10) / 10
_SHUFFLES = 64
# Chance passes this multiple of √(1/n + 1/m) once in a hundred times. A sparse column's other
# values are so few that the mean of chance would be no safe zero.
_KOLMOGOROV_BOUND = 1.63


def drift(schema: Schema, training: Floats, coded: Floats) -> list[Drift]:
    """Of the features in use, most drifted first. Both tables are coded."""
    old, new = (each[sample_rows(len(each), _MOST_ROWS)] for each in (training, coded))
    # The training rows are as the pilot saw them, perhaps with gaps filled and rare levels pooled.
    as_fitted = schema.coded_matrix(schema.pilot_matrix(new))
    found = []
    for feature, block in zip(schema.features, schema.blocks, strict=True):
        if feature.name in schema.unused:
            continue
        at, scores = block[0], []
        if isinstance(feature, Text):
            # New texts are to be expected, so its levels say nothing.
            novelty = newness(*(feature.texts(each[:, block]) for each in (old, new)))
            scores.append(_beyond_chance(_bins(np.append(*novelty)), len(novelty[0])))
        else:
            # An unseen level is news, unless training pooled such levels too.
            is_novel = feature.has_levels & (new[:, at] == UNSEEN) & (not feature.has_pool)
            leads = np.where(is_novel, UNSEEN, as_fitted[:, at])
            scores.append(
                _score(old[:, at], leads, "category" if feature.has_levels else feature.type)
            )
        scores += [
            _score(old[:, column], as_fitted[:, column], detail.type)
            for column, detail in zip(block[1:], feature.details, strict=True)
            if detail.type in ("number", "category")
        ]
        found.append(Drift(feature=feature.name, score=max(scores)))
    return sorted(found, key=lambda each: -each.score)


def _score(old: Floats, new: Floats, kind: str) -> float:
    if kind == "category":
        return _beyond_chance(np.append(old, new), len(old))
    if kind == "number":
        old, new = in_common_precision(old, new)
    return max(_beyond_chance(_bins(np.append(old, new)), len(old)), _sparse(old, new))


def _sparse(old: Floats, new: Floats) -> float:
    """Where most rows have one value, as 0, the others would share a bin.

    They are compared by the Kolmogorov-Smirnov distance, where 0 is the most that chance gives.
    """
    old, new = old[~np.isnan(old)], new[~np.isnan(new)]
    if not len(old):
        return 0.0
    usual = np.quantile(old, 0.5, method="lower")
    old_rest, new_rest = old[old != usual], new[new != usual]
    if 2 * len(old_rest) > len(old) or not len(old_rest) or not len(new_rest):
        return 0.0
    both = np.append(old_rest, new_rest)
    below = [
        np.searchsorted(np.sort(each), both, "right") / len(each) for each in (old_rest, new_rest)
    ]
    seen = float(np.abs(below[0] - below[1]).max())
    chance = _KOLMOGOROV_BOUND * (1 / len(old_rest) + 1 / len(new_rest)) ** 0.5
    return float((seen - chance) / (1 - chance)) if seen > chance else 0.0


def _bins(values: Floats) -> Ints:
    """Tenths, a bin for each value that ties with their edges, and one for gaps."""
    if (gaps := np.isnan(values)).all():
        return np.zeros(len(values), np.int64)
    edges = np.quantile(values[~gaps], _DECILES, method="lower")
    tied = edges[[np.count_nonzero(values == edge) > 1 for edge in edges]]
    return np.where(
        gaps, -1, np.searchsorted(edges, values) + np.searchsorted(tied, values, "right")
    )


def _beyond_chance(labels: Floats | Ints, old_rows: int) -> float:
    """The total variation distance, where 0 is what shuffling the two tables' rows gives.

    `labels` has the bins of the old rows, and then of the new.
    """
    bins = np.unique(labels, return_inverse=True)[1]
    totals, new_rows = np.bincount(bins), len(bins) - old_rows
    if not new_rows:
        return 0.0

    def distance(counts: Ints) -> float:
        gaps = counts / new_rows - (totals - counts) / old_rows
        return float(np.abs(gaps).sum(axis=-1).mean() / 2)

    seen = distance(np.bincount(bins[old_rows:], minlength=len(totals)))
    rng = np.random.default_rng(0)
    chance = distance(rng.multivariate_hypergeometric(totals, new_rows, _SHUFFLES))
    return min((seen - chance) / (1 - chance), 1.0) if seen > chance + 1e-9 else 0.0
