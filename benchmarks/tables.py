"""Public tables from a folder, and their fixed splits. docs/accuracy.md gives their sources."""

import argparse
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import polars as pl

from ibr_core.numerics.arrays import Floats


@dataclass(frozen=True)
class Split:
    X: Floats
    y: Floats
    X_test: Floats
    y_test: Floats

    def mse(self, model: Any) -> float:
        return float(np.mean((model.predict(self.X_test) - self.y_test) ** 2))


@dataclass(frozen=True)
class Table:
    X: Floats
    y: Floats

    @classmethod
    def of(cls, frame: pl.DataFrame, target: str) -> "Table":
        """Rows with a blank are dropped, and text is one-hot coded."""
        frame = frame.drop_nulls()
        features = frame.drop(target).to_dummies(pl.selectors.string())
        return cls(features.to_numpy().astype(float), frame[target].to_numpy().astype(float))

    def split(self, seed: int, train: int, test: int | None = None) -> Split:
        order = np.random.default_rng(seed).permutation(len(self.y))
        first, rest = order[:train], order[train:][:test]
        return Split(self.X[first], self.y[first], self.X[rest], self.y[rest])

    def small_splits(self) -> list[Split]:
        return [self.split(seed, min(int(0.8 * len(self.y)), 1000), 2000) for seed in range(3)]


def tables_from_arguments(
    description: str | None, names: Iterable[str], flags: Mapping[str, str] | None = None
) -> tuple[dict[str, Table], argparse.Namespace]:
    """Those of the named tables that are in the folder which the command line gives."""
    parser = argparse.ArgumentParser(description=description)
    parser.add_argument(
        "folder", type=Path, help="holds NAME.csv, with a header and the target last"
    )
    for flag, meaning in (flags or {}).items():
        parser.add_argument(flag, action="store_true", help=meaning)
    arguments = parser.parse_args()
    paths = {name: arguments.folder / f"{name}.csv" for name in names}
    tables = {name: _read(path) for name, path in paths.items() if path.is_file()}
    absent = ", ".join(path.name for name, path in paths.items() if name not in tables)
    if not tables:
        parser.error(f"{arguments.folder} has none of {absent}. See docs/accuracy.md for sources.")
    if absent:
        print(f"Left out, as {arguments.folder} lacks them: {absent}.")
    return tables, arguments


def _read(path: Path) -> Table:
    frame = pl.read_csv(path, infer_schema_length=None)
    return Table.of(frame, frame.columns[-1])
