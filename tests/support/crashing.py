"""`python -m tests.support.crashing METHOD ARGUMENTS`: `ibr`, killed as soon as METHOD returns."""

import os
import pkgutil
import signal
import sys

from app import cli


def kill_after(target):
    owner_name, _, name = target.rpartition(".")
    owner = pkgutil.resolve_name(owner_name)
    method = getattr(owner, name)

    def fatal(*arguments, **keywords):
        method(*arguments, **keywords)
        os.kill(os.getpid(), signal.SIGKILL)

    setattr(owner, name, fatal)


def main():
    kill_after(sys.argv.pop(1))
    cli.main()


if __name__ == "__main__":
    main()
