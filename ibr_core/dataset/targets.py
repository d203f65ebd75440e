"""The column to predict, or several, as training reads them."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, Self

import numpy as np

from ibr_core.columns.schema import TargetColumn
from ibr_core.columns.targets import learn_target
from ibr_core.errors import DataError, FitWarning
from ibr_core.numerics.arrays import Bools, Floats
from ibr_core.tables.parser import Parser
from ibr_core.tables.table import Table, listing, note, quote

MOST_TARGETS = 100


@dataclass(frozen=True)
class Targets:
    values: Floats
    """(rows, columns), with NaN for a blank."""
    columns: tuple[TargetColumn, ...]

    @classmethod
    def read(cls, parser: Parser, names: Sequence[str], are_in_table: bool = True) -> Self:
        require_few_targets(len(names))
        remedy = "; a target must hold numbers" * are_in_table
        found = {name: learn_target(parser, name, remedy) for name in names}
        columns = (
            TargetColumn(
                name=name,
                unit=unit,
                decimal=parser.borrowed.get(name) if are_in_table else None,
                is_in_table=are_in_table,
            )
            for name, (_, unit) in found.items()
        )
        return cls(np.column_stack([values for values, _ in found.values()]), tuple(columns))

    @property
    def y(self) -> Floats:
        """As a `Dataset` holds it."""
        return self.values[:, 0] if len(self.columns) == 1 else self.values

    @property
    def names_in_table(self) -> list[str]:
        return [each.name for each in self.columns if each.is_in_table]

    def schema_fields(self) -> dict[str, Any]:
        if len(self.columns) > 1:
            return {"targets": self.columns}
        (only,) = self.columns
        name = only.name if only.is_in_table else None
        return {"target": name, "target_unit": only.unit, "target_decimal": only.decimal}

    def kept_rows(self, table: Table, notes: list[FitWarning]) -> Bools:
        """Those that have some target."""
        names, blanks = [each.name for each in self.columns], np.isnan(self.values)
        for name, each in zip(names, blanks.T, strict=True):
            if each.all():
                raise DataError(
                    "missing_value",
                    f"The target {quote(name)} has no value in any row. Fill it in.",
                )
        notes += blank_notes(table, blanks, names)
        return np.asarray(~blanks.all(axis=1))


def require_few_targets(count: int) -> None:
    if count > MOST_TARGETS:
        raise DataError(
            "too_many_targets",
            f"A model takes at most {MOST_TARGETS} targets, and there are {count:,}. "
            "Divide them among several models.",
        )


def has_target(y: Floats) -> Bools:
    """Which rows have the target, or any of several."""
    return np.asarray(~np.isnan(y) if y.ndim == 1 else ~np.isnan(y).all(axis=1))


def dropped_note(table: Table, dropped: Bools, column: str | None = None) -> FitWarning:
    target = "The target" if column is None else f"The target {quote(column)}"
    message = f"{target} has no value {table.rows_at(dropped)}. Such rows are dropped."
    return note("rows_dropped", message)


def blank_notes(table: Table, blanks: Bools, names: Sequence[str]) -> list[FitWarning]:
    """`blanks` is (rows, targets)."""
    if not blanks.any():
        return []
    if blanks.shape[1] == 1:
        return [dropped_note(table, blanks[:, 0], *names)]
    which = listing(name for name, each in zip(names, blanks.T, strict=True) if each.any())
    message = (
        f"A target is blank {table.rows_at(np.asarray(blanks.any(axis=1)))}: {which}. "
        "A row counts only for the targets that it has."
    )
    return [note("rows_dropped", message)]
