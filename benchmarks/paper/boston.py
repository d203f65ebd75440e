"""The paper's Boston study: 30 splits of 350 and 156 rows, seeds 0 to 29."""

from typing import Any

import numpy as np
from sklearn.linear_model import LinearRegression

import ibr_core
from benchmarks.report import header, row
from benchmarks.tables import tables_from_arguments

FITS: dict[str, dict[str, Any]] = {
    "`auto`": {},
    "the paper's recipe: kernel, GCV": {"smoother": "kernel"},
    "kernel, the paper's k = 1230": {"smoother": "kernel", "iterations": 1230},
    "kernel, AICc": {"smoother": "kernel", "criterion": "aicc"},
    "kernel, `loo`": {"smoother": "kernel", "criterion": "loo"},
}

if __name__ == "__main__":
    tables, _ = tables_from_arguments(__doc__, ["boston"])
    splits = [tables["boston"].split(seed, 350) for seed in range(30)]
    errors = {
        name: [split.mse(ibr_core.fit(split.X, split.y, **options)) for split in splits]
        for name, options in FITS.items()
    }
    errors["linear regression"] = [s.mse(LinearRegression().fit(s.X, s.y)) for s in splits]
    header("fit", "mean test MSE", "median", "worst")
    for name, values in errors.items():
        row(name, np.mean(values), np.median(values), max(values))
