"""What every kind of column can do."""

from abc import abstractmethod
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, ClassVar, Literal, NamedTuple, Self, TypeAlias, get_args

import numpy as np
from pydantic import BaseModel, ConfigDict, Field

from ibr_core.errors import FitWarning, OptionError
from ibr_core.numerics.arrays import Bools, Floats
from ibr_core.tables.cells import Cells, Text
from ibr_core.tables.notation import dates, numerals, units
from ibr_core.tables.parser import SAMPLED, Parser
from ibr_core.tables.table import quote

Declared: TypeAlias = Literal["categorical", "text", "numeric"]
ValueType: TypeAlias = Literal["number", "flag", "text"]


class Detail(NamedTuple):
    """A further coded column of a feature."""

    name: str
    type: Literal["number", "category", "text", "bytes"]


class Calendar(NamedTuple):
    """The fit options that bear on dates."""

    timezone: str | None = None
    holidays: str | None = None


OWN_CALENDAR = Calendar()


@dataclass
class Candidate:
    """A training column, as each kind examines it in turn."""

    parser: Parser
    name: str
    kept: Bools
    """The rows that have a target. Only they are learned from."""
    expanded: bool
    """As in `Schema`."""
    notes: list[FitWarning]
    calendar: Calendar | None = OWN_CALENDAR
    """None if the column only orders the rows: then dates stay in UTC, and Unix times numbers."""
    mixed_units: str | None = None
    """Why the cells are not read as numbers, although they hold some."""

    @cached_property
    def declared(self) -> Declared | None:
        """The parameter in which the sender has named it."""
        table, given = self.parser.table, self.parser.given
        naming = [
            each
            for each in get_args(Declared)
            if any(table.find([name]) == [self.name] for name in getattr(given, each))
        ]
        if len(naming) > 1:
            raise OptionError(
                "conflicting_options",
                f"Column {quote(self.name)} is named in both {naming[0]}= and {naming[1]}=. "
                "Name it in one.",
            )
        return naming[0] if naming else None

    @cached_property
    def cells(self) -> Cells:
        return self.parser.cells(self.name)

    @cached_property
    def present(self) -> Bools:
        return np.asarray(self.kept & ~self.cells.gaps)

    @cached_property
    def counts(self) -> Counter[str]:
        """How many of the kept rows have each value."""
        return self.parser.text(self.name).counts(self.kept)

    @cached_property
    def texts(self) -> list[str]:
        """An even sample of the cells, as they were written."""
        return self._sample(self.present)

    @cached_property
    def unmarked(self) -> list[str]:
        """The same without marks for a missing value, such as `***`."""
        if isinstance(self.cells, Text) and any(map(units.is_mark, self.texts)):
            return self._sample(self.present & (self.cells.map(units.is_mark) == 0))
        return self.texts

    @cached_property
    def is_mostly_numerals(self) -> bool:
        return bool(self.unmarked) and 2 * numerals.count_numbers(self.unmarked) >= len(
            self.unmarked
        )

    @cached_property
    def is_mostly_times(self) -> bool:
        times = sum(dates.read_time(text) is not None for text in self.unmarked)
        return 2 * times > len(self.unmarked)

    @property
    def remedy(self) -> str:
        """The end of a refusal of one of its cells."""
        is_time = self.name == self.parser.time
        return "" if is_time else "; if these are categories, name the column in categorical="

    def median(self, values: Floats) -> float:
        """Of the kept rows. It is one of the values, and so one that the column can take."""
        present = values[self.kept & ~np.isnan(values)]
        return float(np.quantile(present, 0.5, method="lower")) if present.size else 0.0

    def _sample(self, rows: Bools) -> list[str]:
        chosen = np.flatnonzero(rows)
        return self.cells.spelled(chosen[:: max(1, len(chosen) // SAMPLED)])


class ColumnKind(BaseModel):
    """What a schema stores of one column. It codes the column as one float a row, NaN for a gap.

    A kind whose cells say more than one float can has `details`. Its codes are then a block
    (rows, 1 + details), of which the first column is the *lead*. Only the learned pilot sees the
    others. The defaults suit a kind whose codes are quantities, without details.
    """

    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False)

    name: str
    missing: int = Field(default=0, description="How many training rows had no value.")

    has_levels: ClassVar[bool] = False
    """Whether the codes are labels, of which only equality means anything."""

    @classmethod
    @abstractmethod
    def detect(cls, column: Candidate) -> tuple[Self, Floats] | None:
        """The feature and every row's code, or None if the column is of another kind."""

    @abstractmethod
    def read(self, parser: Parser, column: str) -> Floats:
        """The codes of new rows."""

    @abstractmethod
    def read_plain(self, values: Sequence[object]) -> Sequence[object]:
        """The code of each value that needs no `Parser`; for any other, something not a number."""

    @abstractmethod
    def show(self, value: float) -> float | str:
        """A code, as a user would write it."""

    @property
    def details(self) -> tuple[Detail, ...]:
        return ()

    def usual_details(self, leads: Floats) -> Floats:
        """(rows, details), for rows of which only the lead is known, as in an array."""
        return np.zeros((len(leads), len(self.details)))

    def show_cell(self, codes: Floats) -> float | str | None:
        """One row's lead and details, as a user would write them."""
        return None if np.isnan(codes[0]) else self.show(float(codes[0]))

    @property
    def is_optional(self) -> bool:
        """Whether new rows may lack the column, which then counts as blank."""
        return False

    @property
    def value_type(self) -> ValueType:
        """What a typed protocol sends for it."""
        return "text"

    @property
    def has_pool(self) -> bool:
        """Whether rare levels were pooled in training."""
        return False

    @property
    def matrix_names(self) -> list[str]:
        """Its columns in the expanded matrix."""
        return [self.name]

    def expand(self, codes: Floats) -> Floats:
        """(rows, len(matrix_names)), for codes without gaps."""
        return codes[:, None]

    def collapse(self, block: Floats) -> Floats:
        """The inverse of `expand`."""
        return block[:, 0]

    def coded_gap_outcome(self) -> str:
        """What the learned pilot makes of a gap."""
        learned = "A likely value is filled in, and the model learns what a gap itself says."
        return learned if self.missing else "A likely value is filled in."

    def unseen_notes(
        self, codes: Floats, parser: Parser, column: str, expanded: bool
    ) -> list[FitWarning]:
        """Warnings of values that training did not have."""
        return []

    def grown(self, stored: Floats, column: Candidate) -> Self:
        """With what appended rows bring. `stored` is the earlier rows' block."""
        return self

    def recoded(self, stored: Floats, grown: Self) -> Floats:
        """The earlier rows' block, as it must be once it has grown."""
        return stored

    def changed(self, **changes: Any) -> Self:
        """`model_copy` would keep what was cached."""
        return type(self)(**self.model_dump() | changes)

    def gaps(self, block: Floats) -> Bools:
        return np.isnan(block[:, 0])

    def blanks(self, block: Floats) -> Bools:
        """The rows without a value, also where that is coded as a level."""
        return self.gaps(block)


def lead(codes: Floats) -> Floats:
    """(rows,), of codes with or without details."""
    return codes if codes.ndim == 1 else codes[:, 0]
