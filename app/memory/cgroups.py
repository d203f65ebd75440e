"""The limit on memory that Linux's control groups, of version 1 or 2, put on this process."""

from collections.abc import Iterator
from functools import cache
from pathlib import Path, PurePosixPath

ROOT = Path("/")

# Version 1 writes "no limit" as the largest multiple of the page size.
_UNLIMITED = 2**62


@cache
def container_limit() -> int | None:
    """Read once, so that a process plans alike for as long as it lives."""
    return read_limit(ROOT)


def read_limit(root: Path) -> int | None:
    """The least limit of the process's group and the groups above it, in bytes."""
    limits = (_read(path).strip() for path in _limit_files(root))
    least = min((int(text) for text in limits if text.isdecimal()), default=_UNLIMITED)
    return least if least < _UNLIMITED else None


def _limit_files(root: Path) -> Iterator[Path]:
    groups: dict[str, PurePosixPath] = {}
    for line in _read(root / "proc/self/cgroup").splitlines():
        # "4:cpu,memory:/group". Version 2 names no controller.
        controllers, _, path = line.partition(":")[2].partition(":")
        groups |= dict.fromkeys(controllers.split(","), PurePosixPath(path))
    for line in _read(root / "proc/self/mountinfo").splitlines():
        # "36 32 0:33 /top /sys/fs/cgroup/memory rw - cgroup cgroup rw,memory"
        mount, _, system = line.partition(" - ")
        match mount.split(), system.split():
            case [_, _, _, top, point, *_], ["cgroup2", *_]:
                group, name = groups.get(""), "memory.max"
            case [_, _, _, top, point, *_], ["cgroup", *_, flags] if "memory" in flags.split(","):
                group, name = groups.get("memory"), "memory.limit_in_bytes"
            case _:
                continue
        # A container's mount shows only the groups from `top` down.
        if group and group.is_relative_to(top) and ".." not in group.parts:
            own = group.relative_to(top)
            yield from (root / point.lstrip("/") / each / name for each in (own, *own.parents))


def _read(path: Path) -> str:
    """Other systems, and groups without the memory controller, lack these files."""
    try:
        return path.read_text(errors="surrogateescape")
    except OSError:
        return ""
