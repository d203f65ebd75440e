"""The command that shows how a table would be read."""

from typing import Annotated

import typer

from app.cli.arguments import AsJson, TableFile, Url, source
from app.cli.session import connect
from app.cli.terminal import print_json, print_line, print_table, warn
from ibr_client import Column, Preview

_LONGEST_CELL = 24


def columns(
    context: typer.Context,
    file: TableFile = "-",
    target: Annotated[
        list[str] | None,
        typer.Option(help="The column to predict; repeat for several. It helps to find the table."),
    ] = None,
    as_json: AsJson = False,
    url: Url = None,
) -> None:
    """Show a table's columns and first rows as a fit would read them. Nothing is stored."""
    data = source(file)
    with connect(url, as_json) as client:
        found = client.preview(data, target=target, **context.obj)
    if as_json:
        print_json(found)
        return
    print_line(f"Rows: {found.rows:,}. Columns: {len(found.columns):,}.", "bold")
    # A line for each column, since a table is often wider than a terminal.
    header = ["column", "type", *(f"row {row}" for row in range(len(found.rows_as_read)))]
    print_table((_line(column, found) for column in found.columns), header)
    for column in found.columns:
        if column.reason:
            print_line(column.reason)
    warn(found.warnings, with_notes=True)


def _line(column: Column, found: Preview) -> list[str | None]:
    kind = ", ".join(filter(None, (column.type, column.unit)))
    return [column.name, kind, *(_cell(row.get(column.name)) for row in found.rows_as_read)]


def _cell(value: float | str | None) -> str | None:
    if isinstance(value, float):
        return f"{value:.12g}"
    return value if value is None or len(value) <= _LONGEST_CELL else value[:_LONGEST_CELL] + "…"
