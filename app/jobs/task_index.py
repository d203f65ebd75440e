"""The list of the files that a step's parts need, so that each part fetches only its own.

The database holds the list's SHA-256, and the list holds those of the files.
"""

import json
from collections.abc import Sequence
from pathlib import Path, PurePosixPath

from app.registry.steps import StepFile


def write_index(path: Path, files: Sequence[StepFile]) -> None:
    """First what the parts share, then each part's own."""
    path.write_text(json.dumps([(PurePosixPath(each.key).name, each.sha256) for each in files]))


def read_index(path: Path, version_id: str) -> list[StepFile]:
    listed = json.loads(path.read_text())
    return [StepFile(f"{version_id}/{name}", sha256) for name, sha256 in listed]
