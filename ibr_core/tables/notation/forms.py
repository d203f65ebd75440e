"""Any cell as its numbers and its form: the words and signs that stand around them.

`<0.5` is 0.5 in the form `<#`, `900 - 1100` is 900 and 1100 in the form `#-#`, and `ns` is a form
without a number. No spelling is listed here, so none is left out.
"""

import math
import re
import unicodedata
from collections.abc import Callable, Iterable
from typing import NamedTuple

from ibr_core.tables.notation import numerals, units
from ibr_core.tables.table import Decimal

SLOT = "#"
# A cell's later numbers stay in its form, as they were written.
MOST_NUMBERS = 3

_LONGEST = 100
_MOST_WORDS = 8
# A dash after a number or a word joins two things, and is no sign.
_SIGN = r"(?:(?<![\w%)])(?<![\d%] )[-−])?"
_NUMBER = {
    mark: re.compile(
        rf"{_SIGN}(?:[1-9][0-9]{{0,2}}(?:[{group}'’\xa0\u202f ][0-9]{{3}})+(?![0-9])|[0-9]+"
        rf"|(?<![\w.,])(?=[{mark}][0-9]))(?:[{mark}][0-9]+)?(?:[eE][-+]?[0-9]{{1,2}}(?![0-9]))?"
    )
    for mark, group in ((".", ","), (",", "."))
}
_DIGITS = re.compile(r"[0-9]+(?:[.,][0-9]+)*")
_LETTERS = re.compile(r" ?([^\W\d_]+)")
_SPACE_AT_SIGN = re.compile(r" (?=[^\w#])|(?<=[^\w#]) ")
_SLOT_AT_WORD = re.compile(r"(?<=#)(?=[^\W\d])|(?<=[^\W\d])(?=#)")
_TRIMMED = re.compile(r"\w(?:.*\w)?")


class Cell(NamedTuple):
    """`lead` is NaN if the cell has no value of its column's kind. The form has a slot for each."""

    form: str
    lead: float = math.nan
    further: tuple[float, ...] = ()


def number_cell(text: str, decimal: Decimal, scales: bool = False) -> Cell:
    """Its first number leads. With `scales`, a multiple such as `K` is a part of its number."""
    form, numbers = _slotted(_short(text), decimal, MOST_NUMBERS, scales)
    return Cell(_tidy(form), numbers[0], tuple(numbers[1:])) if numbers else Cell(_tidy(form))


def cell_around(text: str, read: Callable[[str], float | None]) -> Cell:
    """The longest run of its words that `read` takes leads, as the time does in `01:10 22 Mar`."""
    words = _short(text).split(" ")
    some = min(len(words), _MOST_WORDS)
    for length in range(some, 0, -1):
        for start in range(some - length + 1):
            run = _TRIMMED.search(" ".join(words[start : start + length]))
            if run and (lead := read(run[0])) is not None:
                before = " ".join([*words[:start], run.string[: run.start()]])
                after = " ".join([run.string[run.end() :], *words[start + length :]])
                # Numbers before the lead stay words, so that the lead has the first slot.
                form, numbers = _slotted(after, ".", MOST_NUMBERS - 1)
                return Cell(_tidy(before + SLOT + form), lead, tuple(numbers))
    form, numbers = _slotted(" ".join(words), ".", MOST_NUMBERS - 1)
    return Cell(_tidy(form), further=tuple(numbers))


def written(form: str, values: Iterable[str]) -> str:
    """The form with these values in its slots."""
    rest = iter(values)
    return re.sub(SLOT, lambda _: next(rest, SLOT), form)


def digits(text: str) -> list[str]:
    """Each run of digits with the marks between them, before the decimal mark is known."""
    return _DIGITS.findall(text[:_LONGEST])


def bounded(text: str) -> units.Quantity | None:
    """The one quantity in a cell that adds only signs to it, as `<0.5` and `10+ years` do."""
    if len(text) > _LONGEST or len(digits(text)) != 1:
        return None
    kept = (" " if unicodedata.category(c) == "Sm" and c != "−" else c for c in text)
    return units.split("".join(kept).strip())


def _short(text: str) -> str:
    """On one line, and with a sharp for each # of its own, which would pass for a slot."""
    return " ".join(text[:_LONGEST].replace("\0", "").replace(SLOT, "♯").split())


def _slotted(
    text: str, decimal: Decimal, most: int, scales: bool = False
) -> tuple[str, list[float]]:
    form, at = "", 0
    numbers: list[float] = []
    while len(numbers) < most and (match := _NUMBER[decimal].search(text, at)):
        value = numerals.read_number(match[0], decimal)
        if value is None:
            break
        form, at = form + text[at : match.start()] + SLOT, match.end()
        if scales and (word := _LETTERS.match(text, at)) and (times := units.multiple(word[1])):
            value, at = value * times.factor, word.end()
        numbers.append(value)
    return form + text[at:], numbers


def _tidy(form: str) -> str:
    """Spacing does not tell forms apart."""
    return _SLOT_AT_WORD.sub(" ", _SPACE_AT_SIGN.sub("", " ".join(form.split())))
