"""The kinds of column that a schema stores, and how each becomes columns of the matrix."""

import re
import unicodedata
from collections.abc import Callable
from functools import cached_property
from typing import Annotated, Literal, Self

import numpy as np
from pydantic import BaseModel, ConfigDict, Field, model_validator

from app.notice import Notice
from app.readers.json.pieces import JSON_NUMBERS, Floats
from app.tables import dates
from app.tables.cells import map_distinct
from app.tables.table import listing, quote
from app.tables.values import Values

_WHOLE_NUMBER = re.compile(r"-?\d+[.,]0+")
_UNSEEN = -1.0


class _Feature(BaseModel):
    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False)

    name: str
    missing: int = Field(default=0, description="How many training rows had no value.")

    @property
    def matrix_names(self) -> list[str]:
        return [self.name]

    def expand(self, values: Floats) -> Floats:
        return values[:, None]


class Number(_Feature):
    type: Literal["number"] = "number"
    fill: float | None = Field(default=None, description="For a missing value: the median.")

    def read(self, values: Values, column: str, notes: list[Notice]) -> Floats:
        return values.numbers(column)

    def read_plain(self, cell: object) -> list[object] | None:
        return [cell] if type(cell) in JSON_NUMBERS else None

    def show(self, value: float) -> float | str:
        return value


class Date(_Feature):
    type: Literal["date"] = "date"
    fill: float = Field(description="For a missing value: the median, in days since 1970.")
    format: str | None = Field(default=None, description="The order or pattern, if one was needed.")

    def read(self, values: Values, column: str, notes: list[Notice]) -> Floats:
        return values.dates(column, self.format)[0]

    def read_plain(self, cell: object) -> list[object] | None:
        return _read_text(cell, lambda text: dates.read_date(text, self.format))

    def show(self, value: float) -> float | str:
        return dates.show_date(value)


class Time(_Feature):
    type: Literal["time"] = "time"
    fill: float = Field(description="For a missing value: the median, in hours since midnight.")

    def read(self, values: Values, column: str, notes: list[Notice]) -> Floats:
        return values.times(column)

    def read_plain(self, cell: object) -> list[object] | None:
        return _read_text(cell, dates.read_time)

    def show(self, value: float) -> float | str:
        return dates.show_time(value)


class Category(_Feature):
    """Read as the position of each value's level."""

    type: Literal["category"] = "category"
    levels: tuple[str, ...] = Field(min_length=1)
    fill: int = Field(ge=0, description="For a missing value: the commonest level's position.")
    pooled: bool = Field(default=False, description="Whether the last level stands for all others.")

    @model_validator(mode="after")
    def _fill_is_a_level(self) -> Self:
        if self.fill >= len(self.levels):
            raise ValueError("fill is not the position of a level")
        return self

    @property
    def matrix_names(self) -> list[str]:
        return [f"{self.name}={self.levels[position]}" for position in self._indicated]

    def expand(self, values: Floats) -> Floats:
        return np.asarray(values[:, None] == np.array(self._indicated))

    def read(self, values: Values, column: str, notes: list[Notice]) -> Floats:
        text = values.text(column)
        positions = map_distinct(text, self._position)
        if (unseen := positions == _UNSEEN).any():
            stand_in = len(self.levels) - 1 if self.pooled else self.fill
            shown = listing(text.filter(unseen).unique(maintain_order=True).head(5))
            message = (
                f"Column {quote(column)} has values that are no level of the model, such as "
                f"{shown}, {rows_at(values, unseen)}. They count as {quote(self.levels[stand_in])}."
            )
            notes.append(Notice("unseen_category", message))
            return np.where(unseen, stand_in, positions)
        return positions

    def read_plain(self, cell: object) -> list[object] | None:
        if type(cell) is not str:
            cell = str(cell).lower() if isinstance(cell, int) else ""
        return self._rows.get(cell)

    def show(self, value: float) -> float | str:
        return self.levels[int(value) if len(self.levels) > 1 else 0]

    @cached_property
    def _indicated(self) -> range:
        return range(len(self.levels) == 2, len(self.levels))

    @cached_property
    def _rows(self) -> dict[str, list[object]]:
        return {
            level: [float(position == each) for each in self._indicated]
            for position, level in enumerate(self.levels)
        }

    @cached_property
    def _positions(self) -> dict[str, int]:
        exact = {level: position for position, level in enumerate(self.levels)}
        loose = {level.casefold(): position for level, position in exact.items()}
        if loose.keys() == {"false", "true"}:
            loose |= {"0": loose["false"], "1": loose["true"]}
        return loose | exact

    def _position(self, text: str) -> float:
        level = level_of(text)
        return self._positions.get(level, self._positions.get(level.casefold(), _UNSEEN))


Feature = Annotated[Number | Date | Time | Category, Field(discriminator="type")]


def level_of(text: str) -> str:
    """One spelling for what formats and keyboards write differently."""
    level = " ".join(unicodedata.normalize("NFKC", text).replace("\0", "").split())
    if _WHOLE_NUMBER.fullmatch(level) and not level.endswith((",000", ".000")):
        return level.rstrip("0")[:-1]
    return level.lower() if level.lower() in ("true", "false") else level


def rows_at(values: Values, marked: np.ndarray) -> str:
    count, first = int(marked.sum()), values.table.locate(int(marked.argmax()))
    return f"in {first}" if count == 1 else f"in {count:,} rows, first in {first}"


def _read_text(cell: object, read: Callable[[str], float | None]) -> list[object] | None:
    value = read(cell) if isinstance(cell, str) else None
    return None if value is None else [value]
