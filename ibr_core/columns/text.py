"""A column of descriptions, titles, lists or specifications."""

import re
from collections import Counter
from collections.abc import Sequence
from functools import cached_property
from typing import Literal, Self

import numpy as np
from pydantic import Field

from ibr_core.columns.base import Candidate, Detail, ValueType
from ibr_core.columns.levels import BLANK, OTHER, UNSEEN, Levelled, mostly_differ
from ibr_core.errors import FitWarning, OptionError
from ibr_core.numerics.arrays import Bools, Floats, sample_rows
from ibr_core.tables.parser import Parser
from ibr_core.tables.table import Decimal, note, quote
from ibr_core.text.packing import BYTES_A_FLOAT, cut, pack, unpack
from ibr_core.text.places import find_places, read_places
from ibr_core.text.words import words_of

LONGEST_TEXT = 1536
"""In bytes. The rest of a cell is not read, which bounds the memory and the time for a row."""
_SHORTEST_ROOM = 96
# A long table gets less room a cell, so that its texts do not crowd out the fit.
_COLUMN_BYTES = 2**26
_EXAMINED_TEXTS = 2000
# With no more distinct values, each has rows enough for an effect of its own.
_FEW_LEVELS = 10
_DECIMAL_COMMA, _DECIMAL_POINT = (
    re.compile(r"(?<![\d,])\d+,\d\d?(?![\d,])"),
    re.compile(r"\d\.\d\d?(?!\d)"),
)
# One run of letters and digits, perhaps with dashes, that has a digit: A17, ORD-0042, a UUID.
_CODE = re.compile(r"(?=.*\d)[\w-]*[^\W\d_]{1}[\w-]*", re.ASCII)


class Text(Levelled):
    """Coded as a level, since texts may recur; then its count of words, its numbers, and itself."""

    type: Literal["text"] = "text"
    places: tuple[str, ...] = Field(
        default=(), description="Where its numbers stand: `# hp` is the number before `hp`."
    )
    decimal: Decimal = Field(default=".", description="Of those numbers.")
    length: int = Field(
        gt=0, multiple_of=BYTES_A_FLOAT, le=LONGEST_TEXT, description="The bytes read of a cell."
    )
    optional: bool = Field(
        default=False,
        description="Whether most of its values differ. It then has no levels, and new rows may "
        "lack the column.",
    )

    @classmethod
    def detect(cls, column: Candidate) -> tuple[Self, Floats] | None:
        if column.expanded:
            _refuse_if_declared(column)
            return None
        # Sorted, so that the order of the rows has no say.
        distinct = sorted(column.counts)
        examined = [distinct[at] for at in sample_rows(len(distinct), _EXAMINED_TEXTS)]
        texts = [cut(each, LONGEST_TEXT) for each in examined]
        decimal = column.parser.given.decimal or _decimal_mark(texts)
        counts = np.array([column.counts[each] for each in examined])
        places = find_places(texts, counts, decimal)
        if not (column.declared or _say_more_than_levels(texts, places)):
            return None
        fields = {
            "places": places,
            "decimal": decimal,
            "length": _room_for(distinct, len(column.kept)),
        }
        if mostly_differ(column):
            pool = {"levels": (OTHER,), "fill": 0, "pooled": True, "optional": True}
            feature = cls.model_validate({"name": column.name} | pool | fields)
        else:
            feature = cls.learn(column, keeps_case=False, **fields)
        return feature, feature.read(column.parser, column.name)

    @cached_property
    def details(self) -> tuple[Detail, ...]:
        return (
            Detail("words", "number"),
            *(Detail(place, "number") for place in self.places),
            Detail("text", "text"),
            *(Detail(f"bytes from {at}", "bytes") for at in range(0, self.length, BYTES_A_FLOAT)),
        )

    @property
    def is_optional(self) -> bool:
        return self.optional

    @property
    def indicated(self) -> range:
        return range(1, 1) if self.optional else super().indicated

    @property
    def value_type(self) -> ValueType:
        return "text"

    def read(self, parser: Parser, column: str) -> Floats:
        cells = parser.text(column)
        if (is_cut := cells.map(lambda text: len(text.encode()) > self.length) == 1).any():
            message = (
                f"Column {quote(column)} has a text of more than {self.length:,} bytes "
                f"{parser.table.rows_at(is_cut)}. Only so much of it is read."
            )
            parser.notes.append(note("text_cut", message))
        levels = (
            np.full(len(cells.codes), UNSEEN) if self.optional else super().read(parser, column)
        )
        # A gap has the code -1, which picks the blank at the end.
        return np.column_stack([levels, self.details_of([*cells.distinct, ""])[cells.codes]])

    def read_plain(self, values: Sequence[object]) -> Sequence[object]:
        return [None] * len(values)

    def details_of(self, texts: Sequence[str]) -> Floats:
        """(texts, details)."""
        texts = [cut(text, self.length) for text in texts]
        words = list(map(_word_count, texts))
        numbers = read_places(texts, self.places, self.decimal)
        return np.column_stack([words, numbers, pack(texts, self.length)])

    def usual_details(self, leads: Floats) -> Floats:
        """Of each level's own text."""
        codes, rows = np.unique(np.nan_to_num(leads, nan=UNSEEN), return_inverse=True)
        texts = [str(self.show(code)) if code >= 0 else "" for code in codes.tolist()]
        return np.asarray(self.details_of(["" if t in (BLANK, OTHER) else t for t in texts])[rows])

    def texts(self, block: Floats) -> list[str]:
        """Of coded rows."""
        distinct, positions = unpack(block[:, 2 + len(self.places) :])
        return [distinct[at] for at in positions.tolist()]

    def reworded(self, block: Floats, texts: Sequence[str]) -> Floats:
        """These coded rows with other words, but with their own level, length and numbers."""
        packed = pack([cut(text, self.length) for text in texts], self.length)
        return np.hstack([block[:, : -packed.shape[1]], packed])

    def show_cell(self, codes: Floats) -> float | str | None:
        return self.texts(codes[None])[0] or None

    def collapse(self, block: Floats) -> Floats:
        return np.full(len(block), UNSEEN) if self.optional else super().collapse(block)

    def unseen_notes(
        self, codes: Floats, parser: Parser, column: str, expanded: bool
    ) -> list[FitWarning]:
        """A new text is no news: its words count."""
        return []

    def grown(self, stored: Floats, column: Candidate) -> Self:
        with_levels = self if self.optional else super().grown(stored, column)
        return with_levels.changed(
            length=max(self.length, _room_for(list(column.counts), len(stored)))
        )

    def recoded(self, stored: Floats, grown: Self) -> Floats:
        block = np.pad(stored, ((0, 0), (0, len(grown.details) - len(self.details))))
        block[:, 0] = super().recoded(stored[:, 0], grown)
        return block

    def gaps(self, block: Floats) -> Bools:
        return np.isnan(block[:, 1])


