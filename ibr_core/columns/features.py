"""The kinds of column that a schema stores. Each reads its column as one of the coded matrix."""

import re
import unicodedata
from collections.abc import Sequence
from functools import cached_property
from typing import Annotated, Literal, Self

import numpy as np
from pydantic import BaseModel, ConfigDict, Field, model_validator

from ibr_core.columns.cells import MISSING, LongNumbers, Moments
from ibr_core.columns.chronology import read_dates
from ibr_core.columns.notation import dates, stamps
from ibr_core.columns.parser import Parser
from ibr_core.columns.quantities import Notation, read_numbers
from ibr_core.columns.table import Decimal
from ibr_core.numerics.arrays import Floats

UNSEEN = -1.0
BLANK = "(blank)"

_WHOLE_NUMBER = re.compile(r"-?\d+[.,]0+")
_SIXTEEN_DIGITS = re.compile(r"-?[0-9]{16}")


class _Feature(BaseModel):
    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False)

    name: str
    missing: int = Field(default=0, description="How many training rows had no value.")

    @property
    def matrix_names(self) -> list[str]:
        return [self.name]


class Number(_Feature):
    type: Literal["number"] = "number"
    fill: float | None = Field(default=None, description="For a missing value: the median.")
    unit: str | None = Field(default=None, description="Values may come with or without it.")
    mixed: bool = Field(default=False, description="Whether a value in another unit is missing.")
    decimal: Decimal | None = Field(default=None, description="Of values that have the unit.")

    def read(self, parser: Parser, column: str) -> Floats:
        return read_numbers(parser, column, Notation(self.unit, self.mixed, self.decimal))

    def read_plain(self, values: Sequence[object]) -> Sequence[object]:
        """Each value that needs no `Parser`, coded; any other gives something that is no number."""
        return values

    def show(self, value: float) -> float | str:
        return value


class Date(_Feature):
    type: Literal["date"] = "date"
    fill: float = Field(description="For a missing value: the median, in days since 1970.")
    format: str | None = Field(default=None, description="As `date_format`, if one was needed.")

    def read(self, parser: Parser, column: str) -> Floats:
        return read_dates(parser, column, self.format)[0]

    def read_plain(self, values: Sequence[object]) -> Sequence[object]:
        form = None if self.format in stamps.FORMS else self.format
        return [dates.read_date(each, form) if type(each) is str else None for each in values]

    def show(self, value: float) -> float | str:
        return dates.show_date(value)


class Time(_Feature):
    type: Literal["time"] = "time"
    fill: float = Field(description="For a missing value: the median, in hours since midnight.")

    def read(self, parser: Parser, column: str) -> Floats:
        return parser.times(column)

    def read_plain(self, values: Sequence[object]) -> Sequence[object]:
        return [dates.read_time(each) if type(each) is str else None for each in values]

    def show(self, value: float) -> float | str:
        return dates.show_time(value)


class Category(_Feature):
    """Read as the position of each value's level."""

    type: Literal["category"] = "category"
    levels: tuple[str, ...] = Field(min_length=1)
    fill: int = Field(ge=0, description="For a missing value: the commonest level's position.")
    pooled: bool = Field(default=False, description="Whether the last level stands for all others.")
    blank: bool = Field(default=False, description=f"Whether no value is the level `{BLANK}`.")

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

    def show(self, value: float) -> float | str:
        return self.levels[int(value) if len(self.levels) > 1 else 0]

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


Feature = Annotated[Number | Date | Time | Category, Field(discriminator="type")]


def level_of(text: str) -> str:
    """One spelling for what formats and keyboards write differently."""
    level = " ".join(unicodedata.normalize("NFKC", text).replace("\0", "").split())
    if _WHOLE_NUMBER.fullmatch(level) and not level.endswith((",000", ".000")):
        return level.rstrip("0")[:-1]
    return level.lower() if level.lower() in ("true", "false") else level
