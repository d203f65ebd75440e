"""The commands that run the service."""

from collections.abc import Iterator
from contextlib import closing, contextmanager
from typing import TYPE_CHECKING, Annotated, NoReturn

import typer

from app.errors import ServiceError
from app.processes.startup import lasting_imports

if TYPE_CHECKING:
    from app.settings import Settings


def serve(
    host: Annotated[
        str, typer.Option(help="The address to listen on. Beyond loopback, set IBR_API_KEYS.")
    ] = "127.0.0.1",
    port: Annotated[int, typer.Option(min=0, max=65535, help="The port to listen on.")] = 8000,
    no_worker: Annotated[
        bool, typer.Option("--no-worker", help="Leave the fits to `ibr worker`.")
    ] = False,
) -> None:
    """Run the API and a worker."""
    with lasting_imports():
        from app.cli.server import run_server

    with _as_daemon() as settings:
        run_server(settings, host, port, with_worker=not no_worker)


def worker(beside_api: Annotated[bool, typer.Option("--beside-api", hidden=True)] = False) -> None:
    """Run a worker, which fits the models that the API has queued."""
    with lasting_imports():
        from app.jobs.worker import run_worker

    with _as_daemon() as settings:
        run_worker(settings, beside_api=beside_api)


def adopt_store(
    accept_loss: Annotated[
        bool, typer.Option("--accept-loss", help="Go ahead even if versions' files are not there.")
    ] = False,
) -> None:
    """Make the store of the settings this service's own, after a move or a loss."""
    from app.registry.database import Database
    from app.registry.store import open_store
    from app.registry.store.identity import StoreIdentity

    with _as_daemon() as settings, closing(Database(settings)) as database:
        store = open_store(settings)
        lost = StoreIdentity(database, store).adopt(accept_loss=accept_loss)
    typer.echo(f"Adopted {store.location}. Versions without their files: {lost:,}.")


@contextmanager
def _as_daemon() -> Iterator["Settings"]:
    """Log to stderr, and report a failure to start in a line, not a traceback."""
    from pydantic import ValidationError

    from app.logs import configure_logs
    from app.redaction import Redactor
    from app.settings import Settings

    try:
        settings = Settings()
    except ValidationError as error:
        _fail(*(f"IBR_{str(fault['loc'][0]).upper()}: {fault['msg']}" for fault in error.errors()))
    configure_logs(settings)
    try:
        yield settings
    except (ServiceError, OSError) as error:
        _fail(Redactor(settings)(str(error)))


def _fail(*reasons: str) -> NoReturn:
    for reason in reasons:
        typer.echo(f"Error: {reason}", err=True)
    raise typer.Exit(1)
