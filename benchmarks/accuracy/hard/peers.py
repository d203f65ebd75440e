"""What the default is compared with on these tables."""

import json
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from sklearn.decomposition import TruncatedSVD
from sklearn.feature_extraction.text import TfidfVectorizer

from benchmarks.accuracy.hard.tables import HardTable
from benchmarks.accuracy.raw import peer
from ibr_core.numerics.arrays import Floats, Ints

RECORDED: dict[str, float] = json.loads(Path(__file__).with_name("catboost.json").read_text())
"""CatBoost's test RMSE."""


# For the seasonal naive forecast: the columns that name a series, and the period in days.
_SERIES: dict[str, tuple[list[str], float]] = {
    "later/walmart_weekly": (["Store", "Dept"], 364),
    "later/rossmann_daily": (["store"], 7),
    "later/restaurant_visitors": (["air_store_id"], 7),
    "later/crop_yields": (["country", "crop"], 1),
    "later/melbourne_houses": (["Suburb", "Type"], 1),
    "later/sncf_late_trains": (["departure_station", "arrival_station"], 365.25),
}


def seasonal_naive(table: HardTable, train: Ints, test: Ints) -> Floats:
    """Each series' latest value at the same point of its period, or else at any."""
    names, period = _SERIES.get(table.name, ([], 7))
    days = table.days
    # A year's phase is its month, and a shorter period's its minute.
    phase = np.rint(days % period / period * (12 if period > 365 else period * 1440))
    frame = pd.DataFrame({name: table.features[name].to_list() for name in names})
    frame = frame.assign(all=0, phase=phase % (12 if period > 365 else np.inf), y=table.y)
    past, predictions = frame.iloc[train[np.argsort(days[train])]], np.full(len(test), np.nan)
    for keys in ([*names, "phase"], [*names, "all"]):
        latest = past.groupby(keys).y.last().rename("latest")
        found = frame.iloc[test].join(latest, on=keys).latest.to_numpy()
        predictions = np.where(np.isnan(predictions), found, predictions)
    return np.asarray(np.nan_to_num(predictions, nan=past.y.mean()))


def catboost_seconds(table: HardTable, threads: int) -> float:
    """To fit, without the time for preparing its columns.

    It gets each text as a category and as 30 components of its TF-IDF, and a date's hour.
    """
    more: dict[str, Any] = {}
    for name in table.about.get("text", ()):
        grams = TfidfVectorizer(analyzer="char", ngram_range=(3, 4))
        vectors = grams.fit_transform(table.features[name].fill_null("").to_list())
        components = TruncatedSVD(30, random_state=0).fit_transform(vectors)
        more |= {f"{name}-{at}": each for at, each in enumerate(components.T)}
    for name in table.about.get("codes", ()):
        at = table.features.columns.index(name)
        more[f"{at}-level"] = pd.factorize(table.features[name].fill_null("").to_numpy())[0]
    if "time" in table.about:
        more["hour"] = table.days % 1 * 24
    return peer.measure(table, True, threads, more)[1]
