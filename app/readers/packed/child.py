"""The entry point of a process that reads packed files for the API."""

import logging
import traceback
from collections.abc import Callable

from app.errors import ServiceError
from app.processes.lifeline import die_with_parent
from app.processes.warm import answer_tasks
from ibr_core import IBRError


def main() -> None:
    die_with_parent()
    # fastexcel warns of every empty column. A real failure is the API's to log.
    logging.disable()
    answer_tasks(_attempt)


def _attempt(read: Callable[[], object], _send: Callable[[object], None]) -> object:
    try:
        return read()
    except (ServiceError, IBRError) as error:
        return error
    except Exception:
        return RuntimeError(traceback.format_exc())


if __name__ == "__main__":
    main()
