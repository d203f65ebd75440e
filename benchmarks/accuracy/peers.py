"""The models that `auto` is compared with, and their recorded test RMSE on the public tables."""

import json
import warnings
from pathlib import Path
from typing import Any

import numpy as np
from lightgbm import LGBMRegressor
from sklearn.exceptions import ConvergenceWarning
from sklearn.gaussian_process import GaussianProcessRegressor
from sklearn.gaussian_process.kernels import ConstantKernel, Matern, WhiteKernel
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler

from benchmarks.tables import Split

# For the "small" splits, by table and peer. The Gaussian process is slow to fit again.
RECORDED: dict[str, dict[str, dict[str, float]]] = json.loads(
    Path(__file__).with_name("peers.json").read_text()
)
REFIT = {"--refit-peers": "fit the peers too, for tables whose rows differ from the recorded ones"}


def fit_gaussian_process(split: Split) -> Any:
    kernel = ConstantKernel() * Matern(np.ones(split.X.shape[1]), nu=1.5) + WhiteKernel()
    model = make_pipeline(StandardScaler(), GaussianProcessRegressor(kernel, normalize_y=True))
    with warnings.catch_warnings(category=ConvergenceWarning, action="ignore"):
        return model.fit(split.X, split.y)


def fit_trees(split: Split) -> LGBMRegressor:
    trees = LGBMRegressor(n_estimators=500, learning_rate=0.05, min_child_samples=10, verbose=-1)
    return trees.fit(split.X, split.y)


def measure(splits: list[Split]) -> dict[str, float]:
    return {
        name: float(np.sqrt(np.mean([split.mse(fit(split)) for split in splits])))
        for name, fit in (("gp", fit_gaussian_process), ("lightgbm", fit_trees))
    }