def _word_count(text: str) -> float:
    return len(words_of(text)) if text else np.nan


def _refuse_if_declared(column: Candidate) -> None:
    if column.declared:
        raise OptionError(
            "inapplicable_option",
            f"text={quote(column.name)} needs smoother=auto: the other smoothers read no text.",
        )


def _room_for(texts: Sequence[str], rows: int) -> int:
    """At least half as long again as the longest, for new texts."""
    wanted, room = 1.5 * max((len(text.encode()) for text in texts), default=0), _SHORTEST_ROOM
    while room < min(wanted, LONGEST_TEXT) and 2 * room * rows <= _COLUMN_BYTES:
        room *= 2
    return room


def _decimal_mark(texts: Sequence[str]) -> Decimal:
    commas, points = (
        sum(bool(mark.search(t)) for t in texts) for mark in (_DECIMAL_COMMA, _DECIMAL_POINT)
    )
    return "," if commas > points else "."


def _say_more_than_levels(texts: Sequence[str], places: Sequence[str]) -> bool:
    """Whether distinct texts have something in common: numbers in the same places, or words.

    A lone whole number is a label's, as in `Store 12`, and so is a word that nearly all have.
    """
    if len(places) > 1 and not _are_codes(texts):
        return True
    if len(texts) <= _FEW_LEVELS:
        return False
    words = [{word for word in words_of(text) if not word[0].isdecimal()} for text in texts]
    counts = Counter(word for own in words for word in own)
    telling = {word for word, count in counts.items() if 1 < count < 0.9 * len(texts)}
    sharing = sum(not telling.isdisjoint(own) for own in words)
    return 2 * sharing >= len(texts) and not _are_codes(texts)


def _are_codes(texts: Sequence[str]) -> bool:
    return all(map(_CODE.fullmatch, texts))
