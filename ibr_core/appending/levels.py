"""A category with the levels that new rows bring. The old levels keep their positions."""

from collections import Counter

import numpy as np

from ibr_core.columns.detection import count_levels
from ibr_core.columns.expansion import LONGEST_LEVEL, MAX_CODED_LEVELS, MAX_LEVELS, OTHER
from ibr_core.columns.features import BLANK, UNSEEN, Category
from ibr_core.columns.parser import Parser
from ibr_core.numerics.arrays import Bools, Floats


def with_new_levels(
    category: Category, stored: Floats, parser: Parser, column: str, kept: Bools, expanded: bool
) -> Category:
    """Those of the `kept` rows that a fit of all the rows would not pool."""
    text, read = parser.text(column), category.read(parser, column)
    unseen = kept & ~text.gaps & (read == UNSEEN)
    named = category.levels[: -1 if category.pooled else None]
    keeps_case = len({level.casefold() for level in named}) < len(named)
    found = count_levels(column, text.counts(unseen), keeps_case, parser.notes)
    has_blanks = bool((kept & text.gaps).any())
    known = np.concatenate([stored, read[kept]])
    counts = np.bincount(known[known >= 0].astype(np.int64), minlength=len(named))
    every = Counter(dict(zip(named, counts.tolist(), strict=False)))
    every.update({each: n for each, n in found.items() if len(each) <= LONGEST_LEVEL})
    most = MAX_LEVELS if expanded else MAX_CODED_LEVELS
    pooled = category.pooled or len(every) > most or not found.keys() <= every.keys()
    common = {level for level, _ in every.most_common(most - pooled)}
    added = (common | ({BLANK} if has_blanks else set())) - {*named, *[OTHER] * pooled}
    levels = (*named, *sorted(added), *[OTHER] * pooled)
    is_fill_pooled = category.fill == len(named)
    return Category(
        name=category.name,
        missing=category.missing,
        levels=levels,
        fill=len(levels) - 1 if is_fill_pooled else category.fill,
        pooled=pooled,
        blank=category.blank or has_blanks,
    )


def recoded(stored: Floats, category: Category) -> Floats:
    """The pool is the last level, so its position would now be another's."""
    is_pooled = category.pooled & (stored == len(category.levels) - 1)
    return np.where(is_pooled, UNSEEN, stored)
