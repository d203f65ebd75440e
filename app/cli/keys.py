"""The commands that make a key, and show what one may do."""

from hashlib import sha256
from pathlib import Path
from typing import Annotated, Literal

import typer

from app.cli.arguments import AsJson, Url
from app.cli.session import connect, fail
from app.cli.terminal import print_json, print_table, say
from app.keys.entries import Entry, KeysFileError
from app.keys.making import make_key
from ibr_client import ClientError, InputError

keys = typer.Typer(help="Make a key, or show what one may do.", no_args_is_help=True)


@keys.command()
def new(
    name: Annotated[str, typer.Argument(help="Whose it is. The logs show this.")],
    rights: Annotated[
        Literal["predict", "read", "write"], typer.Option(help="Each includes the former.")
    ] = "predict",
    models: Annotated[
        list[str] | None,
        typer.Option(metavar="PATTERN", help="Such as 'sales-*'; repeat for more. Default: all."),
    ] = None,
    file: Annotated[
        Path | None,
        typer.Option(envvar="IBR_KEYS_FILE", help="Gets the entry, which is otherwise printed."),
    ] = None,
    as_json: AsJson = False,
) -> None:
    """Make a key and print it, this once. Only its hash is kept."""
    key = make_key()
    patterns = [part.strip() for each in models or ["*"] for part in each.split(",")]
    digest = sha256(key.encode()).hexdigest()
    try:
        entry = Entry.checked(Entry(name, digest, rights, patterns)._asdict(), "A key")
    except KeysFileError as fault:
        fail(InputError("invalid_parameter", fault.detail), as_json)
    if file:
        _add(file, entry, as_json)
    if as_json:
        print_json({"key": key, "entry": entry._asdict()})
    elif file:
        print(key)
        say(f"Added {name} to {file}, with the right to {rights} on {', '.join(patterns)}.")
        say("Keep the key: it cannot be shown again.")
    else:
        print(key, entry.as_json(), sep="\n")
        say("Keep the key: it cannot be shown again. Add the entry to the list in IBR_KEYS_FILE.")


@keys.command()
def show(as_json: AsJson = False, url: Url = None) -> None:
    """Ask the service what the key in IBR_API_KEY may do."""
    with connect(url, as_json) as client:
        key = client.get_key()
    if as_json:
        print_json(key)
    else:
        print_table([("name", key.name), ("rights", key.rights), ("models", ", ".join(key.models))])


def _add(file: Path, entry: Entry, as_json: bool) -> None:
    # It needs a POSIX system, as the service does and the other commands do not.
    from app.keys.adding import add_entry

    try:
        add_entry(file, entry)
    except KeysFileError as fault:
        fail(InputError(fault.code, f"No key was added to {file}. {fault}"), as_json)
    except OSError as error:
        fail(ClientError("file_error", f"No key was added to {file}: {error.strerror}."), as_json)
