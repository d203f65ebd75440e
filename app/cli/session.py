"""A command's connection to the service, and the exit code of each way that it can fail."""

import re
from collections.abc import Iterator
from contextlib import contextmanager
from typing import NoReturn

import typer

import ibr_client
from app.cli.terminal import print_json, say
from ibr_client import Client, ClientError

INTERRUPTED = 130
_EXIT_CODES: dict[type[ClientError], int] = {
    ibr_client.InputError: 3,
    ibr_client.NotFoundError: 4,
    ibr_client.ConflictError: 5,
    ibr_client.FitError: 6,
    ibr_client.AccessError: 7,
    ibr_client.UnavailableError: 8,
}
_KEY_LIMITS = ("read_only_key", "predict_only_key", "model_not_allowed")
# Few, so that a wrong address is reported within a second.
_RETRIES = 2
# The service spells a remedy as a query parameter: "with target=".
_PARAMETER = re.compile(r"(?<=[ &])([a-z_]+)=")


@contextmanager
def connect(url: str | None, as_json: bool) -> Iterator[Client]:
    try:
        with Client(url, retries=_RETRIES) as client:
            yield client
    except ClientError as error:
        fail(error, as_json)
    except BrokenPipeError:
        raise
    except OSError as error:
        detail = f"{error.filename}: {error.strerror}." if error.filename else str(error)
        fail(ClientError("file_error", detail), as_json)


def fail(error: ClientError, as_json: bool) -> NoReturn:
    if as_json:
        print_json({name: value for name, value in vars(error).items() if value is not None})
    say(f"Error: {error}", "red")
    if error.status == 401 or error.code in _KEY_LIMITS:
        say("This command takes its key from IBR_API_KEY.")
    # The way to convert a file has arguments of its own, which are no flags.
    elif error.code != "unsupported_format":
        for name in dict.fromkeys(_PARAMETER.findall(error.detail)):
            say(f"Here, {name}= is the flag --{name.replace('_', '-')}.")
    raise typer.Exit(_EXIT_CODES.get(type(error), 1))
