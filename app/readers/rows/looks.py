"""What a cell looks like, before its column has a type."""

import re
from collections.abc import Sequence

from ibr_core.hosting import MISSING, units

Row = Sequence[str]

_GAPS = MISSING | {units.NONE}
_VALUE = re.compile(r"[-+]?[.,]?\d[\d.,:/ T+-]*([eE][-+]?\d+|Z)?")
_YEAR = r"(?:1[789]|20)\d\d"
_PERIOD = re.compile(
    rf"{_YEAR}([-/]\d\d(\d\d)?)?|\d{{1,4}}([-/.])\d\d?\3\d{{1,4}}([ T]00:00(:00)?)?"
)
_RULE = re.compile(r"(?=.*?[-=_]{3})[-=_+:| ]*+")
_WORD = re.compile(r"[^\W\d_]{2,}")


def is_value(cell: str) -> bool:
    """Whether it looks like a number or a date, and so unlike a name."""
    return _VALUE.fullmatch(cell.strip()) is not None


def is_quantity(cell: str) -> bool:
    """Whether it is a value, with or without a unit."""
    return is_value(cell) or units.split(cell.strip()) is not None


def is_period(cell: str) -> bool:
    """Whether it is a year, a month or a day, which can name a column."""
    return _PERIOD.fullmatch(cell.strip()) is not None


def is_gap(cell: str) -> bool:
    """Other punctuation, such as # and %, can name a column."""
    return cell.strip() in _GAPS or not cell.strip("-–—.* ")


def count_words(*cells: str) -> int:
    return sum(len(_WORD.findall(cell)) for cell in cells if not is_gap(cell))


def count_filled(row: Row) -> int:
    return sum(bool(cell.strip()) for cell in row)


def is_rule(row: Row) -> bool:
    """Three dashes in every cell, or in some, are as likely to be missing values."""
    filled = [cell for cell in row if cell]
    return all(map(_RULE.fullmatch, filled)) and any(cell != "---" for cell in filled)


def fitted(fields: list[str], width: int) -> list[str]:
    """Padded to a width, or with what is beyond it in the last field."""
    if len(fields) == width:
        return fields
    padded = fields + [""] * width
    return [*padded[: width - 1], " ".join(filter(None, padded[width - 1 :]))]
