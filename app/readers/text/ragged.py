"""The refusal of lines whose fields do not line up with the header's."""

from itertools import groupby

from app.errors import InvalidInputError
from app.readers.faults import RemediableError, as_query
from app.readers.rows.asides import Body
from app.readers.rows.looks import is_value
from app.readers.rows.skipped import line_ranges
from app.readers.text.layout import Layout, better_delimiter
from ibr_core.hosting import Table, quote

# Of the rows. If more end in an empty field, that column just has gaps.
_MOST_SHIFTED = 0.1
# Three digits after a space may be thousands.
_TWO_NUMBERS = r"^\s*-?[\d.]+ -?(\d\d?|\d{4,}|\d{0,2}\.\d+)\s*$"


def refuse_ragged(text: bytes, body: Body, layout: Layout) -> None:
    widths = body.widths or ()
    if not (ragged := [at for at, width in enumerate(widths) if width != layout.width]):
        return
    lines = [body.lines[at] for at in ragged]
    first = "first row" if layout.header.names is None else "header"
    others = f" Lines of a wrong length: {line_ranges(lines)}." if len(lines) > 1 else ""
    advice = "Give each such line one field for each column, or remove it."
    if len(ragged) == len(widths) and len(set(widths)) == 1:
        advice = f"Give the {first} one field for each column."
    or_delimiter = better_delimiter(text, layout.delimiter)
    remedy = {} if or_delimiter else _bounds(body, ragged)
    if remedy:
        where = "ends above it" if "last_line" in remedy else "starts further down"
        advice += f" If the table {where}, set {as_query(remedy)}."
    raise RemediableError(
        "ragged_rows",
        f"Line {lines[0]} has {widths[ragged[0]]} fields, but the {first} has {layout.width}."
        f"{others} {advice}{or_delimiter}",
        # Without a header, the target's name would only be a further fault.
        remedy={} if "header" in remedy else remedy,
    )


def _bounds(body: Body, ragged: list[int]) -> dict[str, object]:
    """The parameters that cut out one table, if the odd lines are not scattered through it."""
    widths = body.widths or ()
    _, last_run = next(groupby(reversed(widths)))
    start = len(widths) - sum(1 for _ in last_run)
    if ragged[-1] == len(widths) - 1 and len(widths) - start > max(start, 1):
        has_values = any(is_value(cell or "") for cell in body.frame.row(start)[:-1])
        return {"skip": body.lines[start] - 1} | ({"header": False} if has_values else {})
    if ragged[0] and 2 * len(ragged) > len(widths) - ragged[0]:
        return {"last_line": body.lines[ragged[0]] - 1}
    return {}


def refuse_shifted(table: Table) -> None:
    """A lost delimiter puts two numbers in one cell, and leaves the row's last field empty."""
    if len(table.columns) < 2:
        return
    *columns, (_, last) = table.columns.items()
    is_short = last.str.strip_chars().fill_null("") == ""
    if not 0 < is_short.sum() <= _MOST_SHIFTED * table.rows:
        return
    for name, column in columns:
        is_shifted = is_short & column.str.contains(_TWO_NUMBERS).fill_null(False)
        if not is_shifted.any():
            continue
        if not column.filter(~is_short).str.strip_chars().cast(float, strict=False).has_nulls():
            row = is_shifted.arg_max()
            raise InvalidInputError(
                "not_a_number",
                f"Column {quote(name)} has {quote(column[row])} in {table.locate(row)}, whose last "
                "field is empty: a delimiter seems to be lost. Put it between the two numbers.",
            )
