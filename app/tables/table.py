"""Columns as they were sent, whatever the format, before any is given a meaning."""

import difflib
import reprlib
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass

import polars as pl

from app.errors import InvalidInputError
from app.tables.pieces import Pieces

# JSON stays in lists, so that a small prediction never pays for a table library.
Column = Sequence[object] | Pieces | pl.Series

_NAMES_SHOWN = 12
_SHORT = reprlib.Repr()
_SHORT.maxstring = 80


@dataclass(frozen=True, slots=True)
class Table:
    """Columns of equal length.

    `named` is false when the sender gave no names, so that only the order counts.
    `lines` holds each row's line number when the table came from a text file.
    """

    columns: Mapping[str, Column]
    rows: int
    named: bool = True
    lines: Sequence[int] | None = None

    def select(self, names: Sequence[str]) -> list[Column]:
        """The named columns in that order, or a refusal that names those missing."""
        try:
            return [self.columns[name] for name in names]
        except KeyError:
            missing = [name for name in names if name not in self.columns]
            raise InvalidInputError(
                "missing_column",
                f"The table has no column {listing(missing)}; "
                f"its columns are {listing(self.columns)}. {self._remedy(missing[0])}",
            ) from None

    def locate(self, row: int) -> str:
        """Where the sender can find a row, for a message."""
        if self.lines is None:
            return f"row {row} (counting from 0)"
        return f"row {row} (line {self.lines[row]} of the file)"

    def _remedy(self, missing: str) -> str:
        names = list(self.columns)
        if len(names) == 1 and any(mark in names[0] for mark in ";\t|"):
            return "Separate the fields with commas."
        if self.lines is not None and all(name.lstrip("-.")[:1].isdigit() for name in names):
            return "The file seems to have no header: put the column names on its first line."
        by_lower_case = {name.lower(): name for name in names}
        if close := difflib.get_close_matches(missing.lower(), by_lower_case, n=1):
            return f"Did you mean {quote(by_lower_case[close[0]])}?"
        return "Add what is missing, or correct the name."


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
