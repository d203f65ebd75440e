"""Frames at the library's front door."""

import subprocess
import sys

import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import ibr_core
from ibr_core.sklearn import IBRRegressor
from tests.ibr_core.samples import sample

QUICK = {"smoother": "kernel", "iterations": 20}
KINDS = {"flat": 0, "house": 10, "loft": 20}


def homes(rows=60):
    random = np.random.default_rng(0)
    frame = pd.DataFrame(
        {
            "area": random.uniform(1, 9, rows),
            "kind": random.choice(list(KINDS), rows),
            "sold": pd.Timestamp("2024-01-01") + pd.to_timedelta(np.arange(rows) % 9, "D"),
            "lift": random.random(rows) < 0.5,
            "town": "Rennes",
        }
    )
    frame["price"] = frame["area"] + frame["kind"].map(KINDS)
    frame.loc[3, "area"] = frame.loc[5, "price"] = None
    return frame


HOMES = homes()


@pytest.fixture(scope="module")
def model():
    return ibr_core.fit(HOMES, target="price", **QUICK)


@pytest.mark.parametrize(
    "convert",
    [
        pd.DataFrame.convert_dtypes,
        pl.from_pandas,
        lambda frame: pl.from_pandas(frame).lazy(),
        pa.Table.from_pandas,
        pa.RecordBatch.from_pandas,
        lambda frame: frame.astype(str),
    ],
)
def test_every_kind_of_frame_gives_the_same_model(model, convert):
    other = ibr_core.fit(convert(HOMES), target="price", **QUICK)
    assert_array_equal(other.predict(HOMES), model.predict(convert(HOMES[HOMES.columns[::-1]])))


def test_the_model_speaks_of_the_frames_columns(model):
    summary = model.summary
    assert (summary.features, summary.left_out) == (list(HOMES.columns[:-1]), ["town"])
    assert summary.matrix_columns == list(model.feature_names)
    assert len(summary.bandwidth) == len(model.feature_names) == 7
    assert [each.code for each in model.warnings[:2]] == ["rows_dropped", "missing_imputed"]
    _, kind, sold, lift, _ = model.effects().effects
    assert (kind.type, kind.values, lift.values) == ("category", list(KINDS), ["false", "true"])
    assert np.diff(kind.predictions) == pytest.approx([10, 10], abs=1)
    assert sold.values[0] == "2024-01-01"
    assert model.effects({"kind": [1, 2, 3]}).effects[0].predictions == kind.predictions


def test_a_frame_and_its_expanded_matrix_get_the_same_answers(model):
    row = pd.DataFrame([{"town": "Rennes", "lift": 1, "sold": "1970-01-03", "kind": "LOFT"}])
    row["area"], matrix = 2.5, [[2.5, 0, 0, 1, 2, 1, 1]]
    for rows in row, pd.DataFrame(matrix, columns=model.feature_names), pd.DataFrame(matrix):
        assert model.predict(rows) == model.predict(matrix)
        assert model.outside(rows).tolist() == [True]
        for kind in "prediction", "confidence":
            assert model.interval(rows, kind=kind) == model.interval(matrix, kind=kind)


def test_an_unseen_level_is_warned_of(model):
    with pytest.warns(UserWarning, match="'barn'"):
        model.predict(HOMES.assign(kind="barn"))


def test_the_schema_outlasts_metadata_a_refit_and_a_file(model, tmp_path):
    model.with_metadata({"owner": "lab"}).refit(y=HOMES["price"]).save(tmp_path / "m.npz")
    loaded = ibr_core.load(tmp_path / "m.npz")
    assert (loaded.summary, loaded.warnings) == (model.summary, model.warnings)
    assert loaded.metadata == {"owner": "lab"}
    for estimator in loaded, ibr_core.load_predictor(tmp_path / "m.npz"):
        assert_allclose(estimator.predict(HOMES), model.predict(HOMES))


def test_the_target_may_come_apart(model):
    apart = ibr_core.fit(HOMES.drop(columns="price"), HOMES["price"].astype("Float64"), **QUICK)
    assert_array_equal(apart.predict(HOMES), model.predict(HOMES))


def test_options_say_how_to_read_a_frame():
    frame = pd.DataFrame(
        {
            "Unnamed: 0": range(4),
            "code": [7, 8, 7, 8],
            "typed": pd.Categorical([1, 2, 3, 1]),
            "day": [20240101, 20240102, -999, 20240105],
            "size": ["1,250", "2,500", "1,750", "3,000"],
            "y": [1, 2, 3, 5],
        }
    )
    reading = {"categorical": "code", "missing": [-999], "date_format": "%Y%m%d", "decimal": ","}
    code, typed, day, size = ibr_core.fit(frame, target="y", **reading, **QUICK).schema.features
    assert (code.levels, typed.levels) == (("7", "8"), ("1", "2", "3"))
    assert (day.type, day.missing, size.fill) == ("date", 1, 1.75)


