"""`auto` on the four large splits: test RMSE against LightGBM, and the time in E(2000)."""

import time

import numpy as np

import ibr_core
from benchmarks.accuracy.peers import RECORDED, REFIT, fit_trees
from benchmarks.report import geometric_mean, header, row
from benchmarks.tables import tables_from_arguments
from benchmarks.timing import eigh_seconds

if __name__ == "__main__":
    tables, arguments = tables_from_arguments(__doc__, RECORDED["large"], REFIT)
    unit, ratios = eigh_seconds(2000), []
    header(
        "table", "rows", "rank", "RMSE", "÷ LightGBM", "90% interval covers", "seconds", "E(2000)"
    )
    for name, table in tables.items():
        split = table.large_split()
        start = time.perf_counter()
        model = ibr_core.fit(split.X, split.y)
        elapsed = time.perf_counter() - start
        rmse = split.mse(model) ** 0.5
        recorded = RECORDED["large"][name]["lightgbm"]
        trees = split.mse(fit_trees(split)) ** 0.5 if arguments.refit_peers else recorded
        ratios.append(rmse / trees)
        lower, upper = model.interval(split.X_test)
        covered = f"{np.mean((lower <= split.y_test) & (split.y_test <= upper)):.1%}"
        size = f"{len(split.y):,}", model.summary.rank
        row(name, *size, rmse, ratios[-1], covered, elapsed, elapsed / unit)
    row("geometric mean", "", "", "", geometric_mean(ratios), "", "", "")
