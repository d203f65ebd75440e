"""A table's columns as numbers, with NaN for a gap. Anything doubtful is refused."""

from collections import Counter
from collections.abc import Iterator, Sequence
from contextlib import suppress
from functools import cached_property, partial
from itertools import filterfalse

import numpy as np

from ibr_core.errors import DataError, FitWarning
from ibr_core.numerics.arrays import Bools, Floats
from ibr_core.tables.cells import (
    NESTED,
    Cells,
    Numbers,
    Numerals,
    Text,
    point_numerals,
    to_cells,
    without_markers,
)
from ibr_core.tables.notation import dates, numerals, units
from ibr_core.tables.table import Decimal, Reading, Table, forms_by_column, listing, note, quote

SAMPLED = 1000

_HEAD = slice(SAMPLED)
_FIRST_FEW = slice(8)
_UNSAID = Reading()


class Parser:
    """What a sender said comes first, then what the table shows, then what training settled."""

    def __init__(
        self,
        table: Table,
        names: Sequence[str],
        given: Reading | None,
        usual: Reading | None = None,
        plain_only: bool = False,
    ) -> None:
        """`given` is None where a sender has no parameters to set, and `usual` in training."""
        self.is_settable, self.is_trained = given is not None, usual is not None
        self.given, self._usual = given or _UNSAID, usual or _UNSAID
        self.table, self._names = table, names
        self._missing = [*self.given.missing, *self._usual.missing]
        self._latest: dict[str, Cells] = {}
        self.decimals: set[Decimal] = set()
        """The marks that columns were found to have."""
        self.borrowed: dict[str, Decimal] = {}
        """The mark of each column in which only other columns made 1.234 a thousand."""
        self.plain_only = plain_only
        """Whether numbers and dates must be in the spellings of the first release."""
        self.notes: list[FitWarning] = list(table.notes)
        self.time: str | None = None
        """The column that is said to order the rows."""
        self.gapless: set[str] = set()
        """The columns that cannot have a missing value."""

    @cached_property
    def date_forms(self) -> dict[str | None, str]:
        """By this table's spelling of each column. Rows to predict may lack one."""
        return {
            name and self.table.find([name])[0]: form
            for name, form in forms_by_column(self.given.date_format).items()
            if name is None or not self.is_trained or self.table.has_any([name])
        }

    def heads(self, but: str) -> Iterator[tuple[str, list[str]]]:
        """The first values of each other column."""
        for name in self._names:
            if name != but:
                yield name, to_cells(self.table.columns[name], self._missing).spelled(_HEAD)

    def cells(self, name: str) -> Cells:
        if name not in self._latest:
            self._latest = {name: to_cells(self.table.columns[name], self._missing)}
        return self._latest[name]

    def numbers(
        self, name: str, remedy: str = "", bare: Cells | None = None, mark: Decimal | None = None
    ) -> Floats:
        """`bare` stands for the column, with its units taken off."""
        cells = bare or self.cells(name)
        if isinstance(cells, Numbers):
            values = cells.values
        else:
            written = self._written_numbers(name, cells, mark or self.decimal(name, cells), remedy)
            values = without_markers(written, self._missing)
        or_blank = "" if name in self.gapless else ", or leave it blank"
        fault = f"is not finite. Put a number there{or_blank}."
        self.refuse(name, np.isinf(values), "not_finite", fault)
        return values

    def plain_numbers(self, name: str) -> Floats | None:
        """None for text that has more in it than numbers, or that would be refused."""
        # Training goes on to look at the text itself.
        is_unread = self.is_trained and not self._missing and name not in self._latest
        if is_unread and (bulk := point_numerals(self.table.columns[name])):
            with suppress(DataError):
                return self.numbers(name, bare=bulk)
        if not isinstance(cells := self.cells(name), Text):
            return self.numbers(name)
        # A raised digit would pass for a digit.
        raised = map(units.footnote, filterfalse(str.isascii, cells.distinct))
        if all(map(numerals.is_number, cells.distinct[_HEAD])) and not any(raised):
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

    def decimal_among(self, numbers: Sequence[str], settled: Decimal | None) -> Decimal:
        """The mark of numbers that stand among words. These are never refused."""
        own = self.given.decimal or numerals.evident_decimal(Counter(numbers)) or settled
        if own or not any(map(numerals.is_ambiguous, numbers)):
            return own or "."
        return self._table_decimal or self._usual.decimal or "."

    def times(self, name: str, spares: bool = False) -> tuple[Floats, Bools]:
        """The hours, and the rows that hold something else. Only `spares` lets there be any."""
        text = self.cells(name).text() if spares else self.text(name)
        hours = text.map(dates.read_time)
        unread = _unread(text, hours)
        may_have_marks = np.count_nonzero(unread) and not self.plain_only
        if may_have_marks and (marks := unread & (text.map(units.is_mark) == 1)).any():
            self.note_missing(name, marks, "missing_marks", "without a time")
            unread &= ~marks
        if not spares and np.count_nonzero(unread):
            advice = self.advice(name, unread, "Write it as 18:30:00")
            self.refuse(name, unread, "not_a_time", f"is not a time of day. {advice}")
        return hours, unread

    def text(self, name: str) -> Text:
        text = self.cells(name).text()
        if NESTED in text.distinct:
            fault = "is not a single value. Flatten it."
            self.refuse(name, text.codes == text.distinct.index(NESTED), "invalid_value", fault)
        return text

    def advice(
        self, name: str, faulty: Bools, edit: str, settings: Sequence[str] = (), more: str = ""
    ) -> str:
        """The edit that mends these rows, and those parameters that would do instead."""
        leaves_values = self.is_trained or (~faulty & ~self.cells(name).gaps).any()
        if leaves_values and name not in self.gapless:
            settings = [*settings, "missing= to each such value"]
        if settings and self.is_settable:
            edit += f", or set {' or '.join(settings)}"
        return f"{edit}{more}."

    def note_missing(self, name: str, rows: Bools, code: str, kind: str) -> None:
        shown = listing(dict.fromkeys(self.cells(name).spelled(np.flatnonzero(rows))))
        message = (
            f"Column {quote(name)} has values {kind}, such as {shown}, "
            f"{self.table.rows_at(rows)}. They count as missing."
        )
        self.notes.append(note(code, message))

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
            faulty = text.map(lambda value: numerals.read_number(value, mark) is None) == 1
            other: Decimal = "," if mark == "." else "."
            fits = all(numerals.read_number(value, other) is not None for value in text.distinct)
            settings = [f"decimal={other}"] if fits and mark not in self._table_decimals else []
            advice = self.advice(name, faulty, "Correct it", settings, remedy)
            self.refuse(name, faulty, "not_a_number", f"is not a number. {advice}")
        return values

    def decimal(self, name: str, cells: Cells) -> Decimal:
        if self.given.decimal:
            return self.given.decimal
        if isinstance(cells, Numerals) and cells.mark is None:
            return "."
        return self._own_decimal(cells) or self._open_decimal(name, cells.text())

    def _own_decimal(self, cells: Cells) -> Decimal | None:
        mark = None
        if isinstance(cells, Numerals):
            # All of them are numbers under one mark, so none can outvote the first that shows it.
            mark = numerals.evident_decimal(Counter(cells.spelled(_FIRST_FEW)))
        mark = mark or numerals.evident_decimal(Counter(cells.spelled(_HEAD)))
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
        if not doubtful:
            return "."
        if self.table.delimiter == "," and not has_comma:
            return self._borrow_decimal(name, doubtful[0])
        mark = self._table_decimal or self._usual.decimal
        if mark is None and (has_comma or self.table.delimiter == ";"):
            self._refuse_ambiguous(name, text)
        return mark or "."

    def _borrow_decimal(self, name: str, example: str) -> Decimal:
        """Commas between fields suggest a decimal point, unless other columns have none.

        Training decides this once, so that new rows are read as it read its own.
        """
        # No schema stores the mark of the weights, so appended rows must show it again.
        is_open = not self.is_trained or (name in self.gapless and self._usual.decimal == ",")
        if is_open and name not in self.borrowed and self._table_decimal == ",":
            self.borrowed[name] = ","
            message = (
                f"In column {quote(name)}, the point in {quote(example)} is read as a thousands "
                "mark, because other columns have decimal commas. If it is a decimal point, "
                "write a fourth decimal."
            )
            self.notes.append(note("decimal_assumed", message))
        return self.borrowed.get(name, ".")

    def _refuse_ambiguous(self, name: str, text: Text) -> None:
        first = (text.map(numerals.is_ambiguous) == 1).argmax()
        advice = "Set decimal=. or decimal=, to say."
        # Either setting would spoil the columns that have the other mark.
        if not self.is_settable or len(self._table_decimals) > 1:
            advice = "Write it without a thousands mark, or with a fourth decimal."
        fault = f"may have a decimal mark or a thousands mark. {advice}"
        self.refuse(name, np.arange(self.table.rows) == first, "ambiguous_number", fault)

    @property
    def _table_decimal(self) -> Decimal | None:
        return self._table_decimals[0] if len(self._table_decimals) == 1 else None

    @cached_property
    def _table_decimals(self) -> list[Decimal]:
        columns = (to_cells(self.table.columns[name], ()) for name in self._names)
        heads = [each.spelled(_HEAD) for each in columns if not isinstance(each, Numbers)]
        if not self.plain_only:
            heads = [list(map(_without_unit, head)) for head in heads]
        numeric = [head for head in heads if 2 * numerals.count_numbers(head) > len(head)]
        return list(filter(None, {numerals.evident_decimal(Counter(head)) for head in numeric}))


def _without_unit(text: str) -> str:
    return each.number if (each := units.split(text)) and units.is_known(each.unit) else text


def _unread(text: Text, values: Floats) -> Bools:
    return np.asarray(np.isnan(values) != text.gaps)
