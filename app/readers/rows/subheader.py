"""The rows right below a table's names that still belong to its header."""

import re
from collections.abc import Sequence

from app.readers.rows.looks import Row, is_gap, is_period, is_quantity, is_rule, is_value
from app.readers.rows.profile import Profile
from ibr_core.hosting import units

_MOST_ROWS = 6
_DESCRIBED = 3

_WORDED = re.compile(r"(?!\d)\W*+(?!\d)")
_BRACKETED = re.compile(r"\(.+\)|\[.+\]")
_UNIT_PARTS = re.compile(r"[^\s/*·^\d-]+")
_UNIT_WORDS = re.compile(
    r"deg(rees?)?[_ ]?[cfk]?|c|f|n|pct|percent|utc|gmt|hours?|minutes?|seconds?|months?|weeks?"
    r"|(kilo|centi|milli)?(met(er|re)|gram|lit(er|re))s?|ton(ne)?s?|dollars?|euros?|counts?"
    r"|units?|knots|inch(es)?|miles?|pounds?|yyyy.*|hh:mm.*|dd.mm.yy.*|mm.dd.yy.*",
    re.IGNORECASE,
)


def count_subheaders(names: Row, profile: Profile, lacks_names: bool) -> int:
    """`lacks_names` says that some columns have no name of their own yet."""
    most = min(_MOST_ROWS, len(profile.rows) - 1)
    for index, row in enumerate(profile.rows[:most]):
        if is_rule(row) or (lacks_names and _names_periods(profile.rows[index:])):
            continue
        # Most tables end the question here, before their columns are looked at.
        if all(is_value(cell) or is_gap(cell) for cell in row) or [*row] == [*names]:
            return index
        if not (_has_units(row, profile) or _is_unlike_data(names, index, profile, lacks_names)):
            return index
    return max(most, 0)


def _has_units(row: Row, profile: Profile) -> bool:
    values, words = profile.split(row)
    # A quantity without a dimension has the unit 1.
    if set(values) - {"1"} or any(word[0].isdigit() and "/" not in word for word in words):
        return False
    return sum(map(is_unit, words)) > 2 * len(values)


def _is_unlike_data(names: Row, index: int, profile: Profile, lacks_names: bool) -> bool:
    """Whether it has no number where numbers belong, and is more than a row with a damaged cell.

    It is more if it describes several columns, if names are lacking, or if it leaves out the label
    that the data have.
    """
    row = profile.rows[index]
    places = [at for at in profile.measured if not profile.is_gap(row[at])]
    if not places or any(is_value(row[at]) for at in places):
        return False
    # Cells such as <0.5 are odd, but are values.
    words = [row[at] for at in places if _WORDED.match(row[at]) and not is_quantity(row[at])]
    if len(set(words)) >= _DESCRIBED and 2 * len(words) > len(places):
        return True
    if 2 * sum(profile.recurs(index, at) for at in places) > len(places):
        return False
    is_unlabelled = not row[0] and bool(profile.rows[-1][0])
    return lacks_names or (is_unlabelled and (len(places) > 1 or not names[0]))


def _names_periods(rows: Sequence[Row]) -> bool:
    """Whether the first has only years or dates after its label, and the next has not."""
    cells, below = ([cell for cell in row[1:] if cell] for row in rows[:2])
    is_labelled_as_data = is_value(rows[0][0])
    return (
        len(cells) > 1
        and all(map(is_period, cells))
        and not (is_labelled_as_data or any(map(is_period, below)))
    )


def is_unit(cell: str) -> bool:
    parts = _UNIT_PARTS.findall(cell)
    is_compound = bool(parts) and all(map(units.is_known, parts))
    return is_compound or bool(_BRACKETED.fullmatch(cell) or _UNIT_WORDS.fullmatch(cell))
