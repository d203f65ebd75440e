"""The numbers within texts, told apart by their place.

A place is named by the word after the number or before it, or by the number's position. In
`300HP 3.7L V6`, the 3.7 is at `# l`, at `hp #`, and at `#2`. Stored models read new texts by these
names, so they are part of the file format.
"""

import re
from collections import defaultdict
from collections.abc import Iterator, Sequence

import numpy as np

from ibr_core.numerics.arrays import Floats, Ints
from ibr_core.text.words import folded

MOST_PLACES = 6
LEAST_SHARE = 0.1
"""Of the rows, which must have a number in a place."""
_FEWEST_ROWS = 5
_POSITIONS = 3
# Added to the spread of a place's logarithms, so that a nearly constant one does not always win.
_LEAST_SPREAD = 0.5
# From so many rows on, whole numbers that all differ are serial numbers.
_FEWEST_SERIALS = 50

# A dash is a sign only where it cannot join two things.
_NUMBER = r"(?:(?<![^\s(,;:=])-)?(?:[1-9]\d{0,2}(?:,\d{3})+(?!\d)(?:\.\d+)?|\d+(?:\.\d+)?)"
_WITH_COMMA = r"(?:(?<![^\s(;:=])-)?(?:[1-9]\d{0,2}(?:\.\d{3})+(?!\d)(?:,\d+)?|\d+(?:[.,]\d+)?)"
_TOKENS = {
    mark: re.compile(rf"({number})|([^\W\d_]+|[^\w\s])")
    for mark, number in ((".", _NUMBER), (",", _WITH_COMMA))
}
_GROUPED_BY_POINTS = re.compile(r"\.(?=\d{3}(?!\d))")
_LARGEST = 1e100


def placed_numbers(text: str, decimal: str) -> Iterator[tuple[float, list[str]]]:
    """Each number, with the names of its place.

    >>> list(placed_numbers("2h 50m", "."))
    [(2.0, ['# h', '#1']), (50.0, ['# m', 'h #', '#2', '#last'])]
    """
    if not any(map(str.isdecimal, text)):
        return
    tokens = _TOKENS[decimal].findall(folded(text))
    numbers = [at for at, (number, _) in enumerate(tokens) if number]
    seen: dict[str, int] = defaultdict(int)
    for position, at in enumerate(numbers):
        after = tokens[at + 1][1] if at + 1 < len(tokens) else ""
        before = tokens[at - 1][1] if at else ""
        names = []
        for name in [f"# {after}"] * bool(after) + [f"{before} #"] * bool(before):
            seen[name] += 1
            names.append(name if seen[name] == 1 else f"{name} ({seen[name]})")
        names += [f"#{position + 1}"] * (position < _POSITIONS) + ["#last"] * (at == numbers[-1])
        yield _value(tokens[at][0], decimal), names


def read_places(texts: Sequence[str], places: Sequence[str], decimal: str) -> Floats:
    """(texts, places), with NaN where a text has no number. A number takes the first that fits."""
    values = np.full((len(texts), len(places)), np.nan)
    columns = {name: column for column, name in enumerate(places)}
    for row, text in enumerate(texts if places else ()):
        for value, names in placed_numbers(text, decimal):
            if fitting := [columns[name] for name in names if name in columns]:
                values[row, min(fitting)] = value
    return values


def find_places(texts: Sequence[str], counts: Ints, decimal: str) -> tuple[str, ...]:
    """The places of these distinct texts, which so many rows have.

    The next place is the one that takes the most numbers of the most even size. So `# hp` wins
    over `#1` where the first number is sometimes the horsepower and sometimes the litres.
    """
    members: dict[str, list[int]] = defaultdict(list)
    found: list[tuple[float, int]] = []
    for text, count in zip(texts, counts.tolist(), strict=True):
        for value, names in placed_numbers(text, decimal):
            for name in names:
                members[name].append(len(found))
            found.append((value, count))
    values, rows = np.array(found).reshape(-1, 2).T
    fewest = max(LEAST_SHARE * counts.sum(), _FEWEST_ROWS)
    open_places = {name: np.array(own) for name, own in members.items()}
    chosen: list[str] = []
    while len(chosen) < MOST_PLACES:
        open_places = {name: own for name, own in open_places.items() if rows[own].sum() >= fewest}
        worth = {
            name: _worth(values[own], rows[own])
            for name, own in open_places.items()
            if _is_quantity(values[own], rows[own])
        }
        if not worth:
            break
        # In a tie, a word beside the number is the surer sign.
        chosen.append(best := max(worth, key=lambda name: (worth[name], " " in name)))
        taken = open_places[best]
        open_places = {name: np.setdiff1d(own, taken) for name, own in open_places.items()}
    return tuple(chosen)


def _worth(values: Floats, rows: Floats) -> float:
    logarithms = np.arcsinh(values)
    centred = logarithms - np.average(logarithms, weights=rows)
    return float(rows.sum() / (_LEAST_SPREAD + np.sqrt(np.average(centred**2, weights=rows))))


def _is_quantity(values: Floats, rows: Floats) -> bool:
    """A serial number may give away the order of a table that was sorted by its target."""
    distinct = len(np.unique(values))
    is_serial = distinct == rows.sum() >= _FEWEST_SERIALS and (values == np.rint(values)).all()
    return distinct > 1 and not is_serial


def _value(number: str, decimal: str) -> float:
    if decimal == ",":
        number = _GROUPED_BY_POINTS.sub("", number).replace(",", ".")
    return min(max(float(number.replace(",", "")), -_LARGEST), _LARGEST)
