"""The table that a header and the rows below it make."""

from collections.abc import Sequence
from itertools import takewhile

import polars as pl

from app.readers.limits import empty_table
from app.readers.naming import told_apart
from app.readers.rows.looks import Row
from ibr_core import FitWarning
from ibr_core.hosting import SAVED_INDEX, Table, default_names, listing, nameless_note, note

_YEARS = 1700, 2100


def assemble(
    names: Row | None,
    frame: pl.DataFrame,
    lines: Sequence[int] | None,
    notes: tuple[FitWarning, ...] = (),
    delimiter: str = ",",
    mentioned: Sequence[str] = (),
) -> Table:
    """Without a saved index, nor the empty rows that a spreadsheet leaves below.

    A column without a name is called by its position, if it is a key or is `mentioned` so.
    """
    rows = _filled_height(frame) if lines is not None and frame.width > 1 else frame.height
    if not rows:
        raise empty_table("Below its header, the file")
    if rows < frame.height:
        count = frame.height - rows
        notes += (note("empty_rows", f"Empty rows at the end were skipped: {count:,}."),)
    series, positional = frame.head(rows).get_columns(), default_names(frame.width)
    labels = list(positional) if names is None else [name.strip() for name in names]
    keys = [] if lines is None else _keys(labels, series)
    # An outer key is written once, in a cell that is merged down its rows.
    for at in keys[:-1]:
        series[at] = series[at].set(~_filled(series[at]), None).forward_fill()
    asked = set(mentioned) - set(labels)
    nameless = [at for at, label in enumerate(labels) if SAVED_INDEX.fullmatch(label)]
    kept = {at: positional[at] for at in nameless if at in keys or positional[at] in asked}
    if kept:
        message = f"Columns without a name are called {listing(kept.values())}."
        notes += (note("names_given", message),)
    left_out = set(nameless) - kept.keys()
    notes += tuple(nameless_note(at) for at in sorted(left_out) if _filled(series[at]).any())
    places = [at for at in range(frame.width) if at not in left_out]
    # A name that the file gives is never displaced by one that is made up.
    by_right = sorted(places, key=kept.__contains__)
    distinct, numbered = told_apart([kept.get(at, labels[at]) for at in by_right])
    columns = {name: series[at] for at, name in sorted(zip(by_right, distinct, strict=True))}
    return Table(columns, rows, names is not None, lines, delimiter, notes + numbered)


def _keys(labels: Row, series: Sequence[pl.Series]) -> list[int]:
    """The nameless columns on the left that label the rows, as a year and a month do.

    A saved index is none: it numbers the rows, or alone gives each a label of its own.
    """
    leading = takewhile(lambda at: not labels[at], range(len(labels)))
    if not (places := [at for at in leading if _filled(series[at]).any()]):
        return []
    first = series[places[0]].filter(_filled(series[places[0]]))
    numbers = first.cast(pl.String).str.strip_chars().cast(pl.Float64, strict=False)
    counts = not numbers.has_nulls() and not numbers.is_between(*_YEARS).all()
    is_unique = first.n_unique() == len(first)
    if len(places) == 1:
        return [] if counts or is_unique or len(first) < len(series[0]) else places
    return places[1:] if counts and is_unique else places


def _filled(column: pl.Series) -> pl.Series:
    if column.dtype == pl.String:
        return (column.str.strip_chars() != "").fill_null(False)
    return column.is_not_null()


def _filled_height(frame: pl.DataFrame) -> int:
    if any(_filled(column).any() for column in frame.tail(1)):
        return frame.height
    lasts = [_filled(column).arg_true().last() for column in frame]
    return max((last + 1 for last in lasts if isinstance(last, int)), default=0)
