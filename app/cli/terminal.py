"""All that a command prints. Results go to stdout and remarks to stderr, as inert text."""

import json
import sys
from collections.abc import Iterable, Sequence

from pydantic_core import to_jsonable_python
from rich.console import Console
from rich.table import Table
from rich.text import Text

from ibr_client import Notice

_UNWRAPPED = 100_000


def console(*, stderr: bool = False) -> Console:
    """Lines are fitted to a terminal's width, and left whole in a pipe."""
    width = None if (sys.stderr if stderr else sys.stdout).isatty() else _UNWRAPPED
    return Console(stderr=stderr, width=width)


def inert(value: object, style: str = "") -> Text:
    """Never markup or control codes: names and messages hold other people's text."""
    shown = (each if each.isprintable() else ascii(each)[1:-1] for each in str(value))
    return Text("".join(shown), style)


def say(remark: str, style: str = "") -> None:
    console(stderr=True).print(inert(remark, style))


def warn(warnings: Sequence[Notice], with_notes: bool, showing: str = "--notes") -> None:
    """Routine notes come first, so that the warnings are the last thing on the screen.

    Unless `with_notes`, they are only counted, and `showing` is named as the way to see them.
    """
    notes = [each for each in warnings if each.routine]
    if with_notes:
        for note in notes:
            say(f"Note: {note.message} ({note.code})", "dim")
    elif notes:
        say(f"{len(notes)} routine note{'s' * (len(notes) > 1)}: see {showing}", "dim")
    for warning in warnings:
        if not warning.routine:
            say(f"Warning: {warning.message} ({warning.code})", "yellow")


def print_line(line: str, style: str = "") -> None:
    console().print(inert(line, style))


def print_json(result: object) -> None:
    print(json.dumps(to_jsonable_python(result)))


def print_result(result: object, line: str, as_json: bool) -> None:
    if as_json:
        print_json(result)
    else:
        print_line(line)


def print_table(rows: Iterable[Sequence[object]], header: Sequence[str] = ()) -> None:
    table = Table(*header, box=None, show_header=bool(header), pad_edge=False)
    for row in rows:
        table.add_row(*(inert("-" if cell in (None, "") else cell) for cell in row))
    for column in table.columns:
        column.overflow = "fold"
    console().print(table)
