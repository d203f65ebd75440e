"""What a table's first rows show of its columns, so that a row that is no data stands out."""

import re
from collections.abc import Sequence
from functools import cached_property

from app.readers.expected import Expected
from app.readers.rows.looks import Row, is_gap, is_quantity
from ibr_core.hosting import Reading

PROFILED_ROWS = 40

_NUMBER = re.compile(r"[-+]?[\d.,]*\d")


class Profile:
    """`rows` are of one width, and their cells have no padding."""

    def __init__(
        self, names: Row | None, rows: Sequence[Row], reading: Reading, expected: Expected
    ) -> None:
        self.rows = rows
        self._names = names
        self._levels = dict.fromkeys([*reading.categorical, *reading.text], ()) | expected.levels
        self._missing = {*reading.missing, *expected.reading.missing}

    @cached_property
    def measured(self) -> list[int]:
        """The columns of numbers or dates, in which a word is out of place."""
        places = []
        for at, column in enumerate(zip(*self.rows, strict=True)):
            cells = [cell for cell in column if not self.is_gap(cell)]
            is_category = self._names and self._names[at] in self._levels
            if cells and not is_category and 2 * sum(map(is_quantity, cells)) >= len(cells):
                places.append(at)
        return places

    def is_gap(self, cell: str) -> bool:
        return is_gap(cell) or cell in self._missing

    def is_level(self, at: int, cell: str) -> bool:
        return bool(self._names and cell in self._levels.get(self._names[at], ()))

    def split(self, row: Row) -> tuple[list[str], list[str]]:
        """The values and the words that a row has in the measured columns."""
        cells = [row[at] for at in self.measured if not self.is_gap(row[at])]
        return [*filter(is_quantity, cells)], [cell for cell in cells if not is_quantity(cell)]

    def recurs(self, index: int, at: int) -> bool:
        """Whether a later cell of the column is written as this one is, but for its numbers."""
        form, *later = (_NUMBER.sub("0", row[at]) for row in self.rows[index:])
        return form in later
