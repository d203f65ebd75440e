"""Weights, groups and times reach a fit in every form, and counters do not."""

import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import ibr_core
from ibr_core.dataset.frames import read_dataset
from ibr_core.sklearn import IBRRegressor
from tests.ibr_core import simulated
from tests.ibr_core.samples import codes, sample

X, y = sample(60)
ROWS = np.arange(60)
FRAME = pd.DataFrame(X, columns=["a", "b"]).assign(
    w=1.0 + ROWS % 3,
    shop=[f"s{9 - row % 7}" for row in ROWS],
    day=pd.Timestamp("1970-01-01") + pd.to_timedelta(ROWS // 2, "D"),
    y=y,
)
NAMED = {"weights": "w", "groups": "shop", "time": "day"}
FIXED = {"smoother": "kernel", "iterations": 30}


def accepted(X, y=None, **options):
    return read_dataset(X, y, None, options if y is not None else {"target": "y", **options})[0]


def assert_observed(data):
    assert_array_equal(data.observations.weights, FRAME.w)
    assert_array_equal(data.observations.groups, ROWS % 7)
    assert_array_equal(data.observations.time, ROWS // 2)


@pytest.mark.parametrize("kind", [pd.DataFrame, pl.from_pandas, pa.Table.from_pandas])
def test_columns_by_name_or_as_series(kind):
    frame = kind(FRAME)
    assert_observed(data := accepted(frame, **NAMED))
    assert data.names == ("a", "b", "day")
    series = {role: frame[name] for role, name in NAMED.items()}
    assert_observed(accepted(frame, **series))
    assert_observed(accepted(X, y, **series))


def test_lists_and_the_columns_of_an_array():
    assert_observed(accepted(X, y, **{role: list(FRAME[name]) for role, name in NAMED.items()}))
    wide = np.column_stack([FRAME.w, X, ROWS % 7, ROWS // 2])
    assert_observed(data := accepted(wide, y, weights="x0", groups="x3", time="x4"))
    assert data.names == ("x1", "x2", "x4")


def test_features_may_list_them():
    assert_observed(data := accepted(FRAME, features=["w", "shop"], **NAMED))
    assert data.names == ("w", "shop")


def test_rows_without_a_target_need_none():
    frame = pd.concat([pd.DataFrame({"a": [1.0], "w": [-1]}), FRAME])
    assert_observed(accepted(frame, **NAMED))
    assert_observed(accepted(frame, **{role: frame[name] for role, name in NAMED.items()}))


def test_each_blank_is_a_group_and_long_keys_stay_apart():
    groups = accepted(X[:5], y[:5], groups=["a", None, "a", "", np.nan]).observations.groups
    assert groups.tolist() == [0, 1, 0, 2, 3]
    assert_array_equal(accepted(X, y, groups=2**60 + ROWS % 7).observations.groups, ROWS % 7)


def spoiled(name, value):
    return FRAME.assign(**{name: FRAME[name].where(ROWS != 5, value)})


@pytest.mark.parametrize(
    ("frame", "options", "code", "mention"),
    [
        (spoiled("w", -1), NAMED, "invalid_weights", "row 5"),
        (spoiled("w", np.inf), NAMED, "not_finite", "row 5"),
        (spoiled("w", np.nan), NAMED, "missing_value", "row 5"),
        (spoiled("w", 1e200), NAMED, "invalid_weights", "row 5"),
        (spoiled("day", pd.NaT), NAMED, "missing_value", "row 5"),
        (FRAME, {"weights": np.where(ROWS == 5, -1, 1)}, "invalid_weights", "row 5"),
        (FRAME, {"weights": "shop"}, "not_a_number", "row 0"),
        (FRAME, {"time": "shop"}, "invalid_time", "row 0"),
        (FRAME.assign(w=0), NAMED, "invalid_weights", "all zero"),
        (FRAME.assign(w=ROWS < 2), NAMED, "too_few_rows", "weight is not zero"),
        (FRAME.assign(shop="s"), NAMED, "too_few_groups", "'shop'"),
        (FRAME.assign(day=3), NAMED, "too_few_times", "'day'"),
        (FRAME, {"groups": "shops"}, "missing_column", "Did you mean 'shop'"),
        (FRAME, {"weights": "Y"}, "invalid_option", "names the target"),
        (FRAME, {"groups": [1, 2]}, "bad_shape", "60 rows"),
    ],
)
def test_refusals(frame, options, code, mention):
    with pytest.raises(ibr_core.IBRError, match=mention) as caught:
        ibr_core.check(frame, target="y", **options)
    assert caught.value.code == code


@pytest.mark.parametrize("solver", ["dense", "lowrank"])
def test_a_weighted_model_is_saved_whole_and_needs_no_weights_to_predict(solver, tmp_path):
    frame = FRAME[["a", "w", "b", "y"]]
    ibr_core.fit(frame, target="y", weights="w", solver=solver, **FIXED).save(tmp_path / "m.npz")
    model = ibr_core.load(tmp_path / "m.npz").refit(iterations=9)
    repeated = ibr_core.fit(
        X.repeat(1 + ROWS % 3, 0), y.repeat(1 + ROWS % 3), smoother="kernel", iterations=9
    )
    for rows in (frame[["b", "a"]], X, frame.to_numpy()[:, :3]):
        assert_allclose(model.predict(rows), repeated.predict(X), atol=1e-7)


def test_sample_weight_and_weights_exclude_each_other():
    with pytest.raises(ibr_core.OptionError, match="not both"):
        IBRRegressor(weights="w").fit(FRAME, y, sample_weight=FRAME.w)


@pytest.mark.slow
def test_the_counter_of_a_sorted_export_is_left_out():
    train, test = simulated.sorted_export(np.random.default_rng(0))
    model = ibr_core.fit(train, target="y")
    assert "identifier_column" in codes(model)
    assert np.sqrt(np.mean((model.predict(test.drop(columns="id")) - test.y) ** 2)) <= 22


SHUFFLED = np.random.default_rng(0).permutation(60)


@pytest.mark.parametrize("target", [np.sort(y), y], ids=["sorted", "unrelated"])
@pytest.mark.parametrize(
    ("name", "values"),
    [
        ("n", ROWS),
        ("entry", 5001 + ROWS),
        ("entry", 900 - ROWS),
        ("entry", np.sort(np.random.default_rng(0).choice(90, 60, replace=False))),
        ("Order No.", 7 * ROWS),
        ("id", 1960 + ROWS),
        ("CustomerID", 37 * SHUFFLED),
        ("row_number", SHUFFLED),
    ],
)
def test_counters(name, values, target):
    frame = FRAME[["a"]].assign(**{name: values}, y=target)
    assert accepted(frame).names == ("a",)
    assert accepted(frame, features=["a", name]).names == ("a", name)
    assert accepted(frame, time=name).names == ("a", name)
    assert accepted(frame.drop(columns="a")).names == (name,)


@pytest.mark.parametrize(
    ("name", "values", "target"),
    [
        ("built", 1960 + ROWS, y),
        ("x", ROWS, y),
        ("days_open", ROWS, np.sort(y)),
        ("area", 40 + ROWS, ROWS + 9 * y),
        ("area", 40 + ROWS, ROWS**2),
        ("angle", ROWS, np.cos(ROWS / 4)),
        ("paid", 37 * SHUFFLED, y),
        ("id", ROWS // 2, y),
    ],
)
def test_real_features_stay(name, values, target):
    assert accepted(FRAME[["a"]].assign(**{name: values}, y=target)).names == ("a", name)


def test_what_goes_by_position_may_still_count_the_counter():
    frame = FRAME[["a"]].assign(id=ROWS, b=FRAME.b)
    regressor = IBRRegressor(df=[1.2, 1.5, 1.3], iterations=30).fit(frame, y)
    expected = ibr_core.fit(X, y, df=[1.2, 1.3], iterations=30).predict(X)
    assert_allclose(regressor.predict(frame.to_numpy()), expected)
    assert_allclose(regressor.model_.predict(frame.set_axis(list("uvw"), axis=1)), expected)
