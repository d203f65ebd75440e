"""The tables that a folder's `tables.json` describes, and their fixed splits."""

import json
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from benchmarks.accuracy.raw.splits import RawTable
from ibr_core.numerics.arrays import Floats, Ints

_MOST_TESTED = 5000


@dataclass(frozen=True)
class HardTable(RawTable):
    name: str
    about: dict[str, Any]
    """Its `target`; and any `text`, `codes` and `time`."""

    @classmethod
    def load(cls, folder: Path, name: str) -> "HardTable":
        about = described(folder)[name]
        table = RawTable.read((folder / f"{name}.csv").read_bytes(), about["target"])
        return cls(table.features, table.y, name, about)

    @property
    def days(self) -> Floats:
        moments = pd.to_datetime(self.features[self.about["time"]].to_list(), utc=True)
        return np.asarray((moments - pd.Timestamp(0, tz="UTC")) / pd.Timedelta(days=1))

    def splits(self, full: bool = True) -> list[tuple[Ints, Ints]]:
        """With a time, the first 80% of the rows train and the next 10% test."""
        order = np.random.default_rng(0).permutation(rows := len(self.y))
        if "time" not in self.about:
            return [(order[: int(0.8 * rows)], order[int(0.8 * rows) :][:_MOST_TESTED])]
        days = self.days
        start, end = np.sort(days)[[int(0.8 * rows), int(0.9 * rows)]]
        tested = order[((start <= days) & (days < end))[order]]
        return [(np.flatnonzero(days < start), tested[:_MOST_TESTED])]


def described(folder: Path) -> dict[str, dict[str, Any]]:
    return dict(json.loads((folder / "tables.json").read_text()))
