"""The `ibr` command. Each subcommand imports the heavy parts it needs, so others start quickly."""

from typing import Annotated

import typer

from app import __version__
from app.cli import columns, daemons, fitting, keys, models, predicting, questions, retention
from app.cli.flags import FitCommand, PredictCommand, RefitCommand

cli = typer.Typer(
    help="Learn to predict a number from the other columns of a table. Start `ibr serve`, or set "
    "IBR_URL and IBR_API_KEY to use a service elsewhere; then try `ibr fit`.",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
)


def _print_version(is_asked: bool) -> None:
    if is_asked:
        typer.echo(f"ibr {__version__}")
        raise typer.Exit


@cli.callback()
def _options(
    version: Annotated[
        bool, typer.Option("--version", callback=_print_version, help="Show the version and exit.")
    ] = False,
) -> None:
    """The options that stand before a subcommand."""


_START, _CHANGE = "Everyday", "Update a model"
_KEEP, _RUN = "Look after models and their versions", "Run a service for others"

cli.command(rich_help_panel=_START)(daemons.serve)
cli.command(rich_help_panel=_START)(fitting.example)
cli.command(rich_help_panel=_START, cls=PredictCommand)(columns.columns)
cli.command(rich_help_panel=_START, cls=FitCommand)(fitting.fit)
cli.command(rich_help_panel=_START, cls=PredictCommand)(predicting.predict)
cli.command(rich_help_panel=_START, cls=PredictCommand)(questions.explain)
cli.command(rich_help_panel=_START, cls=PredictCommand)(questions.evaluate)
cli.command(rich_help_panel=_CHANGE, cls=PredictCommand)(fitting.append)
cli.command(rich_help_panel=_CHANGE, cls=RefitCommand)(fitting.refit)
cli.command("list", rich_help_panel=_KEEP)(models.list_)
cli.command(rich_help_panel=_KEEP)(fitting.show)
cli.command(rich_help_panel=_KEEP)(models.alias)
cli.command(rich_help_panel=_KEEP)(models.export)
cli.command("import", rich_help_panel=_KEEP)(models.import_)
cli.command(rich_help_panel=_KEEP)(fitting.cancel)
cli.command(rich_help_panel=_KEEP)(models.delete)
cli.command(rich_help_panel=_KEEP)(retention.retention)
cli.command(rich_help_panel=_RUN)(daemons.worker)
cli.command(rich_help_panel=_RUN)(daemons.adopt_store)
cli.add_typer(keys.keys, name="keys", rich_help_panel=_RUN)


def main() -> None:
    cli()
