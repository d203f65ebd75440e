"""A table's columns as numbers, with NaN for what is missing. Anything doubtful is refused."""

from collections.abc import Sequence
from functools import cached_property, partial

import numpy as np
import polars as pl

from app.errors import InvalidInputError
from app.readers.json.pieces import Floats
from app.readers.options import Decimal, Reading
from app.tables import dates, numbers
from app.tables.cells import NESTED, map_distinct, to_cells, without_markers
from app.tables.table import Table, quote

_SAMPLED = 1000


def sample(cells: pl.Series) -> pl.Series:
    present = cells.drop_nulls()
    return present.gather_every(max(1, len(present) // _SAMPLED))


class Values:
    """What a sender said comes first, then what the table shows, then what training settled."""

    def __init__(self, table: Table, names: Sequence[str], given: Reading, usual: Reading) -> None:
        self.table, self.given, self._usual, self._names = table, given, usual, names
        self._missing = [*given.missing, *usual.missing]
        self._latest: dict[str, pl.Series] = {}
        self.decimals: set[Decimal] = set()
        """The marks that columns were found to have."""

    def cells(self, name: str) -> pl.Series:
        if name not in self._latest:
            self._latest = {name: to_cells(self.table.columns[name], self._missing)}
        return self._latest[name]

    def numbers(self, name: str, remedy: str = "") -> Floats:
        cells = parsed = self.cells(name)
        if cells.dtype == pl.String:
            parsed = numbers.parse_numbers(cells, self._decimal(name, cells))
            remedy = f"Correct it, or set decimal= or missing= to say what it means{remedy}."
            self.refuse(
                name,
                (parsed.is_null() & cells.is_not_null()).to_numpy(),
                "not_a_number",
                f"is not a number. {remedy}",
            )
        values = without_markers(parsed, self._missing).to_numpy()
        self.refuse(
            name,
            np.isinf(values),
            "not_finite",
            "is not finite. Put a number there, or leave it blank.",
        )
        return values

    def dates(self, name: str, settled: str | None = None) -> tuple[Floats, str | None]:
        """The days, and the order or pattern that they needed."""
        text = self.text(name)
        form = self.given.date_format or settled
        days = map_distinct(text, partial(dates.read_date, form=form))
        if form is None and _unread(text, days).any():
            form, days = self._evident_order(name, text)
        self.refuse(
            name,
            _unread(text, days),
            "not_a_date",
            "is not a date like the others. Correct it, or set date_format= or missing=.",
        )
        return days, form

    def times(self, name: str) -> Floats:
        text = self.text(name)
        hours = map_distinct(text, dates.read_time)
        self.refuse(
            name,
            _unread(text, hours),
            "not_a_time",
            "is not a time of day. Write it as 18:30:00, or set missing=.",
        )
        return hours

    def text(self, name: str) -> pl.Series:
        cells = self.cells(name)
        if cells.dtype != pl.String:
            return cells.cast(pl.String).str.strip_suffix(".0")
        self.refuse(
            name,
            (cells == NESTED).fill_null(False).to_numpy(),
            "invalid_value",
            "is not a single value. Flatten it, or leave out the column.",
        )
        return cells

    def refuse(self, name: str, faulty: np.ndarray, code: str, fault: str) -> None:
        if faulty.any():
            row, count = int(faulty.argmax()), int(faulty.sum())
            others = f", the first of {count:,} such rows" if count > 1 else ""
            raise InvalidInputError(
                code,
                f"Column {quote(name)} has {quote(self.cells(name)[row])} in "
                f"{self.table.locate(row)}{others}, which {fault}",
            )

    def _decimal(self, name: str, text: pl.Series) -> Decimal:
        mark = self.given.decimal or numbers.evident_decimal(text.head(_SAMPLED))
        if mark is None and not text.str.contains("[.,．，]").any():
            return "."
        if mark := mark or numbers.evident_decimal(text):
            self.decimals.add(mark)
            return mark
        rows = numbers.ambiguous_rows(text)
        if rows.is_empty():
            return "."
        has_comma = text.gather(rows).str.contains(",").any()
        if self.table.delimiter == "," and not has_comma:
            return "."
        mark = self._table_decimal or self._usual.decimal
        if mark is None and (has_comma or self.table.delimiter == ";"):
            self.refuse(
                name,
                np.arange(len(text)) == rows[0],
                "ambiguous_number",
                "may have a decimal mark or a thousands mark. Set decimal=. or decimal=, to say.",
            )
        return mark or "."

    @cached_property
    def _table_decimal(self) -> Decimal | None:
        heads = (to_cells(self.table.columns[name], ()).head(_SAMPLED) for name in self._names)
        texts = [head for head in heads if head.dtype == pl.String]
        numeric = [text for text in texts if 2 * numbers.count_numbers(text) > text.count()]
        marks = set(map(numbers.evident_decimal, numeric)) - {None}
        return marks.pop() if len(marks) == 1 else None

    def _evident_order(self, name: str, text: pl.Series) -> tuple[str, Floats]:
        read = {
            order: map_distinct(text, partial(dates.read_date, form=order))
            for order in dates.ORDERS
        }
        counts = {order: np.isfinite(days).sum() for order, days in read.items()}
        best, *rivals = (order for order in read if counts[order] == max(counts.values()))
        for rival in rivals:
            self.refuse(
                name,
                np.abs(read[best] - read[rival]) > 0,
                "ambiguous_date",
                f"can be read in two orders. Set date_format={best} or date_format={rival}.",
            )
        return best, read[best]


def _unread(text: pl.Series, values: Floats) -> np.ndarray:
    return np.asarray(np.isnan(values) & text.is_not_null().to_numpy())
