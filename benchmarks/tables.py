"""Public tables, their fixed splits, and the peers that `auto` is compared with."""

import json
import warnings
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import polars as pl
from sklearn.exceptions import ConvergenceWarning
from sklearn.gaussian_process import GaussianProcessRegressor
from sklearn.gaussian_process.kernels import ConstantKernel, Matern, WhiteKernel
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler

from ibr_core.numerics.arrays import Floats

SHARED = Path(__file__).parent.parent.parent / "shared"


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

    def large_split(self) -> Split:
        return self.split(0, int(0.8 * len(self.y)))


def shared_table(name: str) -> Table:
    frame = pl.read_csv(_shared(f"data/{name}.csv"), infer_schema_length=None)
    return Table.of(frame, frame.columns[-1])


def peer_figures(size: str) -> dict[str, dict[str, float]]:
    figures: dict[str, dict[str, float]] = json.loads(_shared("reference/peers.json").read_text())[
        size
    ]
    return figures


def fit_gaussian_process(split: Split) -> Any:
    kernel = ConstantKernel() * Matern(np.ones(split.X.shape[1]), nu=1.5) + WhiteKernel()
    model = make_pipeline(StandardScaler(), GaussianProcessRegressor(kernel, normalize_y=True))
    with warnings.catch_warnings(category=ConvergenceWarning, action="ignore"):
        return model.fit(split.X, split.y)


def _shared(name: str) -> Path:
    if not (SHARED / name).exists():
        print(f"Skipped: this benchmark reads ../shared/{name}, which is absent.")
        raise SystemExit(0)
    return SHARED / name
