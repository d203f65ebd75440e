"""What the kinds of column share whose distinct values are levels."""

import re
import unicodedata
from collections import Counter
from collections.abc import Sequence
from functools import cached_property
from typing import Any, ClassVar, Self

import numpy as np
from pydantic import Field, model_validator

from ibr_core.columns.base import Candidate, ColumnKind, ValueType, lead
from ibr_core.errors import FitWarning
from ibr_core.numerics.arrays import Bools, Floats
from ibr_core.tables.cells import MISSING, LongNumbers, Moments
from ibr_core.tables.notation import dates, units
from ibr_core.tables.parser import Parser
from ibr_core.tables.table import listing, note, quote

UNSEEN = -1.0
BLANK = "(blank)"
MAX_LEVELS = 24
# Where nothing is expanded, a level costs only its name in the summary and the model file.
MAX_CODED_LEVELS = 100_000
OTHER = "(other)"
LONGEST_LEVEL = 1000

_WHOLE_NUMBER = re.compile(r"-?\d+[.,]0+")
_SIXTEEN_DIGITS = re.compile(r"-?[0-9]{16}")


class Levelled(ColumnKind):
    """Coded as the position of each value's level, or `UNSEEN`."""

    levels: tuple[str, ...] = Field(min_length=1)
    fill: int = Field(ge=0, description="For a missing value: the commonest level's position.")
    pooled: bool = Field(default=False, description="Whether the last level stands for all others.")
    blank: bool = Field(default=False, description=f"Whether no value is the level `{BLANK}`.")

    has_levels: ClassVar[bool] = True

    @classmethod
    def learn(cls, column: Candidate, keeps_case: bool, **fields: Any) -> Self:
        """With the column's levels, and these other fields."""
        name, notes = column.name, column.notes
        counts = Counter(column.counts)
        if blanks := int(column.kept.sum() - column.present.sum()):
            counts[BLANK] += blanks
        ranked = _by_frequency(_count_levels(name, counts, keeps_case, notes))
        levels = tuple(sorted(ranked))
        fill = levels.index(ranked[0])
        whole = cls(name=name, levels=levels, fill=fill, blank=blanks > 0, **fields)
        return whole._pooled(ranked, _most_levels(column), notes)

    @model_validator(mode="after")
    def _fill_is_a_level(self) -> Self:
        if self.fill >= len(self.levels):
            raise ValueError("fill is not the position of a level")
        return self

    @property
    def indicated(self) -> range:
        """The levels that have a column in the expanded matrix: of two, only the second."""
        return range(len(self.levels) == 2, len(self.levels))

    @property
    def matrix_names(self) -> list[str]:
        return [f"{self.name}={self.levels[position]}" for position in self.indicated]

    def read(self, parser: Parser, column: str) -> Floats:
        cells = parser.cells(column)
        position = self._moment_position if isinstance(cells, Moments) else self._position
        positions = parser.text(column).map(position)
        if isinstance(cells, LongNumbers):
            rounded = cells.rounded().map(self._rounded_position)
            positions = np.where(positions == UNSEEN, rounded, positions)
        return np.nan_to_num(positions, nan=self._position(BLANK)) if self.blank else positions

    def read_plain(self, values: Sequence[object]) -> Sequence[object]:
        known = self._plain_positions
        return [known.get(each) if type(each) in (str, bool) else None for each in values]

    def blanks(self, block: Floats) -> Bools:
        gaps = self.gaps(block)
        return gaps | (block[:, 0] == self._position(BLANK)) if self.blank else gaps

    def show(self, value: float) -> float | str:
        return self.levels[int(value) if len(self.levels) > 1 else 0]

    @property
    def value_type(self) -> ValueType:
        return "flag" if set(self.levels) == {"false", "true"} else "text"

    @property
    def has_pool(self) -> bool:
        return self.pooled

    def expand(self, codes: Floats) -> Floats:
        if np.count_nonzero(unseen := codes == UNSEEN):
            codes = np.where(unseen, self._stand_in, codes)
        return np.asarray(codes[:, None] == np.arange(self.indicated.start, len(self.levels)))

    def collapse(self, block: Floats) -> Floats:
        """A row with no level's indicator has an unseen level."""
        first = self.indicated.start
        unmarked = 0.0 if first else UNSEEN
        return np.where(block.max(axis=1) > 0.5, first + block.argmax(axis=1), unmarked)

    def coded_gap_outcome(self) -> str:
        return "No level's effect applies there."

    def unseen_notes(
        self, codes: Floats, parser: Parser, column: str, expanded: bool
    ) -> list[FitWarning]:
        if not np.count_nonzero(unseen := codes == UNSEEN):
            return []
        shown = listing(
            list(dict.fromkeys(parser.text(column).spelled(np.flatnonzero(unseen))))[:5]
        )
        outcome = (
            f"count as {quote(self.show(self._stand_in))}"
            if expanded
            else "count as an average category"
        )
        message = (
            f"Column {quote(column)} has values that the model does not know, such as {shown}, "
            f"{parser.table.rows_at(unseen)}. They {outcome}."
        )
        return [note("unseen_category", message)]

    def grown(self, stored: Floats, column: Candidate) -> Self:
        """With the new levels that a fit of all rows would not pool. The old keep their codes."""
        text, read = column.parser.text(column.name), lead(self.read(column.parser, column.name))
        unseen = column.kept & ~text.gaps & (read == UNSEEN)
        named = self.levels[: -1 if self.pooled else None]
        keeps_case = len({level.casefold() for level in named}) < len(named)
        found = _count_levels(column.name, text.counts(unseen), keeps_case, column.notes)
        has_blanks = bool((column.kept & text.gaps).any())
        codes = np.concatenate([lead(stored), read[column.kept]])
        counts = np.bincount(codes[codes >= 0].astype(np.int64), minlength=len(named))
        every = Counter(dict(zip(named, counts.tolist(), strict=False)))
        every.update({each: n for each, n in found.items() if len(each) <= LONGEST_LEVEL})
        most = _most_levels(column)
        pooled = self.pooled or len(every) > most or not found.keys() <= every.keys()
        common = {level for level, _ in every.most_common(most - pooled)}
        added = (common | ({BLANK} if has_blanks else set())) - {*named, *[OTHER] * pooled}
        levels = (*named, *sorted(added), *[OTHER] * pooled)
        fill = len(levels) - 1 if self.fill == len(named) else self.fill
        return self.changed(levels=levels, fill=fill, pooled=pooled, blank=self.blank or has_blanks)

    def recoded(self, stored: Floats, grown: Self) -> Floats:
        """The pool is the last level, so its code would now be a new level's."""
        return np.where(self.pooled & (stored == len(self.levels) - 1), UNSEEN, stored)

    def gaps(self, block: Floats) -> Bools:
        blank = self.levels.index(BLANK) if self.blank else np.nan
        return np.asarray(np.isnan(block[:, 0]) | (block[:, 0] == blank))

    def _pooled(self, ranked: Sequence[str], most: int, notes: list[FitWarning]) -> Self:
        """With at most so many levels. `ranked` has the commonest first."""
        short = [level for level in ranked if len(level) <= LONGEST_LEVEL]
        if len(short) == len(ranked) <= most:
            return self
        # A blank keeps its level, however rare.
        short.sort(key=lambda level: level != BLANK)
        common = [level for level in short if level != OTHER][: most - 1]
        message = (
            f"Column {quote(self.name)} has {len(ranked):,} different values. The "
            f"{len(common)} commonest are kept, and the rest count as {OTHER!r}."
        )
        notes.append(note("levels_pooled", message))
        levels = [*sorted(common), OTHER]
        fill = levels.index(ranked[0] if ranked[0] in common else OTHER)
        return self.model_copy(update={"levels": tuple(levels), "fill": fill, "pooled": True})

    @property
    def _stand_in(self) -> int:
        """The level that an unseen one counts as in the expanded matrix."""
        return len(self.levels) - 1 if self.pooled else self.fill

    @cached_property
    def _positions(self) -> dict[str, int]:
        exact = {level: position for position, level in enumerate(self.levels)}
        loose = {level.casefold(): position for level, position in exact.items()}
        if loose.keys() == {"false", "true"}:
            loose |= {"0": loose["false"], "1": loose["true"]}
        return loose | exact

    @cached_property
    def _plain_positions(self) -> dict[object, float]:
        texts = {level: level for level in self.levels if level not in MISSING}
        spellings = [*texts.items(), (True, "true"), (False, "false")]
        return {key: at for key, text in spellings if (at := self._position(text)) != UNSEEN}

    @cached_property
    def _moment_positions(self) -> dict[float, int]:
        days = (dates.read_date(level, None) for level in self.levels)
        return {day: position for position, day in enumerate(days) if day is not None}

    def _position(self, text: str) -> float:
        level = level_of(text)
        return self._positions.get(level, self._positions.get(level.casefold(), UNSEEN))

    def _rounded_position(self, text: str) -> float:
        """Training saw long integers as floats if they came so, and in releases before 0.2.0.

        Below 1e16 a float is spelled as an integer is, so the other levels tell which it saw.
        """
        return UNSEEN if "e" not in text and self._has_exact_keys else self._position(text)

    @cached_property
    def _has_exact_keys(self) -> bool:
        keys = (int(level) for level in self.levels if _SIXTEEN_DIGITS.fullmatch(level))
        return any(float(key) != key for key in keys)

    def _moment_position(self, text: str) -> float:
        """A typed date has no spelling of its own, so it matches a level in any."""
        day = dates.read_date(text, None)
        return self._position(text) if day is None else self._moment_positions.get(day, UNSEEN)


