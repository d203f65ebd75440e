"""A file as the service reads it, and its fixed splits."""

from dataclasses import dataclass

import numpy as np
import polars as pl

from app.readers.formats import read_body
from app.readers.limits import Limits
from app.settings import Settings
from ibr_core.numerics.arrays import Floats, Ints
from ibr_core.tables.table import Reading

_SMALL = 2000
_MOST_TESTED = 5000
_FEWEST_FOR_FULL = 5000
_FEWEST_FOR_ONE_SEED = 2500


@dataclass(frozen=True)
class RawTable:
    """`features` hold the file's text, untyped."""

    features: pl.DataFrame
    y: Floats

    @classmethod
    def read(cls, file: bytes, target: str | None = None) -> "RawTable":
        """The target is by default the last column."""
        table = read_body(file, False, Reading(), Limits.of(Settings()))
        frame = pl.DataFrame(dict(table.columns))
        target = target or frame.columns[-1]
        return cls(frame.drop(target), frame[target].cast(float).to_numpy())

    def splits(self, full: bool) -> list[tuple[Ints, Ints]]:
        """The rows that train and those that test. A short table has no full size."""
        rows = len(self.y)
        if full and rows < _FEWEST_FOR_FULL:
            return []
        cut, seeds = int(0.8 * rows), range(3 if rows < _FEWEST_FOR_ONE_SEED else 1)
        orders = (np.random.default_rng(seed).permutation(rows) for seed in seeds)
        trained = cut if full else min(cut, _SMALL)
        return [(order[:trained], order[cut : cut + _MOST_TESTED]) for order in orders]
