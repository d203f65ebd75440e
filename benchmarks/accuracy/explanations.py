"""How far sampled contributions are from those against every training row, and their time."""

import argparse
import time
from pathlib import Path
from unittest.mock import patch

import numpy as np
import polars as pl

import ibr_core
from benchmarks.report import header, row
from ibr_core.reports.explanation.shapley import Budget

_TABLES = ("fiat500", "cardekho", "seoul_bike", "student_por", "brazilian_houses", "cpu_act")
_ROWS, _EXPLAINED = 1000, 5


def contributions(model: ibr_core.Model, rows: pl.DataFrame) -> np.ndarray:
    return np.array(list(model.explain(rows).contributions.values()))


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path, help="holds NAME.csv, with the target last")
    folder = parser.parse_args().folder
    header("table", "features", "typical error", "largest error", "seconds a row")
    for name in _TABLES:
        table = pl.read_csv(folder / f"{name}.csv", infer_schema=False)
        table = table.sample(fraction=1, shuffle=True, seed=0)
        new, training = table[:_EXPLAINED], table[_EXPLAINED:][:_ROWS]
        model = ibr_core.fit(training, target=table.columns[-1])
        start = time.perf_counter()
        sampled = contributions(model, new)
        seconds = (time.perf_counter() - start) / _EXPLAINED
        with patch.object(Budget, "of", return_value=Budget(False, _ROWS)):
            errors = np.abs(sampled - contributions(model, new)) / model.fitted.std()
        row(name, len(errors), f"{np.sqrt(np.mean(errors**2)):.1%}", f"{errors.max():.1%}", seconds)
