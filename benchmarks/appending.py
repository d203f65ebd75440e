"""A tenth more rows: `append` against a fresh fit of all the rows, in time and in test error."""

import argparse
import time
import warnings
from collections.abc import Callable
from functools import partial
from pathlib import Path

import numpy as np

import ibr_core
from benchmarks.accuracy.raw.splits import RawTable
from benchmarks.report import geometric_mean, header, row

TABLES = [
    "student_por",
    "moneyball",
    "insurance",
    "fiat500",
    "life_expectancy",
    "space_ga",
    "seoul_bike",
    "kings_county",
]
_MOST_TESTED = 5000


def timed(work: Callable[[], ibr_core.Model]) -> tuple[ibr_core.Model, float, float]:
    """With the seconds on the clock and of the processors."""
    start, used = time.perf_counter(), time.process_time()
    return work(), time.perf_counter() - start, time.process_time() - used


def measure(name: str, table: RawTable, latest: bool) -> list[float]:
    """Print the table's row, and return its ratios of time, processor time and RMSE."""
    order = np.random.default_rng(0).permutation(len(table.y))
    train, test = np.split(order, [int(0.8 * len(order))])
    train, test = np.sort(train) if latest else train, test[:_MOST_TESTED]
    X, y, stored = table.features[train], table.y[train], len(train) * 10 // 11
    source = ibr_core.fit(X[:stored], y[:stored])
    appended, *ours = timed(partial(source.append, X[stored:], y[stored:]))
    fresh, *theirs = timed(partial(ibr_core.fit, X, y))
    rows, truth = table.features[test], table.y[test]
    errors = [np.mean((each.predict(rows) - truth) ** 2) ** 0.5 for each in (appended, fresh)]
    bounds = (each.interval(rows) for each in (appended, fresh))
    covered = ", ".join(f"{np.mean((low <= truth) & (truth <= high)):.1%}" for low, high in bounds)
    ratios: list[float] = np.divide([*ours, errors[0]], [*theirs, errors[1]]).tolist()
    anew = (
        "anew" if any(each.code == "pilot_learned_anew" for each in appended.warnings) else "kept"
    )
    both = zip((appended, fresh), errors, strict=True)
    claimed = ", ".join(f"{each.summary.cv_rmse / error:.2f}" for each, error in both)
    shown = (f"{each:.3f}" for each in ratios)
    row(name, f"{len(train):,}", anew, theirs[0], *shown, claimed, covered)
    return ratios


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path, help="holds NAME.csv, with the target last")
    parser.add_argument("tables", nargs="*", default=TABLES, help="the names of those to run")
    parser.add_argument("--latest", action="store_true", help="append the file's last rows")
    given = parser.parse_intermixed_args()
    warnings.filterwarnings("ignore", "Column ", UserWarning)
    ratios = "time ÷ fresh", "processor time ÷ fresh", "RMSE ÷ fresh"
    honesty = "cv_rmse ÷ RMSE, and fresh", "90% intervals cover, and fresh"
    header("table", "rows", "pilot", "fresh fit, s", *ratios, *honesty)
    found = [
        measure(name, RawTable.read((given.folder / f"{name}.csv").read_bytes()), given.latest)
        for name in given.tables
    ]
    for label, values in zip(ratios, zip(*found, strict=True), strict=True):
        print(f"\n{label}: geometric mean {geometric_mean(values):.3f}, worst {max(values):.3f}")


if __name__ == "__main__":
    main()
