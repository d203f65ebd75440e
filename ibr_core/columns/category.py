"""A column of labels."""

from typing import Literal, Self

from ibr_core.columns.base import Candidate
from ibr_core.columns.levels import Levelled, mostly_differ
from ibr_core.numerics.arrays import Floats
from ibr_core.tables.table import note, quote


class Category(Levelled):
    """Coded as the position of each value's level, or -1 for an unseen one."""

    type: Literal["category"] = "category"

    @classmethod
    def detect(cls, column: Candidate) -> tuple[Self, Floats] | None:
        """Takes any column but one of identifiers."""
        name, notes, mixture = column.name, column.notes, column.mixed_units
        is_left_out = not column.declared and mostly_differ(column)
        if mixture:
            outcome = "is left out" if is_left_out else "is read as categories"
            message = f"{mixture}, so it {outcome}. To use its numbers, convert them to one unit."
            notes.append(note("mixed_units", message))
        elif is_left_out:
            remedy = "categorical=" if column.expanded else "text= or categorical="
            message = (
                f"Column {quote(name)} is left out: most of its values differ, like names or "
                f"identifiers. To keep it, name it in {remedy}."
            )
            notes.append(note("identifier_column", message))
        if is_left_out:
            return None
        feature = cls.learn(column, keeps_case=bool(column.declared or mixture))
        return feature, feature.read(column.parser, name)
