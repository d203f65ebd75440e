"""The `ibr` command. Each subcommand imports the heavy parts it needs, so others start quickly."""

from typing import Annotated

import typer

from app import __version__
from app.cli import columns, daemons, fitting, keys, models, predicting, questions, retention
from app.cli.flags import FitCommand, PredictCommand, RefitCommand

cli = typer.Typer(
    help="Nonparametric regression by Iterative Bias Reduction. Settings are IBR_* variables.",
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


_RUN, _USE = "Run the service", "Use a service (IBR_URL, IBR_API_KEY)"

cli.command(rich_help_panel=_RUN)(daemons.serve)
cli.command(rich_help_panel=_RUN)(daemons.worker)
cli.command(rich_help_panel=_RUN)(daemons.adopt_store)
cli.add_typer(keys.keys, name="keys", rich_help_panel=_RUN)
cli.command(rich_help_panel=_USE)(fitting.example)
cli.command(rich_help_panel=_USE, cls=PredictCommand)(columns.columns)
cli.command(rich_help_panel=_USE, cls=FitCommand)(fitting.fit)
cli.command(rich_help_panel=_USE, cls=PredictCommand)(predicting.predict)
cli.command(rich_help_panel=_USE, cls=PredictCommand)(questions.explain)
cli.command(rich_help_panel=_USE, cls=PredictCommand)(questions.evaluate)
cli.command(rich_help_panel=_USE, cls=RefitCommand)(fitting.refit)
cli.command(rich_help_panel=_USE, cls=PredictCommand)(fitting.append)
cli.command("list", rich_help_panel=_USE)(models.list_)
cli.command(rich_help_panel=_USE)(fitting.show)
cli.command(rich_help_panel=_USE)(fitting.cancel)
cli.command(rich_help_panel=_USE)(models.delete)
cli.command(rich_help_panel=_USE)(models.alias)
cli.command(rich_help_panel=_USE)(retention.retention)
cli.command(rich_help_panel=_USE)(models.export)
cli.command("import", rich_help_panel=_USE)(models.import_)


def main() -> None:
    cli()
