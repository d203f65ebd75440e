"""Columns as they were sent, whatever the format, and what their sender says about them."""

import codecs
import difflib
import re
import reprlib
import unicodedata
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import lru_cache
from typing import Literal

import numpy as np
from pydantic import BaseModel, ConfigDict, Field, field_validator

from ibr_core.errors import DataError, FitWarning
from ibr_core.numerics.arrays import Bools
from ibr_core.tables.cells import Column

Decimal = Literal[".", ","]

_DELIMITERS = {"comma": ",", "semicolon": ";", "tab": "\t", "\\t": "\t", "space": " "}
_NOT_FOR_FILES = {"idna", "punycode", "raw-unicode-escape", "unicode-escape", "undefined"}
_BETWEEN_WORDS = re.compile(r"[\s_.\u200b\ufeff]+")
_DATE_FORMS = ("dmy", "mdy", "ymd", "month_year", "month_day", "excel", "unix")
_FOR_COLUMN = re.compile(rf"(.+?):({'|'.join(_DATE_FORMS)}|%.+)")
_ONE_OF_SEVERAL = {"sheet_assumed", "files_skipped", "records_assumed"}
_NAMES_SHOWN = 12
_SHORT = reprlib.Repr()
_SHORT.maxstring = 80


class Reading(BaseModel):
    """Each is needed only where a table leaves it open."""

    # A schema stores a reading, less the fields with `exclude`, which concern one table alone.

    model_config = ConfigDict(frozen=True, extra="forbid")

    delimiter: str | None = Field(
        default=None,
        description="Between a text file's fields: a character, `comma`, `semicolon`, `tab`, or "
        "`space` for any run of blanks.",
    )
    decimal: Decimal | None = Field(default=None, description="The decimal mark, as in 1.5 or 1,5.")
    encoding: str | None = Field(
        default=None, description="A text file's character set, such as `cp1251`."
    )
    header: bool | None = Field(
        default=None, description="Whether a row names the columns. If not, they are x0, x1, ..."
    )
    skip: int | None = Field(
        default=None,
        ge=0,
        le=10**9,
        exclude=True,
        description="How many lines are above the table.",
    )
    header_rows: int | None = Field(
        default=None, ge=0, le=12, exclude=True, description="How many lines the names take."
    )
    last_line: int | None = Field(
        default=None, ge=1, le=10**9, exclude=True, description="The line on which the table ends."
    )
    sheet: str | None = Field(default=None, description="The name of a workbook's sheet.")
    member: str | None = Field(default=None, exclude=True, description="A file of a zip archive.")
    records: str | None = Field(
        default=None,
        exclude=True,
        description="The dotted path to a JSON document's list of records, such as `result.items`.",
    )
    date_format: str | None = Field(
        default=None,
        description="`dmy`, `mdy`, `ymd`, `month_year`, `month_day`, `excel`, `unix`, or a "
        "strptime pattern such as `%Y%m%d`. `dmy;sold:excel` gives the column `sold` a form of "
        "its own.",
    )
    categorical: list[str] = Field(
        default=[], description="Columns whose values are categories, whatever they look like."
    )
    text: list[str] = Field(
        default=[], exclude=True, description="Columns of free text, to learn from their words."
    )
    numeric: list[str] = Field(
        default=[],
        exclude=True,
        description="Columns of numbers, in which a cell that holds none is missing.",
    )
    missing: list[str] = Field(
        default=[], description="Further values that mean missing, such as `-999`."
    )

    @field_validator("categorical", "text", "numeric", "missing", mode="before")
    @classmethod
    def _one_or_many(cls, value: object) -> object:
        return [value] if isinstance(value, str) else value

    @field_validator("delimiter")
    @classmethod
    def _one_character(cls, value: str | None) -> str | None:
        mark = value and _DELIMITERS.get(value, value)
        if mark is not None and (len(mark) != 1 or not mark.isascii() or mark in '"\r\n\0'):
            raise ValueError("must be one ASCII character, or comma, semicolon, tab or space")
        return mark

    @field_validator("encoding")
    @classmethod
    def _text_encoding(cls, value: str | None) -> str | None:
        if value is None:
            return None
        try:
            if (name := codecs.lookup(value).name) not in _NOT_FOR_FILES and "a".encode(name):
                return name
        except (LookupError, ValueError):
            pass
        raise ValueError("must name a text encoding, such as utf-8, cp1252 or shift_jis")

    @field_validator("date_format")
    @classmethod
    def _order_or_pattern(cls, value: str | None) -> str | None:
        forms = set(forms_by_column(value).values()) - set(_DATE_FORMS)
        if value == "" or any("%" not in form or len(form) > 64 for form in forms):
            raise ValueError(f"must be {', '.join(_DATE_FORMS)}, or a pattern such as %d/%m/%Y")
        return value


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
    notes: tuple[FitWarning, ...] = ()

    def find(self, names: Sequence[str]) -> list[str]:
        """How this table spells each name, or a refusal that names those missing."""
        if all(map(self.columns.__contains__, names)):
            return list(names)
        spellings: dict[str, list[str]] = {}
        for name in self.columns.keys() - set(names):
            spellings.setdefault(loosely(name), []).append(name)
        found = [
            [name] if name in self.columns else spellings.pop(loosely(name), []) for name in names
        ]
        if missing := [name for name, each in zip(names, found, strict=True) if not each]:
            raise DataError(
                "missing_column",
                f"The table has no column {listing(missing)}; "
                f"its columns are {listing(self.columns)}. {self._remedy(missing[0])}",
            )
        for name, each in zip(names, found, strict=True):
            if len(each) > 1:
                raise DataError(
                    "duplicate_column",
                    f"{listing(sorted(each))} could each be {quote(name)}. Name one exactly so.",
                )
        return [each[0] for each in found]

    def locate(self, row: int) -> str:
        """Where the sender can find a row, for a message."""
        if self.lines is None:
            return f"row {row} (counting from 0)"
        return f"row {row} (line {self.lines[row]} of the file)"

    def rows_at(self, marked: Bools) -> str:
        count, first = np.count_nonzero(marked), self.locate(int(marked.argmax()))
        return f"in {first}" if count == 1 else f"in {count:,} rows, first in {first}"

    def has_any(self, names: Iterable[str]) -> bool:
        return not set(map(loosely, names)).isdisjoint(map(loosely, self.columns))

    def _remedy(self, missing: str) -> str:
        others = next((note.message for note in self.notes if note.code in _ONE_OF_SEVERAL), None)
        if len(self.columns) == 1 and self.lines is not None and not others:
            return "If the file has more columns than this, name their separator with delimiter=."
        by_lower_case = {name.lower()[:100]: name for name in self.columns}
        if close := difflib.get_close_matches(missing.lower()[:100], by_lower_case, n=1):
            return f"Did you mean {quote(by_lower_case[close[0]])}?"
        elsewhere = " If the names are on other lines, set skip= and header_rows=."
        return others or "Add what is missing, or correct the name." + elsewhere * bool(self.lines)


def forms_by_column(date_format: str | None) -> dict[str | None, str]:
    """`dmy;sold:%Y%m` has a form for the column `sold`, and under None one for all others."""
    forms: dict[str | None, str] = {}
    general = []
    for part in date_format.split(";") if date_format else ():
        # In %H:%M, what stands before the colon is no name.
        if (match := _FOR_COLUMN.fullmatch(part)) and not re.search("%[a-zA-Z]", match[1]):
            forms[match[1]] = match[2]
        else:
            general.append(part)
    return ({None: ";".join(general)} if general else {}) | forms


def loosely(name: str) -> str:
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
        raise DataError(
            "duplicate_column",
            f"{listing(repeated)} appears more than once in {where}. Name each column once.",
        )


def note(code: str, message: str) -> FitWarning:
    return FitWarning(code=code, message=message)