def test_a_list_of_bandwidths_has_one_for_each_column():
    fitted = ibr_core.fit(HOMES, target="price", features=["kind", "area"], bandwidth=[1, 2])
    assert fitted.summary.bandwidth == pytest.approx([1, 1, 1, 2])


@pytest.mark.parametrize(
    ("arguments", "options", "code"),
    [
        ((HOMES,), {}, "missing_target"),
        ((np.eye(3),), {}, "missing_target"),
        ((HOMES, "price"), {}, "invalid_option"),
        ((HOMES, HOMES["price"]), {"target": "price"}, "invalid_option"),
        ((np.eye(3), [1, 2, 3]), {"categorical": ["x0"]}, "invalid_option"),
        ((HOMES,), {"target": "price", "decimal": ";"}, "invalid_option"),
        ((HOMES,), {"target": "cost"}, "missing_column"),
        ((HOMES,), {"target": "kind"}, "not_a_number"),
        ((HOMES, [1, 2]), {}, "bad_shape"),
        ((HOMES[:0],), {"target": "price"}, "bad_shape"),
        ((HOMES[["kind", "kind", "price"]],), {"target": "price"}, "duplicate_column"),
        ((HOMES.assign(area=np.inf),), {"target": "price", "smoother": "kernel"}, "not_finite"),
        ((HOMES.assign(area=[[1]] * 60),), {"target": "price"}, "invalid_value"),
    ],
)
def test_bad_frames_are_refused(arguments, options, code):
    with pytest.raises(ibr_core.IBRError) as caught:
        ibr_core.check(*arguments, **options)
    assert caught.value.code == code


def test_a_missing_column_is_named(model):
    with pytest.raises(ibr_core.DataError, match="no column 'area'"):
        model.predict(HOMES.drop(columns="area"))


@pytest.mark.parametrize(
    "names",
    [["a", "b"], [0, 1], [2020, 1.5], ["a", "a"], pd.MultiIndex.from_product([["a"], ["b", "c"]])],
)
def test_frames_of_numbers_and_arrays_stand_in_for_each_other(names):
    X, y = sample()
    frame, of_arrays = pd.DataFrame(X, columns=names), ibr_core.fit(X, y, **QUICK)
    of_frame = ibr_core.fit(frame, y, **QUICK)
    for rows in X, frame, pd.DataFrame(X, columns=["u", "v"]):
        assert_array_equal(of_frame.predict(rows), of_arrays.predict(X))
        assert_array_equal(of_arrays.predict(rows), of_arrays.predict(X))


def test_names_that_came_with_an_array_are_matched():
    X, y = sample()
    fitted = ibr_core.fit(X, y, feature_names=["a", "b"], **QUICK)
    assert_array_equal(
        fitted.predict(pl.DataFrame({"b": X[:, 1], "a": X[:, 0]})), fitted.predict(X)
    )


@pytest.mark.parametrize(
    "wrap", [lambda days: days[:, None], lambda days: pd.DataFrame({"d": days})]
)
def test_the_unit_of_a_date_changes_nothing(wrap):
    days, y = np.datetime64("2024-01-01") + np.arange(40), np.sin(np.arange(40) / 6)
    estimator = IBRRegressor("kernel").fit(wrap(days.astype("M8[ns]")), y)
    expected = ibr_core.fit(days.astype(float), y, smoother="kernel").predict(days.astype(float))
    assert_array_equal(estimator.predict(wrap(days.astype("M8[s]"))), expected)


def test_the_estimator_takes_frames_in_any_order(model):
    X = HOMES.drop(columns="price")
    estimator = IBRRegressor(**QUICK).fit(X, HOMES["price"])
    assert list(estimator.feature_names_in_) == list(X.columns)
    assert_array_equal(estimator.predict(X[X.columns[::-1]]), model.predict(X))


@pytest.mark.slow
def test_pandas_needs_neither_polars_nor_pyarrow():
    code = """
import sys
sys.modules.update(polars=None, pyarrow=None)
import pandas as pd, ibr_core
frame = pd.DataFrame({"k": list("abab"), "d": pd.date_range("2024", periods=4, tz="CET")})
frame["day"], frame["y"] = frame["d"].dt.date, [1, 2, 3, 5]
model = ibr_core.fit(frame, target="y", smoother="kernel")
assert [each.type for each in model.schema.features] == ["category", "date", "date"]
model.predict(frame)
"""
    subprocess.run([sys.executable, "-c", code], check=True)