def level_of(text: str) -> str:
    """One spelling for what formats and keyboards write differently."""
    level = " ".join(unicodedata.normalize("NFKC", text).replace("\0", "").split())
    if _WHOLE_NUMBER.fullmatch(level) and not level.endswith((",000", ".000")):
        return level.rstrip("0")[:-1]
    return level.lower() if level.lower() in ("true", "false") else level


def _most_levels(column: Candidate) -> int:
    return MAX_LEVELS if column.expanded else MAX_CODED_LEVELS


def mostly_differ(column: Candidate) -> bool:
    """Whether too few of its values recur for them to be levels."""
    distinct, rows = len(column.counts), column.counts.total()
    # The learned pilot gains from any level that recurs, and loses nothing by the others.
    return distinct == rows > 3 or distinct > max(
        units.FEW_LEVELS, rows * (0.5 if column.expanded else 0.8)
    )


def _count_levels(
    name: str, counts: Counter[str], keep_case: bool, notes: list[FitWarning]
) -> Counter[str]:
    spellings: Counter[str] = Counter()
    for value, count in counts.items():
        spellings[level_of(value)] += count
    if keep_case:
        return spellings
    commonest: dict[str, str] = {}
    levels: Counter[str] = Counter()
    for spelling in _by_frequency(spellings):
        levels[commonest.setdefault(spelling.casefold(), spelling)] += spellings[spelling]
    if merged := sorted(spellings.keys() - levels.keys()):
        message = (
            f"In column {quote(name)}, {listing(merged)} joined the same value in another letter "
            "case. To keep them apart, name the column in categorical=."
        )
        notes.append(note("levels_merged", message))
    return levels


def _by_frequency(counts: Counter[str]) -> list[str]:
    return sorted(counts, key=lambda level: (-counts[level], level))
