"""Which row of a file names the columns."""

from collections import Counter
from collections.abc import Sequence
from typing import NamedTuple

from app.errors import InvalidInputError
from app.readers.rows.expected import Expected
from app.readers.rows.looks import Row, count_filled, is_gap, is_period, is_value
from ibr_core import FitWarning
from ibr_core.hosting import Reading, loosely, note, quote, units

SAMPLED_ROWS = 200


class Start(NamedTuple):
    """The table's first row, which is its header or, without one, data."""

    line: int
    cells: Row
    is_header: bool
    notes: tuple[FitWarning, ...]


def find_start(found: Sequence[tuple[int, Row]], reading: Reading, expected: Expected) -> Start:
    """`found` are the first rows that are not empty, each with its line."""
    rows = [row for _, row in found]
    at = _first_table_row(rows, reading.header)
    named = None if reading.header is False else _naming_row(rows, at, expected.names)
    at = at if named is None else named
    line, cells = found[at]
    is_header = named is not None or _has_header(rows[at:], line, reading, expected.reading)
    if not at:
        return Start(line, cells, is_header, ())
    message = f"The text above line {line}, from {quote(' '.join(rows[0]).strip())}, was skipped."
    return Start(line, cells, is_header, (note("lines_skipped", message),))


def usual_width(rows: Sequence[Row]) -> int:
    """Notes may outnumber the rows of a short table, so a row that holds values counts more."""
    votes: Counter[int] = Counter()
    for row in reversed(rows):
        votes[len(row)] += 4 if len(row) > 1 and any(map(is_value, row)) else 1
    return votes.most_common(1)[0][0]


def lacks_header(rows: Sequence[Row]) -> bool:
    """Whether the first row has numbers wherever the rows below have."""
    first, *below = rows
    tops = [
        cell.strip()
        for at, cell in enumerate(first)
        if not below or 2 * sum(is_value(row[at]) for row in below if at < len(row)) > len(below)
    ]
    if not below:
        return any(map(is_value, tops))
    has_number = any(map(is_value, tops)) or any(map(_share_a_unit, first, below[0]))
    return has_number and all(is_value(cell) or is_gap(cell) for cell in tops)


def names_periods(rows: Sequence[Row]) -> bool:
    """Whether the first row's values are years or dates, above values that are neither."""
    first, *below = rows
    places = [at for at, cell in enumerate(first) if is_value(cell)]
    if len(places) < 2 or not all(is_period(first[at]) for at in places) or not _is_distinct(first):
        return False
    under = [row[at] for row in below[:20] for at in places if at < len(row)]
    return 4 * sum(map(is_period, under)) < sum(map(is_value, under))


def _first_table_row(rows: Sequence[Row], header: bool | None) -> int:
    """The first row that is no title: one with a cell above every column that holds data."""
    width = usual_width(rows)
    body = [row for row in rows[len(rows) // 2 :] if len(row) == width]
    used = {at for row in body for at, cell in enumerate(row) if cell.strip()}
    for index, row in enumerate(rows[:-1]):
        if len(row) != width:
            continue
        filled, above = {at for at, cell in enumerate(row) if cell.strip()}, rows[:index]
        if header is False:
            if any(map(is_value, row)) and not any(any(map(is_value, each)) for each in above):
                return index if _are_titles(above, width) else 0
        # A saved index has no name.
        elif filled and filled >= used - {min(used, default=0)}:
            if lacks_header(rows[index:]) and not names_periods(rows[index:]):
                return index if _are_titles(above, width) else 0
            return 0 if _holds_data(above, width) else index
    return 0


def _are_titles(rows: Sequence[Row], width: int) -> bool:
    """Whether none can be a row with gaps, nor a header that lacks some names."""
    return all(
        count_filled(row) <= max(1, (width - 1) // 2) and not any(map(is_value, row))
        for row in rows
    )


def _holds_data(rows: Sequence[Row], width: int) -> bool:
    return any(len(row) == width and sum(map(is_value, row)) > width / 2 for row in rows)


def _naming_row(rows: Sequence[Row], likeliest: int, names: Sequence[str]) -> int | None:
    """The row that holds most of the names, if one that can be a header does."""
    if not (wanted := set(map(loosely, names))):
        return None
    width = usual_width(rows)
    first_data = next((at for at, row in enumerate(rows) if _holds_data([row], width)), len(rows))
    for at in (likeliest, *range(min(first_data + 1, len(rows) - 1))):
        row = rows[at]
        if 2 * count_filled(row) <= width or 2 * len(wanted & set(map(loosely, row))) <= len(
            wanted
        ):
            continue
        # A value in the data may be spelled as a name is, by chance.
        if not lacks_header(rows[at:]) or _is_scale(row):
            return at if at == likeliest or len(row) >= width - 1 else None
    return None


def _is_scale(row: Row) -> bool:
    """Whether its values could be names: periods, or numbers in order, as wavelengths are."""
    values = [cell.strip() for cell in row if is_value(cell)]
    if not _is_distinct(row):
        return False
    if all(map(is_period, values)):
        return True
    try:
        numbers = [float(value.replace(",", ".")) for value in values]
    except ValueError:
        return False
    return sorted(numbers) in (numbers, numbers[::-1])


def _is_distinct(row: Row) -> bool:
    return len({cell.strip() for cell in row} - {""}) == count_filled(row)


def _share_a_unit(*cells: str) -> bool:
    top, next_ = (each.unit if (each := units.split(cell.strip())) else "" for cell in cells)
    return top == next_ and units.is_known(top)


def _has_header(rows: Sequence[Row], line: int, reading: Reading, usual: Reading) -> bool:
    if reading.header is not None:
        return reading.header
    if not lacks_header(rows):
        return True
    if usual.header is not None:
        return usual.header
    if names_periods(rows):
        return True
    or_names = ", or header=true if these are names" if _is_distinct(rows[0]) else ""
    raise InvalidInputError(
        "missing_header",
        f"The file seems to have no header: line {line} holds values, {quote(list(rows[0]))}. "
        f"Add header=false to call the columns x0, x1, ...{or_names}.",
    )
