"""CatBoost with its defaults, on columns typed here so that its figures owe nothing to `auto`."""

import json
import time
from collections.abc import Mapping
from math import ceil
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from catboost import CatBoostRegressor

from benchmarks.accuracy.raw.splits import RawTable
from benchmarks.report import interval_score

# By table: test RMSE for "small" and "full" splits, and "small intervals", their score.
RECORDED: dict[str, dict[str, float]] = json.loads(
    Path(__file__).with_name("catboost.json").read_text()
)

_WITH_UNIT = r"(-|[\d.]+( [a-zA-Z/]+)?)$"


def measure(
    table: RawTable, full: bool, threads: int = -1, more: Mapping[str, Any] | None = None
) -> tuple[float, float, float]:
    """Test RMSE, and the mean seconds to fit and to predict the test rows, with `more` columns."""
    X, runs = _frame(table, more), []
    for train, test in table.splits(full):
        model = _model(X, threads)
        start = time.perf_counter()
        model.fit(X.iloc[train], table.y[train])
        fitted = time.perf_counter()
        errors = model.predict(X.iloc[test]) - table.y[test]
        runs.append([np.mean(errors**2), fitted - start, time.perf_counter() - fitted])
    mse, fit, predict = np.mean(runs, axis=0).tolist()
    return mse**0.5, fit, predict


def measure_intervals(table: RawTable, full: bool, threads: int = -1) -> float:
    """The mean score of 90% intervals by conformalised quantile regression.

    Two quantile models learn from four fifths of the training rows, and the rest move both bounds.
    """
    X, scores = _frame(table), []
    for train, test in table.splits(full):
        learned, held = np.split(train, [int(0.8 * len(train))])
        models = [_model(X, threads, f"Quantile:alpha={share}") for share in (0.05, 0.95)]
        low, high = (each.fit(X.iloc[learned], table.y[learned]).predict(X) for each in models)
        misses = np.sort(np.maximum(low - table.y, table.y - high)[held])
        margin = misses[min(ceil(0.9 * (len(held) + 1)), len(held)) - 1]
        scores.append(interval_score(low[test] - margin, high[test] + margin, table.y[test]))
    return float(np.mean(scores))


def _frame(table: RawTable, more: Mapping[str, Any] | None = None) -> Any:
    columns: dict[str, Any] = {}
    for at, column in enumerate(table.features):
        typed = _typed(pd.Series(column.to_list(), dtype=object).replace({"": None, "NA": None}))
        columns |= {f"{at}-{part}": values for part, values in typed.items()}
    return pd.DataFrame(columns | dict(more or {}))


def _model(X: Any, threads: int, loss: str = "RMSE") -> Any:
    return CatBoostRegressor(
        loss_function=loss,
        cat_features=[name for name in X if name.endswith("level")],
        thread_count=threads,
        verbose=0,
        allow_writing_files=False,
    )


def _typed(text: Any) -> dict[str, Any]:
    present, numbers = text.dropna(), pd.to_numeric(text, errors="coerce")
    if numbers.count() == len(present):
        return {"number": numbers}
    if present.str.match(r"\d{4}-\d\d-\d\d").all():
        moments = pd.to_datetime(text, utc=True)
        days = (moments - pd.Timestamp(0, tz="UTC")) / pd.Timedelta(days=1)
        return {"days": days, "weekday": moments.dt.day_of_week, "day": moments.dt.day_of_year}
    if present.str.match(r"\d\d:\d\d:\d\d$").all():
        return {"hours": pd.to_timedelta(text) / pd.Timedelta(hours=1)}
    if present.str.match(_WITH_UNIT).mean() > 0.98 and present.nunique() > 12:
        return {"number": pd.to_numeric(text.str.extract(r"([\d.]+)")[0], errors="coerce")}
    return {"level": pd.factorize(text.fillna("NA"))[0]}
