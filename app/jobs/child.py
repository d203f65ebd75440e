"""The entry point of the fit process."""

import os

from app.processes.lifeline import die_with_parent
from app.processes.startup import lasting_imports
from app.processes.warm import answer_tasks

_NICENESS = 10


def main() -> None:
    die_with_parent()
    # Before numpy is imported, so that its threads inherit the low priority.
    os.nice(_NICENESS)
    with lasting_imports():
        from app.jobs.fitting import perform
        from app.logs import configure_logs
        from app.settings import Settings
        from ibr_core.hosting import compile_loops

    configure_logs(Settings())
    compile_loops()
    answer_tasks(perform)


if __name__ == "__main__":
    main()
