"""The arguments that several commands share."""

import sys
from typing import IO, Annotated

import typer

Name = Annotated[str, typer.Argument(help="The model's name.")]
TableFile = Annotated[
    str, typer.Argument(help="CSV, a workbook, Parquet, JSON or ARFF, packed or not; - for stdin.")
]
Which = Annotated[str, typer.Option("--version", help="A number, an alias or `latest`.")]
AsJson = Annotated[bool, typer.Option("--json", help="Print the result, or the error, as JSON.")]
Notes = Annotated[
    bool, typer.Option("--notes", help="Print the routine notes too, such as units taken off.")
]
NoWait = Annotated[bool, typer.Option("--no-wait", help="End once it is queued.")]
Url = Annotated[
    str | None,
    typer.Option(help="The service. Default: IBR_URL, else http://127.0.0.1:8000."),
]


def source(file: str) -> str | IO[bytes]:
    if file != "-":
        return file
    if sys.stdin.isatty():
        raise typer.BadParameter("Name a file, or pipe one in.")
    return sys.stdin.buffer
