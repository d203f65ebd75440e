"""The entry point of a process that reads packed files for the API."""

import logging
import sys
import traceback
from collections.abc import Callable
from contextlib import suppress
from multiprocessing.connection import Connection

from app.errors import ServiceError
from app.processes.lifeline import die_with_parent
from app.tables.table import Table


def main() -> None:
    die_with_parent()
    # fastexcel warns of every empty column. A real failure is the API's to log.
    logging.disable()
    api = Connection(int(sys.argv[1]))
    with suppress(EOFError, ConnectionError):
        while True:
            api.send(_attempt(api.recv()))


def _attempt(read: Callable[[], Table]) -> Table | Exception:
    try:
        return read()
    except ServiceError as error:
        return error
    except Exception:
        return RuntimeError(traceback.format_exc())


if __name__ == "__main__":
    main()
