"""The commands that start, follow and stop a fit."""

import csv
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Annotated

import typer

from app.cli.arguments import AsJson, Name, Notes, NoWait, TableFile, Url, Which, source
from app.cli.progress import bar, follow, say_it_goes_on
from app.cli.session import connect
from app.cli.summaries import print_version
from app.cli.terminal import print_result, say
from ibr_client import Version


def example(
    realistic: Annotated[
        bool, typer.Option("--realistic", help="With a title, keys, dates, units, gaps and a note.")
    ] = False,
) -> None:
    """Print a synthetic table of homes as CSV; its target is `price`."""
    from app.cli.example import example_csv, realistic_csv

    sys.stdout.write(realistic_csv() if realistic else example_csv())


def fit(
    context: typer.Context,
    name: Name,
    file: TableFile,
    target: Annotated[
        list[str] | None, typer.Option(help="The column to predict; repeat for several.")
    ] = None,
    features: Annotated[
        list[str] | None,
        typer.Option(help="A column to predict it from; repeat for more. Default: all others."),
    ] = None,
    no_wait: NoWait = False,
    notes: Notes = False,
    as_json: AsJson = False,
    url: Url = None,
) -> None:
    """Learn to predict a column of a table, and say how well that works on held-out rows."""
    data = source(file)
    with connect(url, as_json) as client:
        with _sending(name):
            version = client.fit(
                name, data, target=target, features=features, wait=False, **context.obj
            )
        _report(version, no_wait, notes, as_json, url)


def refit(
    context: typer.Context,
    name: Name,
    version: Which = "latest",
    y: Annotated[
        str | None,
        typer.Option(
            "--y",
            metavar="FILE",
            help="A new target, one value a line; for several, CSV under their names. - for stdin.",
        ),
    ] = None,
    target: Annotated[str | None, typer.Option(help="The one of several targets to refit.")] = None,
    no_wait: NoWait = False,
    notes: Notes = False,
    as_json: AsJson = False,
    url: Url = None,
) -> None:
    """Fit a version's rows again: with --time or --groups, more or less closely, or to a new y."""
    with connect(url, as_json) as client:
        values: object = None
        if y is not None:
            names = client.get_version(name, version).targets if target is None else None
            values = _columns(_lines(y), names) if names else _lines(y)
        made = client.refit(name, version, y=values, target=target, wait=False, **context.obj)
        _report(made, no_wait, notes, as_json, url)


def append(
    context: typer.Context,
    name: Name,
    file: TableFile,
    version: Which = "latest",
    target: Annotated[str | None, typer.Option(help="Its column, if not training's.")] = None,
    no_wait: NoWait = False,
    notes: Notes = False,
    as_json: AsJson = False,
    url: Url = None,
) -> None:
    """Add a table's rows to those of a version, which makes a new version."""
    data = source(file)
    with connect(url, as_json) as client:
        with _sending(name):
            made = client.append(
                name, data, version=version, target=target, wait=False, **context.obj
            )
        _report(made, no_wait, notes, as_json, url)


@contextmanager
def _sending(name: str) -> Iterator[None]:
    try:
        with bar("sending"):
            yield
    except KeyboardInterrupt:
        say(f"If the table had arrived, its fit goes on: see `ibr list {name}`.")
        raise


def _lines(file: str) -> list[str]:
    data = source(file)
    content = Path(data).read_bytes() if isinstance(data, str) else data.read()
    return content.decode("utf-8-sig", errors="replace").splitlines()


def _columns(lines: list[str], targets: list[str]) -> object:
    """By name if the first line has a target's, and else as rows in the targets' order."""
    rows = [row or [""] * len(targets) for row in csv.reader(lines)]
    if not rows or set(targets).isdisjoint(rows[0]):
        return rows
    if len({*map(len, rows), len(set(rows[0]))}) > 1:
        raise typer.BadParameter("Name each column of --y once, and give it a cell in every line.")
    return {column[0]: column[1:] for column in zip(*rows, strict=True)}


def _report(version: Version, no_wait: bool, notes: bool, as_json: bool, url: str | None) -> None:
    print_version(version if no_wait else follow(version, url), notes, as_json)
    if no_wait and not as_json:
        say_it_goes_on(version, url)


def show(
    name: Name,
    version: Annotated[
        str | None,
        typer.Argument(help="A number, an alias or `latest`. Default: the newest, ready or not."),
    ] = None,
    wait: Annotated[bool, typer.Option("--wait", help="Follow its fit to the end.")] = False,
    notes: Notes = False,
    as_json: AsJson = False,
    url: Url = None,
) -> None:
    """Show how good a version is, its warnings, and how it was fitted."""
    with connect(url, as_json) as client:
        newest_first = client.list_versions(name) if version is None else []
        found = newest_first[0] if newest_first else client.get_version(name, version or "latest")
        print_version(follow(found, url) if wait else found, notes, as_json)


def cancel(
    name: Name,
    version: Annotated[int, typer.Argument(help="The version's number.")],
    as_json: AsJson = False,
    url: Url = None,
) -> None:
    """Stop a fit that is queued or running."""
    with connect(url, as_json) as client:
        stopped = client.cancel(name, version)
        print_result(stopped, f"Version {version} of {name}: {stopped.status}", as_json)
