"""Following a fit to its end, with a live bar when stderr is a terminal."""

import shlex
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager

import typer
from rich import progress

from app.cli.session import INTERRUPTED
from app.cli.terminal import console, inert, say
from ibr_client import Client, UnavailableError, Version

# About a minute, in case the service restarts before the wait has its first answer.
_RETRIES = 12
# The service names these stages in the method's words, and programs may rely on that.
_STAGES = {
    "choosing the pilot": "learning how the columns matter",
    "learning the pilot": "learning how the columns matter",
    "cross-validating the pilot": "checking on held-out rows",
    "cross-validating": "checking on held-out rows",
    "decomposing": "fitting the rows",
    "choosing k": "choosing how closely to fit",
}


@contextmanager
def bar(stage: str) -> Iterator[Callable[[Version], None] | None]:
    """Yields what moves the bar, or None if there is no terminal to draw it on."""
    if not sys.stderr.isatty():
        yield None
        return
    with progress.Progress(
        progress.SpinnerColumn(),
        progress.BarColumn(),
        progress.TaskProgressColumn(),
        progress.TimeElapsedColumn(),
        progress.TextColumn("{task.description}", markup=False),
        console=console(stderr=True),
        transient=True,
    ) as display:
        task = display.add_task(stage, total=None)

        def move(version: Version) -> None:
            stage, done = inert(version.progress.stage).plain, version.progress.fraction
            display.update(task, description=_STAGES.get(stage, stage), total=1, completed=done)

        yield move


def follow(version: Version, url: str | None) -> Version:
    try:
        with Client(url, retries=_RETRIES) as client, bar(version.status) as move:
            return client.wait(version.model, version.version, on_progress=move)
    except KeyboardInterrupt:
        say_it_goes_on(version, url)
        raise typer.Exit(INTERRUPTED) from None
    except UnavailableError:
        say_it_goes_on(version, url)
        raise


def say_it_goes_on(version: Version, url: str | None) -> None:
    which = shlex.join([version.model, str(version.version), *(["--url", url] if url else [])])
    say("The fit goes on in the service.")
    say(f"  To follow it:  ibr show {which} --wait")
    say(f"  To cancel it:  ibr cancel {which}")
