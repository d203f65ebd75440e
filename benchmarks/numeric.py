"""The default's time to fit and to predict against CatBoost's, on arrays of numbers."""

import argparse
from functools import partial
from pathlib import Path

import numpy as np
from catboost import CatBoostRegressor

import ibr_core
from benchmarks.report import geometric_mean, header, row
from benchmarks.timing import seconds
from ibr_core.auto.kernel.fused.loops import compile_loops
from ibr_core.numerics.arrays import Floats

# The training rows of each table: 2,000, and then 80% of it, up to 13,000.
_TABLES = "cpu_act", "elevators", "grid_stability", "miami_housing", "pol", "puma32h"
_SHORT, _LONG = 2000, 13_000
_BATCH_ROWS = 20_000


def measure(table: Floats, rows: int) -> list[float]:
    """Our seconds to fit and microseconds a row; then those and the RMSE over CatBoost's."""
    (X, test), (y, truth) = np.split(table[:, :-1], [rows]), np.split(table[:, -1], [rows])
    batch, models, found = np.resize(test, (_BATCH_ROWS, X.shape[1])), [], []
    for fit in ibr_core.fit, CatBoostRegressor(verbose=0, allow_writing_files=False).fit:
        fitting = seconds(lambda fit=fit: models.append(fit(X, y)))
        predicting = seconds(partial(models[-1].predict, batch), repeats=3)
        error = np.sqrt(np.mean((models[-1].predict(test) - truth) ** 2))
        found.append([fitting, 1e6 * predicting / _BATCH_ROWS, error])
    return [*found[0][:2], *np.divide(*found).tolist()]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path, help="holds NAME.csv, with the target last")
    folder = parser.parse_args().folder
    compile_loops()
    for most in _SHORT, _LONG:
        times = "fit, s", "a row, µs", "fit ÷ CatBoost", "prediction ÷ CatBoost"
        header("table", "rows", *times, "RMSE ÷ CatBoost")
        found = []
        for name in _TABLES:
            table = np.loadtxt(folder / f"{name}.csv", delimiter=",", skiprows=1)
            rows = min(most, int(0.8 * len(table)))
            found.append(measure(np.random.default_rng(0).permutation(table), rows))
            row(name, rows, *found[-1])
        row("geometric mean", "", *map(geometric_mean, zip(*found, strict=True)))


if __name__ == "__main__":
    main()
