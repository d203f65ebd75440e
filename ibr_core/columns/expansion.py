"""The price of a matrix of plain numbers: pooled levels, filled gaps, and warnings of both."""

from collections.abc import Sequence

import numpy as np

from ibr_core.columns.features import BLANK, UNSEEN, Category, Feature
from ibr_core.columns.parser import Parser
from ibr_core.columns.table import Table, listing, note, quote
from ibr_core.errors import DataError, FitWarning
from ibr_core.numerics.arrays import Bools, Floats

MAX_LEVELS = 24
# Where nothing is expanded, a level costs only its name in the summary and the model file.
MAX_CODED_LEVELS = 100_000

OTHER = "(other)"
LONGEST_LEVEL = 1000


def pool(category: Category, ranked: Sequence[str], most: int, notes: list[FitWarning]) -> Category:
    """The category with at most so many levels. `ranked` has the commonest first."""
    short = [level for level in ranked if len(level) <= LONGEST_LEVEL]
    if len(short) == len(ranked) <= most:
        return category
    # A blank keeps its level, however rare.
    short.sort(key=lambda level: level != BLANK)
    common = [level for level in short if level != OTHER][: most - 1]
    message = (
        f"Column {quote(category.name)} has {len(ranked):,} levels. The {len(common)} commonest "
        f"are kept, and the rest count as {OTHER!r}."
    )
    notes.append(note("levels_pooled", message))
    levels = [*sorted(common), OTHER]
    fill = levels.index(ranked[0] if ranked[0] in common else OTHER)
    return category.model_copy(update={"levels": tuple(levels), "fill": fill, "pooled": True})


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


def collapse(features: Sequence[Feature], matrix: Floats) -> Floats:
    """The coded matrix of an expanded one. A row with no level's indicator has an unseen level."""
    coded, start = np.empty((len(matrix), len(features))), 0
    for at, feature in enumerate(features):
        width = len(feature.indicated) if isinstance(feature, Category) else 1
        block = matrix[:, start : (start := start + width)]
        if not isinstance(feature, Category):
            coded[:, at] = block[:, 0]
        else:
            first = feature.indicated.start
            unmarked = 0 if first else UNSEEN
            coded[:, at] = np.where(block.max(axis=1) > 0.5, first + block.argmax(axis=1), unmarked)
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
    outcome = f"{quote(feature.show(feature.fill))} is filled in."
    if not expanded and isinstance(feature, Category):
        outcome = "No level's effect applies there."
    elif not expanded and feature.missing:
        outcome = "A likely value is filled in, and the model learns what a gap itself says."
    return [note("missing_imputed", f"{place}. {outcome}")]


def unseen_notes(
    feature: Feature, coded: Floats, parser: Parser, column: str, expanded: bool
) -> list[FitWarning]:
    """What `expand`, or else the learned pilot, will make of values that are no level."""
    if not isinstance(feature, Category) or not np.count_nonzero(unseen := coded == UNSEEN):
        return []
    text = parser.text(column)
    shown = listing(list(dict.fromkeys(text.spelled(np.flatnonzero(unseen))))[:5])
    outcome = "get no level's effect"
    if expanded:
        outcome = f"count as {quote(feature.show(_stand_in(feature)))}"
    message = (
        f"Column {quote(column)} has values that are no level of the model, such as {shown}, "
        f"{parser.table.rows_at(unseen)}. They {outcome}."
    )
    return [note("unseen_category", message)]


def _stand_in(category: Category) -> int:
    return len(category.levels) - 1 if category.pooled else category.fill
