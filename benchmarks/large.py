"""`auto` on the four large splits: test RMSE against LightGBM, and the time in E(2000)."""

import time

import numpy as np

import ibr_core
from benchmarks.report import geometric_mean, header, row
from benchmarks.tables import peer_figures, shared_table
from benchmarks.timing import eigh_seconds

if __name__ == "__main__":
    unit, ratios = eigh_seconds(2000), []
    header(
        "table", "rows", "rank", "RMSE", "÷ LightGBM", "90% interval covers", "seconds", "E(2000)"
    )
    for name, peers in peer_figures("large").items():
        split = shared_table(name).large_split()
        start = time.perf_counter()
        model = ibr_core.fit(split.X, split.y)
        elapsed = time.perf_counter() - start
        rmse = split.mse(model) ** 0.5
        ratios.append(rmse / peers["lightgbm"])
        lower, upper = model.interval(split.X_test)
        covered = f"{np.mean((lower <= split.y_test) & (split.y_test <= upper)):.1%}"
        size = f"{len(split.y):,}", model.summary.rank
        row(name, *size, rmse, ratios[-1], covered, elapsed, elapsed / unit)
    row("geometric mean", "", "", "", geometric_mean(ratios), "", "", "")
