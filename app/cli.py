"""The `ibr` command. Each subcommand imports what it needs, so that the others start quickly."""

import logging
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Annotated, NoReturn

import typer

from app.errors import ServiceError

cli = typer.Typer(
    help="Nonparametric regression by Iterative Bias Reduction. Settings are IBR_* variables.",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
)


@cli.command()
def serve(
    host: Annotated[str, typer.Option(help="The address to listen on.")] = "127.0.0.1",
    port: Annotated[int, typer.Option(min=0, max=65535, help="The port to listen on.")] = 8000,
    no_worker: Annotated[
        bool, typer.Option("--no-worker", help="Leave the fits to `ibr worker`.")
    ] = False,
) -> None:
    """Run the API and a worker."""
    from app.server import run_server
    from app.settings import Settings

    with _as_daemon():
        run_server(Settings(), host, port, with_worker=not no_worker)


@cli.command()
def worker() -> None:
    """Run a worker, which fits the models that the API has queued."""
    from app.jobs.worker import run_worker
    from app.settings import Settings

    with _as_daemon():
        run_worker(Settings())


@cli.command()
def example() -> None:
    """Print a synthetic table of homes as CSV; its target is `price`."""
    from app.example import example_csv

    sys.stdout.write(example_csv())


def main() -> None:
    cli()


@contextmanager
def _as_daemon() -> Iterator[None]:
    """Log to stderr, and report a failure to start in a line, not a traceback."""
    from pydantic import ValidationError

    logging.basicConfig(format="%(levelname)s:     %(message)s")
    logging.getLogger("app").setLevel(logging.INFO)
    logging.getLogger("dbos").setLevel(logging.WARNING)
    try:
        yield
    except ValidationError as error:
        _fail(*(f"IBR_{str(fault['loc'][0]).upper()}: {fault['msg']}" for fault in error.errors()))
    except (ServiceError, OSError) as error:
        _fail(str(error))


def _fail(*reasons: str) -> NoReturn:
    for reason in reasons:
        typer.echo(f"Error: {reason}", err=True)
    raise typer.Exit(1)
