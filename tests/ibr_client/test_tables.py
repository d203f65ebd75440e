import io
import json
import os
from datetime import date, datetime
from decimal import Decimal

import numpy as np
import pandas as pd
import polars as pl
import pytest

from ibr_client import InputError
from ibr_client.cells import cells
from ibr_client.tables import as_table, training_document
from tests.support.fits import QUICK, sines

X, Y = sines(50)
COLUMNS = {"b": X[:3, 1].tolist(), "a": X[:3, 0].tolist()}
CSV = pl.DataFrame(COLUMNS).write_csv().encode()


def piped(content):
    reading, writing = os.pipe()
    os.write(writing, content)
    os.close(writing)
    return os.fdopen(reading, "rb")


def test_every_kind_of_table_gives_the_same_predictions(client, fitted, tmp_path):
    (path := tmp_path / "rows.csv").write_bytes(CSV)
    frame = pd.DataFrame(COLUMNS, index=[2.0, 0.0, 1.0])
    expected = client.predict(fitted, X[:3]).predictions
    tables = [X[:3].tolist(), list(X[:3]), COLUMNS, frame, pl.DataFrame(COLUMNS)]
    for table in [*tables, frame.to_dict("records"), frame.to_records(index=False)]:
        np.testing.assert_allclose(
            client.predict(fitted, table, chunk_rows=2).predictions, expected
        )
    with piped(CSV) as pipe:
        for file in [path, str(path), CSV, io.BytesIO(CSV), pipe]:
            np.testing.assert_allclose(client.predict(fitted, file).predictions, expected)
    one = client.predict(fitted, {"a": X[0, 0], "b": X[0, 1]})
    np.testing.assert_allclose(one.predictions, expected[:1])


def test_dates_categories_and_gaps_survive(client, name):
    frame = pd.DataFrame(
        {
            "size": [np.nan, *X[1:, 0]],
            "sold": [pd.NaT, *pd.date_range("2024-01-01", periods=49)],
            "zone": pd.Categorical([None, *[10, 20, 30] * 16, 10]),
            "rooms": pd.array([None, *range(7)] + [3] * 42, dtype="Int64"),
        }
    )
    version = client.fit(name, frame, pd.Series(Y), **QUICK)
    features = version.summary.model_dump()["schema"]["features"]
    assert [each["type"] for each in features] == ["number", "date", "category", "number"]
    assert [each["missing"] for each in features] == [1, 1, 1, 1]
    twin = pl.DataFrame(
        {
            "size": [None, X[1, 0]],
            "sold": [None, date(2024, 1, 1)],
            "zone": pl.Series([None, "10"], dtype=pl.Categorical),
            "rooms": [None, 0],
        }
    )
    for table in (frame[:2], twin):
        answer = client.predict(name, table)
        np.testing.assert_allclose(answer.predictions, client.diagnostics(name).fitted[:2])
        assert {each.code for each in answer.warnings} == {"missing_imputed"}


@pytest.mark.parametrize(
    ("values", "expected"),
    [
        (np.array(["2024-03-01", "NaT"], "M8[ns]"), ["2024-03-01T00:00:00", None]),
        ([np.datetime64("2024-03-01", "ns"), np.int8(3)], ["2024-03-01T00:00:00", 3]),
        (pd.Series([datetime(2024, 3, 1)]).dt.tz_localize("CET"), ["2024-03-01T00:00:00+01:00"]),
        (pd.to_timedelta(["90s", None]), [90.0, None]),
        (pd.array([True, None]), [True, None]),
        ([Decimal(123456789012345679)], [123456789012345679]),
        ([Decimal("1.5"), -np.inf, np.float32("nan")], [1.5, "-inf", None]),
    ],
)
def test_values_as_json(values, expected):
    assert json.dumps(cells(values)) == json.dumps(expected)


@pytest.mark.parametrize("y", [[5, 6], np.array([[5], [6]]), pd.DataFrame({"y": [5, 6]})])
def test_records_with_a_separate_target(y):
    document = training_document(as_table([{"a": 1}, {"b": 2}], None), y)
    assert document == {"X": [(1, None), (None, 2)], "feature_names": ["a", "b"], "y": [5, 6]}


@pytest.mark.parametrize(
    ("data", "cause"),
    [
        (pd.DataFrame([[1, 2]], columns=["a", "a"]), "'a' names two"),
        (pl.LazyFrame(COLUMNS), "collect"),
        (io.StringIO("a,b"), "'rb'"),
        (None, "NoneType"),
        ({"a": [1, 2], "b": 3}, "Column 'b'"),
        ({"a": [1, 2], "b": [3]}, "ragged_rows"),
        ([], "empty_table"),
        ([[1, np.inf]], "not_finite"),
    ],
)
def test_a_bad_table_is_refused_with_its_cause(client, fitted, data, cause):
    with pytest.raises(InputError, match=cause):
        client.predict(fitted, data)


def test_weights_name_a_column(client, name):
    table = {"a": [1, 2, 4, 7], "w": [1, 2, 1, 3]}
    version = client.fit(name, table, [1, 3, 2, 5], weights="w", smoother="kernel")
    assert version.summary.features == ["a"]
    with pytest.raises(InputError, match="weights names a column"):
        client.fit(name, table, [1, 3, 2, 5], weights=table["w"])


def test_a_declared_type_overrules_a_frame_s(client, name):
    frame = pd.DataFrame({"a": X[:, 0], "zone": pd.Categorical([10, 20, 30, 40, 50] * 10)})
    version = client.fit(name, frame, Y, numeric="zone", **QUICK)
    assert version.summary.model_dump()["schema"]["features"][1]["type"] == "number"
