"""Columns as they were sent, whatever the format, before any is given a meaning."""

import difflib
import re
import reprlib
import unicodedata
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import lru_cache

import polars as pl

from app.errors import InvalidInputError
from app.notice import Notice
from app.readers.json.pieces import Pieces

# JSON stays in lists, so that a small prediction never pays for a table library.
Column = Sequence[object] | Pieces | pl.Series

_BETWEEN_WORDS = re.compile(r"[\s_.\u200b\ufeff]+")
_NAMES_SHOWN = 12
_SHORT = reprlib.Repr()
_SHORT.maxstring = 80


@dataclass(frozen=True, slots=True)
class Table:
    """Columns of equal length.

    `named` is false when the sender gave no names, so that only the order counts.
    `lines` holds each row's line number when the table came from a file that has lines.
    """

    columns: Mapping[str, Column]
    rows: int
    named: bool = True
    lines: Sequence[int] | None = None
    delimiter: str = ","
    notes: tuple[Notice, ...] = ()

    def find(self, names: Sequence[str]) -> list[str]:
        """How this table spells each name, or a refusal that names those missing."""
        if all(name in self.columns for name in names):
            return list(names)
        spellings: dict[str, list[str]] = {}
        for name in self.columns.keys() - set(names):
            spellings.setdefault(_loosely(name), []).append(name)
        found = [
            [name] if name in self.columns else spellings.pop(_loosely(name), []) for name in names
        ]
        if missing := [name for name, each in zip(names, found, strict=True) if not each]:
            raise InvalidInputError(
                "missing_column",
                f"The table has no column {listing(missing)}; "
                f"its columns are {listing(self.columns)}. {self._remedy(missing[0])}",
            )
        for name, each in zip(names, found, strict=True):
            if len(each) > 1:
                raise InvalidInputError(
                    "duplicate_column",
                    f"{listing(sorted(each))} could each be {quote(name)}. Name one exactly so.",
                )
        return [each[0] for each in found]

    def locate(self, row: int) -> str:
        """Where the sender can find a row, for a message."""
        if self.lines is None:
            return f"row {row} (counting from 0)"
        return f"row {row} (line {self.lines[row]} of the file)"

    def _remedy(self, missing: str) -> str:
        sheets = next((note.message for note in self.notes if note.code == "sheet_assumed"), None)
        if len(self.columns) == 1 and self.lines is not None and not sheets:
            return "If the file has more columns than this, name their separator with delimiter=."
        by_lower_case = {name.lower()[:100]: name for name in self.columns}
        if close := difflib.get_close_matches(missing.lower()[:100], by_lower_case, n=1):
            return f"Did you mean {quote(by_lower_case[close[0]])}?"
        return sheets or "Add what is missing, or correct the name."


def _loosely(name: str) -> str:
    """Case, padding and the mark between words do not tell names apart."""
    return _BETWEEN_WORDS.sub(" ", unicodedata.normalize("NFKC", name).casefold()).strip()


@lru_cache(maxsize=16)
def default_names(width: int) -> tuple[str, ...]:
    return tuple(f"x{position}" for position in range(width))


def quote(value: object) -> str:
    """A user's value, shortened and escaped for a message."""
    return _SHORT.repr(value)


def listing(names: Iterable[object]) -> str:
    """A user's names, cut to a readable number for a message."""
    every = list(names)
    shown = ", ".join(map(quote, every[:_NAMES_SHOWN]))
    hidden = len(every) - _NAMES_SHOWN
    return f"{shown} and {hidden} more" if hidden > 0 else shown


def require_distinct(names: Sequence[str], where: str) -> None:
    if len(set(names)) < len(names):
        repeated = [name for name, count in Counter(names).items() if count > 1]
        raise InvalidInputError(
            "duplicate_column",
            f"{listing(repeated)} appears more than once in {where}. Name each column once.",
        )


def empty_table(what: str) -> InvalidInputError:
    return InvalidInputError("empty_table", f"{what} holds no data. Send at least one row.")
