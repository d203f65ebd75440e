"""What the default is compared with on these tables."""

import json
from pathlib import Path
from typing import Any

import pandas as pd
from sklearn.decomposition import TruncatedSVD
from sklearn.feature_extraction.text import TfidfVectorizer

from benchmarks.accuracy.hard.tables import HardTable
from benchmarks.accuracy.raw import peer

RECORDED: dict[str, float] = json.loads(Path(__file__).with_name("catboost.json").read_text())
"""CatBoost's test RMSE."""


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
