"""Integers that a float cannot tell apart stay apart as levels and as groups."""

from decimal import Decimal

import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest
from numpy.testing import assert_allclose

import ibr_core

FIRST = 123456789012345678
KEYS = [FIRST, FIRST + 1, FIRST + 2, None] * 6
X = np.linspace(0, 1, len(KEYS))
Y = X + np.arange(len(KEYS)) % 4
COLUMNS = {
    "pandas": lambda keys: pd.Series(keys, dtype="Int64"),
    "pandas objects": lambda keys: pd.Series(keys, dtype=object),
    "pandas categories": lambda keys: pd.Series(keys, dtype="Int64").astype("category"),
    "pandas on Arrow": lambda keys: pd.Series(keys, dtype="int64[pyarrow]"),
    "polars": lambda keys: pl.Series(keys, dtype=pl.UInt64),
    "polars decimals": lambda keys: pl.Series(keys).cast(pl.Decimal(20, 0)),
    "Arrow": lambda keys: pa.chunked_array([keys]),
    "Arrow decimals": lambda keys: pa.chunked_array([[key and Decimal(key) for key in keys]]),
}
FRAMES = {"pandas": pd.DataFrame, "polars": pl.DataFrame, "Arrow": pa.table}


def frame(kind, keys):
    return FRAMES[kind.split()[0]]({"key": COLUMNS[kind](keys), "x": X[: len(keys)]})


def fit(rows, **options):
    return ibr_core.fit(rows, Y, smoother="kernel", df=1.5, **options)


@pytest.mark.parametrize("kind", COLUMNS)
def test_they_are_the_levels_that_their_text_is(kind):
    text = pl.DataFrame({"key": [key and str(key) for key in KEYS], "x": X})
    model, expected = fit(frame(kind, KEYS), categorical="key"), fit(text, categorical="key")
    assert model.feature_names == expected.feature_names
    assert_allclose(model.predict(frame(kind, KEYS)), expected.fitted)
    with pytest.warns(UserWarning, match=str(FIRST + 3)):
        model.predict(frame(kind, [FIRST + 3]))
    appended = model.append(frame(kind, [FIRST + 3, FIRST]), [1, 2])
    assert set(appended.feature_names) == {*model.feature_names, f"key={FIRST + 3}"}


@pytest.mark.parametrize("kind", COLUMNS)
def test_they_are_groups_and_numbers_too(kind):
    small = [key and key - FIRST + 1 for key in KEYS]
    expected = fit(frame("polars", small), groups="key").summary.cv_rmse
    assert fit(frame(kind, KEYS), groups="key").summary.cv_rmse == pytest.approx(expected)
    if "categories" not in kind:
        assert fit(X, groups=COLUMNS[kind](KEYS)).summary.cv_rmse == pytest.approx(expected)
        assert fit(frame(kind, KEYS)).schema.features[0].fill == float(FIRST)


def test_an_array_of_integers_holds_groups():
    rows = np.column_stack([np.arange(len(Y)) ** 2, np.arange(len(Y)) % 3])
    long, short = (fit(rows + np.array([0, first]), groups="x1") for first in (FIRST, 0))
    assert long.summary.cv_rmse == short.summary.cv_rmse


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("first", [FIRST, 2**53 + 1])
def test_a_model_that_learned_them_as_floats_still_knows_them(first):
    """As every model of a frame or of JSON did before 0.2.0."""
    keys = [first + 1000 * (row % 4) for row in range(len(Y))]
    model = fit(frame("polars", keys).cast(pl.Float64), categorical="key")
    assert_allclose(model.predict(frame("polars", keys)), model.fitted)


def test_an_unseen_key_does_not_take_the_level_that_it_rounds_to():
    model = fit(frame("polars", [2**53, 2**53 + 3] * 12), categorical="key")
    with pytest.warns(UserWarning, match="does not know"):
        model.predict(frame("polars", [2**53 + 1]))
