"""A table's columns as numbers, with NaN for a gap. Anything doubtful is refused."""

from collections import Counter
from collections.abc import Sequence
from contextlib import suppress
from functools import cached_property, partial

import numpy as np

from ibr_core.columns.cells import (
    NESTED,
    Cells,
    Moments,
    Numbers,
    Numerals,
    Text,
    to_cells,
    without_markers,
)
from ibr_core.columns.notation import dates, numerals, units
from ibr_core.columns.table import Decimal, Reading, Table, quote
from ibr_core.errors import DataError, FitWarning
from ibr_core.numerics.arrays import Bools, Floats

SAMPLED = 1000

_HEAD = slice(SAMPLED)


class Parser:
    """What a sender said comes first, then what the table shows, then what training settled."""

    def __init__(
        self,
        table: Table,
        names: Sequence[str],
        given: Reading,
        usual: Reading,
        plain_only: bool = False,
    ) -> None:
        self.table, self.given, self._usual, self._names = table, given, usual, names
        self._missing = [*given.missing, *usual.missing]
        self._latest: dict[str, Cells] = {}
        self.decimals: set[Decimal] = set()
        """The marks that columns were found to have."""
        self.plain_only = plain_only
        """Whether numbers must be without units, brackets and marks for missing."""
        self.notes: list[FitWarning] = list(table.notes)

    def cells(self, name: str) -> Cells:
        if name not in self._latest:
            self._latest = {name: to_cells(self.table.columns[name], self._missing)}
        return self._latest[name]

    def numbers(
        self, name: str, remedy: str = "", bare: Text | None = None, mark: Decimal | None = None
    ) -> Floats:
        """`bare` stands for the column, with its units taken off."""
        cells = bare or self.cells(name)
        if isinstance(cells, Numbers):
            values = cells.values
        else:
            written = self._written_numbers(name, cells, mark or self._decimal(name, cells), remedy)
            values = without_markers(written, self._missing)
        fault = "is not finite. Put a number there, or leave it blank."
        self.refuse(name, np.isinf(values), "not_finite", fault)
        return values

    def plain_numbers(self, name: str) -> Floats | None:
        """None for text that has more in it than numbers, or that would be refused."""
        if not isinstance(cells := self.cells(name), Text):
            return self.numbers(name)
        if all(map(numerals.is_number, cells.distinct[_HEAD])):
            with suppress(DataError):
                return self.numbers(name)
        return None

    def decimal_beside(
        self, unit: str, name: str, bare: Text, settled: Decimal | None
    ) -> Decimal | None:
        """The mark of numbers that had a unit; None if they read alike under both."""
        if mark := self.given.decimal or self._own_decimal(bare):
            return mark
        if not (doubtful := list(filter(numerals.is_ambiguous, bare.distinct))):
            return None
        if settled or unit in ("$", "£"):
            return settled or "."
        # 1.200 € is likelier a thousand than 1.200 kg is.
        if units.is_currency(unit) and not any("," in value for value in doubtful):
            if not self._table_decimal:
                self._refuse_ambiguous(name, bare)
            return self._table_decimal
        if self.table.delimiter == ";":
            return self._open_decimal(name, bare)
        return self._table_decimal or self._usual.decimal or "."

    def dates(self, name: str, settled: str | None = None) -> tuple[Floats, str | None]:
        """The days, and the order or pattern that they needed."""
        form = self.given.date_format or settled
        if isinstance(cells := self.cells(name), Moments):
            return cells.values, form
        text = self.text(name)
        days = text.map(partial(dates.read_date, form=form))
        unread = _unread(text, days)
        if form is None and np.count_nonzero(unread):
            form, days = self._evident_order(name, text)
            unread = _unread(text, days)
        fault = "is not a date like the others. Correct it, or set date_format= or missing=."
        self.refuse(name, unread, "not_a_date", fault)
        return days, form

    def times(self, name: str) -> Floats:
        text = self.text(name)
        hours = text.map(dates.read_time)
        fault = "is not a time of day. Write it as 18:30:00, or set missing=."
        self.refuse(name, _unread(text, hours), "not_a_time", fault)
        return hours

    def text(self, name: str) -> Text:
        text = self.cells(name).text()
        if NESTED in text.distinct:
            fault = "is not a single value. Flatten it, or leave out the column."
            self.refuse(name, text.codes == text.distinct.index(NESTED), "invalid_value", fault)
        return text

    def refuse(self, name: str, faulty: Bools, code: str, fault: str) -> None:
        if count := np.count_nonzero(faulty):
            row, cells = int(faulty.argmax()), self.cells(name)
            at = slice(row, row + 1)
            [value] = cells.values[at].tolist() if isinstance(cells, Numbers) else cells.spelled(at)
            others = f", the first of {count:,} such rows" if count > 1 else ""
            raise DataError(
                code,
                f"Column {quote(name)} has {quote(value)} in "
                f"{self.table.locate(row)}{others}, which {fault}",
            )

    def _written_numbers(self, name: str, cells: Cells, mark: Decimal, remedy: str) -> Floats:
        if isinstance(cells, Numerals) and cells.mark in (mark, None):
            return cells.values
        text = cells.text()
        values = text.map(partial(numerals.read_number, decimal=mark))
        if np.count_nonzero(_unread(text, values)):
            self.refuse(
                name,
                text.map(lambda value: numerals.read_number(value, mark) is None) == 1,
                "not_a_number",
                "is not a number. Correct it, or set decimal= or missing= to say what it "
                f"means{remedy}.",
            )
        return values

    def _decimal(self, name: str, cells: Cells) -> Decimal:
        if self.given.decimal:
            return self.given.decimal
        if isinstance(cells, Numerals) and cells.mark is None:
            return "."
        return self._own_decimal(cells) or self._open_decimal(name, cells.text())

    def _own_decimal(self, cells: Cells) -> Decimal | None:
        mark = numerals.evident_decimal(Counter(cells.spelled(_HEAD)))
        if mark is None:
            text = cells.text()
            mark = numerals.evident_decimal(text.counts(~text.gaps))
        if mark:
            self.decimals.add(mark)
        return mark

    def _open_decimal(self, name: str, text: Text) -> Decimal:
        """The mark of a column that does not show its own."""
        doubtful = list(filter(numerals.is_ambiguous, text.distinct))
        has_comma = any("," in value for value in doubtful)
        if not doubtful or (self.table.delimiter == "," and not has_comma):
            return "."
        mark = self._table_decimal or self._usual.decimal
        if mark is None and (has_comma or self.table.delimiter == ";"):
            self._refuse_ambiguous(name, text)
        return mark or "."

    def _refuse_ambiguous(self, name: str, text: Text) -> None:
        first = (text.map(numerals.is_ambiguous) == 1).argmax()
        self.refuse(
            name,
            np.arange(self.table.rows) == first,
            "ambiguous_number",
            "may have a decimal mark or a thousands mark. Set decimal=. or decimal=, to say.",
        )

    @cached_property
    def _table_decimal(self) -> Decimal | None:
        columns = (to_cells(self.table.columns[name], ()) for name in self._names)
        heads = [each.spelled(_HEAD) for each in columns if not isinstance(each, Numbers)]
        if not self.plain_only:
            heads = [list(map(_without_unit, head)) for head in heads]
        numeric = [head for head in heads if 2 * numerals.count_numbers(head) > len(head)]
        marks = {numerals.evident_decimal(Counter(head)) for head in numeric} - {None}
        return marks.pop() if len(marks) == 1 else None

    def _evident_order(self, name: str, text: Text) -> tuple[str, Floats]:
        read = {order: text.map(partial(dates.read_date, form=order)) for order in dates.ORDERS}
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


def _without_unit(text: str) -> str:
    return each.number if (each := units.split(text)) and units.is_known(each.unit) else text


def _unread(text: Text, values: Floats) -> Bools:
    return np.asarray(np.isnan(values) != text.gaps)
