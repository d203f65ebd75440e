"""The entry point of the fit process."""

import os
import sys
from multiprocessing.connection import Connection

from app.processes.lifeline import die_with_parent

_NICENESS = 10


def main() -> None:
    die_with_parent()
    # Before numpy is imported, so that its threads inherit the low priority.
    os.nice(_NICENESS)
    from app.jobs.fitting import serve
    from app.logs import configure_logs
    from app.settings import Settings

    configure_logs(Settings())
    serve(Connection(int(sys.argv[1])))


if __name__ == "__main__":
    main()
