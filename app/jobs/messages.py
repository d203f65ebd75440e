"""What a worker and its fit process say to each other: a task, then steps, then one outcome."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any, TypeAlias

from app.memory.shares import FitMemory


@dataclass(frozen=True)
class Task:
    """Fit the data at `input`, or refit or extend the model at `source`, and save to `output`."""

    input: Path
    source: Path | None
    output: Path
    options: Mapping[str, Any]
    memory: FitMemory
    shared_rows: float
    """From so many rows on, the fit stops for other jobs to do its parts."""
    steps: Mapping[int, Sequence[Path]]
    """The results of the steps that it has done."""


@dataclass(frozen=True)
class PartTask:
    shared: Path
    """The function, and what all the parts need."""
    own: Path
    output: Path


@dataclass(frozen=True)
class Step:
    stage: str
    fraction: float


@dataclass(frozen=True)
class Fitted:
    summary: Mapping[str, Any]
    warnings: Sequence[Mapping[str, str]]


@dataclass(frozen=True)
class Failed:
    code: str
    message: str


@dataclass(frozen=True)
class Suspended:
    steps: Mapping[int, Path]
    """The new ones. The last holds what its parts share."""
    parts: Sequence[Path]
    """What each of them needs besides."""


@dataclass(frozen=True)
class PartDone:
    pass


Outcome: TypeAlias = Fitted | Failed | Suspended | PartDone
