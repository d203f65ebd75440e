"""The kinds of column. A new kind is a module beside this one, and its class in these two lists.

`auto/axes/axes.py` says what the kernel sees of it, unless its details are numbers and categories.
The service names it in `app/api/answers/columns.py`.
"""

from collections.abc import Sequence
from typing import Annotated

from pydantic import Field

from ibr_core.columns.base import Candidate
from ibr_core.columns.category import Category
from ibr_core.columns.date import Date
from ibr_core.columns.number import Number
from ibr_core.columns.text import Text
from ibr_core.columns.time import Time
from ibr_core.numerics.arrays import Floats
from ibr_core.tables.table import note, quote

Feature = Annotated[Number | Date | Time | Text | Category, Field(discriminator="type")]
# The first that accepts a column has it: 20240131 is a date before it is a number.
_DETECTION_ORDER = (Date, Time, Number, Text, Category)
_DECLARED: dict[str, type[Feature]] = {
    "categorical": Category,
    "text": Text,
    "numeric": Number,
}


def detect(column: Candidate) -> tuple[Feature, Floats] | None:
    """The feature and every row's codes; or None, with a note that says why it is left out."""
    return _first_of((_DECLARED[column.declared],) if column.declared else _DETECTION_ORDER, column)


def detect_undeclared(column: Candidate) -> tuple[Feature, Floats] | None:
    return _first_of(_DETECTION_ORDER, column)


def _first_of(kinds: Sequence[type[Feature]], column: Candidate) -> tuple[Feature, Floats] | None:
    if not column.present.any():
        message = f"Column {quote(column.name)} is left out: it has no values."
        column.notes.append(note("empty_column", message))
        return None
    for kind in kinds:
        if found := kind.detect(column):
            return found
    return None
