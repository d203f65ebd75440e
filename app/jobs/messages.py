"""What a worker and its fit process say to each other: a task, then steps, then one outcome."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any


@dataclass(frozen=True)
class Task:
    """Fit the data at `input`, or refit the model at `source`, and save to `output`."""

    input: Path
    source: Path | None
    output: Path
    options: Mapping[str, Any]
    memory_budget: int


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
