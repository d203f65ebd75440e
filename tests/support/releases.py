"""The source of earlier releases, from git's history. They run on this environment's packages."""

import os
import subprocess

import pytest

from tests.support.service import ROOT

FIRST, SECOND = "6f526fc", "5d6aecd"


def unpack(commit, folder):
    packages = ["app", "ibr_client", "ibr_core", "tests/__init__.py", "tests/support"]
    try:
        archive = subprocess.check_output(["git", "archive", commit, *packages], cwd=ROOT)
    except (OSError, subprocess.CalledProcessError):
        reason = f"git has no commit {commit} here (in a shallow clone: git fetch --unshallow)"
        (pytest.fail if os.environ.get("CI") == "true" else pytest.skip)(reason)
    subprocess.run(["tar", "-x"], input=archive, cwd=folder, check=True)
    return folder
