"""The row at which a table starts: the main row of its header or, without one, of its data."""

from collections import Counter
from collections.abc import Sequence
from itertools import pairwise

from app.readers.rows.looks import Row, count_filled, is_gap, is_period, is_value
from ibr_core.hosting import loosely, units


def find_anchor(
    rows: Sequence[Row], header: bool | None, names: Sequence[str], is_first: bool
) -> tuple[int, bool]:
    """Its position, and whether it holds the `names`. `is_first` says that no title is left."""
    at = 0 if is_first else _first_table_row(rows, header)
    named = None if header is False else _naming_row(rows, at, names)
    if named is None or (is_first and named):
        return at, False
    return named, True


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
    if len({first[at] for at in places}) < 2 or not all(is_period(first[at]) for at in places):
        return False
    under = [row[at] for row in below[:20] for at in places if at < len(row)]
    return 4 * sum(map(is_period, under)) < sum(map(is_value, under))


def _first_table_row(rows: Sequence[Row], header: bool | None) -> int:
    """The first row of names with a cell above every column, or else the fullest above the data."""
    width = usual_width(rows)
    used = _used(rows, width)
    data = None
    for index, row in enumerate(rows[:-1]):
        if len(row) != width:
            continue
        # A saved index has no name.
        is_full = _filled(row) >= used - {min(used, default=0)}
        if header is not False and is_full and _can_be_names(rows[index:]):
            # One odd cell does not make a header of the first row of data.
            is_doubtful = 2 * sum(map(is_value, row)) >= width and not names_periods(rows[index:])
            if is_doubtful and (at := _fullest(rows, index, used, may_lack=False)) is not None:
                return at
            # Below data it is a damaged row, unless that is one line of a title.
            above = rows[: index if _has_value(row) else min(index, 1)]
            return 0 if _holds_data(above, width) else index
        if header is False and _has_value(row):
            data = index
        elif header is not False and (is_full or _holds_data([row], width)):
            # A lone row of values may be a part of the title, as a row of weights is.
            data = index if width < 3 or _has_value(rows[index + 1]) else None
        if data is not None:
            break
    if header is not False and (at := _fullest(rows, data, used, header is None)) is not None:
        return at
    return data if data and _are_titles(rows[:data], width) else 0


def _fullest(rows: Sequence[Row], data: int | None, used: set[int], may_lack: bool) -> int | None:
    """A header in which only the keys on the left have no names or, if it `may_lack`, a few."""
    width = usual_width(rows)
    above = [
        at
        for at, row in enumerate(rows[: -1 if data is None else data])
        if len(row) == width and (not _has_value(row) or names_periods(rows[at:]))
    ]
    if not above:
        return None
    named = _filled(rows[fullest := max(above, key=lambda at: count_filled(rows[at]))])
    is_aligned = named >= {at for at in used if at >= min(named)}
    is_most = may_lack and len(named) > 1 and 2 * len(named) >= len(used)
    return fullest if (is_aligned or is_most) and not _holds_data(rows[:1], width) else None


def _used(rows: Sequence[Row], width: int) -> set[int]:
    """The columns that hold data, judged by the later rows, which are no titles."""
    return {at for row in rows[len(rows) // 2 :] if len(row) == width for at in _filled(row)}


def _filled(row: Row) -> set[int]:
    return {at for at, cell in enumerate(row) if cell.strip()}


def _has_value(row: Row) -> bool:
    return any(map(is_value, row))


def _can_be_names(rows: Sequence[Row]) -> bool:
    return not lacks_header(rows) or names_periods(rows)


def _are_titles(rows: Sequence[Row], width: int) -> bool:
    """Whether none can be a row with gaps, nor a header that lacks some names.

    Below a title, a line of another width may hold values, such as a station's position.
    """
    return all(
        bool(at) and len(row) != width
        if _has_value(row)
        else count_filled(row) <= max(1, (width - 1) // 2)
        for at, row in enumerate(rows)
    )


def _holds_data(rows: Sequence[Row], width: int) -> bool:
    return any(len(row) == width and sum(map(is_value, row)) > width / 2 for row in rows)


def _naming_row(rows: Sequence[Row], likeliest: int, names: Sequence[str]) -> int | None:
    """The row that holds most of the names, if one that can be a header does."""
    if not (wanted := set(map(loosely, names))):
        return None
    width = usual_width(rows)
    used = _used(rows, width)
    pairs = enumerate(pairwise(rows))
    data = (at for at, pair in pairs if _holds_data(pair[:1], width) and _has_value(pair[1]))
    for at in (likeliest, *range(min(next(data, len(rows)) + 1, len(rows) - 1))):
        row = rows[at]
        is_full = 2 * count_filled(row) > width or (len(used) > 1 and _filled(row) >= used)
        if not is_full or 2 * len(wanted & set(map(loosely, row))) <= len(wanted):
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
