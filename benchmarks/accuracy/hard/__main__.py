"""`auto` against CatBoost on tables with text, with later rows, or with crossed categories."""

import argparse
import time
import warnings
from pathlib import Path

import numpy as np

import ibr_core
from benchmarks.accuracy.hard import peers
from benchmarks.accuracy.hard.tables import HardTable, described
from benchmarks.report import geometric_mean, header, interval_score, row
from ibr_core.numerics.arrays import Floats
from ibr_core.numerics.blocks import cores

# So that one table that suits a kernel cannot pay for the rest.
_LOWEST_RATIO = 0.7


def measure(table: HardTable, timed: bool, with_time: bool) -> dict[str, float]:
    [(train, test)] = table.splits()
    rows, y = table.features[test], table.y[test]
    clock = table.about.get("time") if with_time else None
    start = time.perf_counter()
    model = ibr_core.fit(
        table.features[train], table.y[train], categorical=table.about.get("codes"), time=clock
    )
    seconds = time.perf_counter() - start
    predictions, (lower, upper) = model.predict(rows), model.interval(rows)
    rmse = float(np.sqrt(np.mean((predictions - y) ** 2)))
    found = {
        "÷ CatBoost": rmse / peers.RECORDED[table.name],
        "cv_rmse ÷ RMSE": model.summary.cv_rmse / rmse,
        "90% interval covers": float(np.mean((lower <= y) & (y <= upper))),
        "its score": interval_score(lower, upper, y) / _hindsight_score(predictions, y),
        "outside": float(model.outside(rows).mean()),
        "fit, s": seconds,
    }
    if "time" in table.about:
        naive = np.sqrt(np.mean((peers.seasonal_naive(table, train, test) - y) ** 2))
        found["seasonal naive ÷ CatBoost"] = float(naive / peers.RECORDED[table.name])
    if timed:
        found["fit time ÷ CatBoost"] = seconds / peers.catboost_seconds(table, cores())
    return found


def _hindsight_score(predictions: Floats, y: Floats) -> float:
    """Of the best constant offsets around these predictions."""
    below, above = np.quantile(y - predictions, [0.05, 0.95])
    return interval_score(predictions + below, predictions + above, y)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path, help="holds tables.json and SET/NAME.csv")
    parser.add_argument("set", choices=("text", "later", "crossed"))
    parser.add_argument("tables", nargs="*", help="the names of those to run; by default, all")
    parser.add_argument("--timed", action="store_true", help="fit and time CatBoost too")
    parser.add_argument("--without-time", action="store_true", help="do not pass time=")
    warnings.filterwarnings("ignore", "Column ", UserWarning)
    given = parser.parse_intermixed_args()
    names = [f"{given.set}/{name}" for name in given.tables] or [
        name for name in described(given.folder) if name.startswith(f"{given.set}/")
    ]
    results: list[dict[str, float]] = []
    for name in names:
        found = measure(HardTable.load(given.folder, name), given.timed, not given.without_time)
        if not results:
            header("table", *found)
        results.append(found)
        row(name.split("/")[1], *(f"{value:.3f}" for value in found.values()))
    ratios, scores = ([each[key] for each in results] for key in ("÷ CatBoost", "its score"))
    score = geometric_mean(max(ratio, _LOWEST_RATIO) for ratio in ratios)
    print(f"\nScore {score:.3f}, worst {max(ratios):.3f}")
    print(f"Interval score {geometric_mean(scores):.3f}, worst {max(scores):.3f}")
    if given.timed:
        print(f"Fit time {geometric_mean(each['fit time ÷ CatBoost'] for each in results):.2f}")


if __name__ == "__main__":
    main()
