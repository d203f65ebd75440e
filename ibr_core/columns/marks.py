"""Odd cells among numbers, dates or times. Each keeps its numbers, and its form is its mark."""

from abc import abstractmethod
from collections import Counter
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Self

import numpy as np
from pydantic import Field

from ibr_core.columns.base import Candidate, ColumnKind, Detail
from ibr_core.numerics.arrays import Bools, Floats
from ibr_core.tables.cells import Text
from ibr_core.tables.notation import forms
from ibr_core.tables.parser import Parser
from ibr_core.tables.table import note, quote

_UNSEEN = -1
# Rarer forms count as unseen.
_MOST_MARKS = 1000
_FORMS_SHOWN = 30


@dataclass(frozen=True)
class Found:
    """A column as it was read."""

    leads: Floats
    odd: Text | None = None
    """The odd cells, with a gap for every other row; None if there is none."""
    cells: Mapping[str, forms.Cell] = field(default_factory=dict)
    """What each of them holds."""

    def form_counts(self, rows: Bools) -> Counter[str]:
        counts: Counter[str] = Counter()
        for text, count in self.odd.counts(rows).items() if self.odd else ():
            counts[self.cells[text].form] += count
        return counts

    def listing(self, rows: Bools) -> str:
        """A cell of each form in these rows, and how many rows have that form."""
        assert self.odd is not None
        examples = {self.cells[text].form: text for text in reversed(self.odd.counts(rows))}
        counts = self.form_counts(rows).most_common()
        shown = ", ".join(f"{quote(examples[form])} ({n:,})" for form, n in counts[:_FORMS_SHOWN])
        hidden = len(counts) - _FORMS_SHOWN
        return f"{shown} and {hidden:,} more forms" if hidden > 0 else shown


def takes_marks(column: Candidate) -> bool:
    """The paper's pilots have no place for a mark, and neither has a weight or a row's time."""
    return not column.expanded and column.name not in column.parser.gapless


def odd_cells(
    parser: Parser, name: str, plain: Floats, odd: Bools, read: Callable[[str], forms.Cell]
) -> Found:
    """`plain` has the values of all rows but the `odd` ones, which `read` is to make out."""
    if not np.count_nonzero(odd):
        return Found(plain)
    text, codes = parser.cells(name).text(), np.full(len(odd), -1)
    used, codes[odd] = np.unique(text.codes[odd], return_inverse=True)
    text = Text([text.distinct[code] for code in used.tolist()], codes)
    cells = {each: read(each) for each in text.distinct}
    return Found(np.where(odd, text.map(lambda each: cells[each].lead), plain), text, cells)


class Marked(ColumnKind):
    """If training had odd cells, its details are a cell's mark and its further numbers.

    A mark's code is its position among `marks`, from 1. A plain cell has 0 in every detail.
    """

    marks: tuple[str, ...] = Field(
        default=(), description="The forms of odd cells, with `#` for a number: `<#`, `#-#`, `ns`."
    )
    further_numbers: int = Field(
        default=0,
        ge=0,
        lt=forms.MOST_NUMBERS,
        description="How many an odd cell adds to its first.",
    )

    @abstractmethod
    def find(self, parser: Parser, column: str) -> Found:
        """New rows. If training had no odd cell, one among these is refused."""

    def learned(self, found: Found, column: Candidate) -> tuple[Self, Floats]:
        """With the marks of the training column, and that column's codes."""
        if found.odd is None or not (rows := column.kept & ~found.odd.gaps).any():
            return self, self._coded(found)
        feature, outcome = self, "is missing if it has none"
        if not column.expanded:
            further = max(len(found.cells[text].further) for text in found.odd.counts(rows))
            feature = self._with_marks(found, rows).model_copy(update={"further_numbers": further})
            outcome += ". The model learns what each form says"
        message = (
            f"Column {quote(self.name)} has cells that are no plain {self._noun} "
            f"{column.parser.table.rows_at(rows)}, in these forms: {found.listing(rows)}. "
            f"Such a cell keeps its {self._noun}, or {outcome}."
        )
        column.notes.append(note("odd_cells", message))
        return feature, feature._coded(found)

    def read(self, parser: Parser, column: str) -> Floats:
        found = self.find(parser, column)
        coded = self._coded(found)
        if found.odd is not None:
            unseen = coded[:, 1] == _UNSEEN if self.marks else ~found.odd.gaps
            if unseen.any():
                message = (
                    f"Column {quote(column)} has cells in forms that the model has not learned "
                    f"{parser.table.rows_at(unseen)}: {found.listing(unseen)}. Such a cell counts "
                    f"by its {self._noun} alone, or is missing if it has none."
                )
                parser.notes.append(note("unseen_category", message))
        return coded

    @property
    def details(self) -> tuple[Detail, ...]:
        return self._mark_details

    @property
    def _mark_details(self) -> tuple[Detail, ...]:
        if not self.marks:
            return ()
        further = (Detail(f"number {at + 2}", "number") for at in range(self.further_numbers))
        return Detail("mark", "category"), *further

    def show_cell(self, codes: Floats) -> float | str | None:
        lead = super().show_cell(codes)
        if not self.marks or not codes[1] > 0:
            return lead
        values = [*([] if lead is None else [lead]), *codes[2:].tolist()]
        shown = (each if isinstance(each, str) else f"{each:.15g}" for each in values)
        return forms.written(self.marks[int(codes[1]) - 1], shown)

    def grown(self, stored: Floats, column: Candidate) -> Self:
        """New marks follow the old, which keep their codes."""
        if not self.marks:
            return self
        return self._with_marks(self.find(column.parser, column.name), column.kept)

    @property
    def _noun(self) -> str:
        return type(self).__name__.lower()

    def _with_marks(self, found: Found, rows: Bools) -> Self:
        counts = found.form_counts(rows)
        new = sorted(counts.keys() - set(self.marks), key=lambda form: (-counts[form], form))
        return self.model_copy(update={"marks": (*self.marks, *new)[:_MOST_MARKS]})

    def _coded(self, found: Found) -> Floats:
        if not self.marks:
            return found.leads
        details = np.zeros((len(found.leads), len(self._mark_details)))
        if found.odd is not None:
            codes = {form: code for code, form in enumerate(self.marks, 1)}
            # The last row is the one that a plain cell's -1 picks.
            table = np.zeros((len(found.odd.distinct) + 1, details.shape[1]))
            for row, text in zip(table, found.odd.distinct, strict=False):
                cell = found.cells[text]
                values = (codes.get(cell.form, _UNSEEN), *cell.further)[: len(row)]
                row[: len(values)] = values
            details = table[found.odd.codes]
        return np.column_stack([found.leads, details])
