"""CatBoost with its defaults, on columns typed here so that its figures owe nothing to `auto`."""

import json
import time
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from catboost import CatBoostRegressor

from benchmarks.accuracy.raw.splits import RawTable

# Test RMSE, for "small" and "full" splits, by table.
RECORDED: dict[str, dict[str, float]] = json.loads(
    Path(__file__).with_name("catboost.json").read_text()
)

_WITH_UNIT = r"(-|[\d.]+( [a-zA-Z/]+)?)$"


def measure(table: RawTable, full: bool, threads: int = -1) -> tuple[float, float, float]:
    """Test RMSE, and the mean seconds to fit and to predict the test rows."""
    columns: dict[str, Any] = {}
    for at, column in enumerate(table.features):
        typed = _typed(pd.Series(column.to_list(), dtype=object).replace({"": None, "NA": None}))
        columns |= {f"{at}-{part}": values for part, values in typed.items()}
    X, runs = pd.DataFrame(columns), []
    categories = [name for name in columns if name.endswith("level")]
    for train, test in table.splits(full):
        model = CatBoostRegressor(
            cat_features=categories, thread_count=threads, verbose=0, allow_writing_files=False
        )
        start = time.perf_counter()
        model.fit(X.iloc[train], table.y[train])
        fitted = time.perf_counter()
        errors = model.predict(X.iloc[test]) - table.y[test]
        runs.append([np.mean(errors**2), fitted - start, time.perf_counter() - fitted])
    mse, fit, predict = np.mean(runs, axis=0).tolist()
    return mse**0.5, fit, predict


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
