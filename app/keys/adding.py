"""Adds an entry to the file of keys, so that no reader sees half and no other writer's is lost."""

import fcntl
import os
import stat
from contextlib import suppress
from pathlib import Path
from uuid import uuid4

from app.keys.entries import Entry, KeysFileError, format_entries, parse_entries


def add_entry(path: Path, entry: Entry) -> None:
    # A link stays one.
    path = Path(os.path.realpath(path))
    # The lock is the folder's, since the file is replaced.
    folder = os.open(path.parent, os.O_RDONLY)
    try:
        fcntl.flock(folder, fcntl.LOCK_EX)
        content = path.read_bytes() if path.exists() else b""
        entries = parse_entries(content) if content.strip() else []
        if any(each.name == entry.name for each in entries):
            raise KeysFileError(
                f"It has a key named {entry.name!r}. Choose a name that the logs can tell from it."
            )
        _replace(path, format_entries([*entries, entry]))
        os.fsync(folder)
    finally:
        os.close(folder)


def _replace(path: Path, content: bytes) -> None:
    draft = path.with_name(f".{path.name}.{uuid4().hex}")
    try:
        with draft.open("xb") as file:
            if path.exists():
                _copy_permissions(path.stat(), file.fileno())
            file.write(content)
            file.flush()
            os.fsync(file.fileno())
        draft.replace(path)
    finally:
        draft.unlink(missing_ok=True)


def _copy_permissions(old: os.stat_result, file: int) -> None:
    """The service may run as another user, and must still be able to read it."""
    for owner, group in ((-1, old.st_gid), (old.st_uid, -1)):
        with suppress(PermissionError):
            os.fchown(file, owner, group)
    os.fchmod(file, stat.S_IMODE(old.st_mode))
