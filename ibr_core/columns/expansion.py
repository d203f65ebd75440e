"""The price of a matrix of plain numbers: pooled levels, filled gaps, and warnings of both."""

from collections.abc import Sequence

import numpy as np

from ibr_core.columns.features import UNSEEN, Category, Feature
from ibr_core.columns.parser import Parser
from ibr_core.columns.table import Table, listing, note, quote
from ibr_core.errors import DataError, FitWarning
from ibr_core.numerics.arrays import Bools, Floats

MAX_LEVELS = 24

_OTHER = "(other)"
_LONGEST_LEVEL = 1000


def pool(category: Category, ranked: Sequence[str], notes: list[FitWarning]) -> Category:
    """The category with no more levels than can be expanded. `ranked` has the commonest first."""
    short = [level for level in ranked if len(level) <= _LONGEST_LEVEL]
    if len(short) == len(ranked) <= MAX_LEVELS:
        return category
    common = [level for level in short if level != _OTHER][: MAX_LEVELS - 1]
    message = (
        f"Column {quote(category.name)} has {len(ranked):,} levels. The {len(common)} commonest "
        f"are kept, and the rest count as {_OTHER!r}."
    )
    notes.append(note("levels_pooled", message))
    levels = [*sorted(common), _OTHER]
    fill = levels.index(common[0]) if common else 0
    return Category(name=category.name, levels=tuple(levels), fill=fill, pooled=True)


def expand(features: Sequence[Feature], coded: Floats) -> Floats:
    """The coded matrix, (n, features), with its gaps filled and an indicator for each level."""
    if np.count_nonzero(gaps := np.isnan(coded)):
        coded = np.where(gaps, np.array([each.fill for each in features], np.float64), coded)
    if Category not in map(type, features):
        return coded
    blocks = []
    for at, feature in enumerate(features):
        block = coded[:, at, None]
        if isinstance(feature, Category):
            if np.count_nonzero(unseen := block == UNSEEN):
                block = np.where(unseen, _stand_in(feature), block)
            block = block == np.arange(feature.indicated.start, len(feature.levels))
        blocks.append(block)
    return np.concatenate(blocks, axis=1, dtype=np.float64)


def gap_notes(feature: Feature, gaps: Bools, table: Table) -> list[FitWarning]:
    """What `expand` will put in these gaps."""
    if not np.count_nonzero(gaps):
        return []
    place = f"Column {quote(feature.name)} has no value {table.rows_at(gaps)}"
    if feature.fill is None:
        raise DataError(
            "missing_value", f"{place}, and this model stores none to fill in. Put a number there."
        )
    return [note("missing_imputed", f"{place}. {quote(feature.show(feature.fill))} is filled in.")]


def unseen_notes(feature: Feature, coded: Floats, parser: Parser, column: str) -> list[FitWarning]:
    """What `expand` will make of values that are no level."""
    if not isinstance(feature, Category) or not np.count_nonzero(unseen := coded == UNSEEN):
        return []
    text = parser.text(column)
    shown = listing(list(dict.fromkeys(text.spelled(np.flatnonzero(unseen))))[:5])
    message = (
        f"Column {quote(column)} has values that are no level of the model, such as {shown}, "
        f"{parser.table.rows_at(unseen)}. They count as {quote(feature.show(_stand_in(feature)))}."
    )
    return [note("unseen_category", message)]


def _stand_in(category: Category) -> int:
    return len(category.levels) - 1 if category.pooled else category.fill
