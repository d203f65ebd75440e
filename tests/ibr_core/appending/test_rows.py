"""What is read and kept, under the paper's pilots: their append is the fit of all the rows."""

import numpy as np
import pandas as pd
import polars as pl
import pytest
from numpy.testing import assert_allclose

import ibr_core
from tests.ibr_core.samples import sample

KERNEL = {"smoother": "kernel", "iterations": 40}


def table(rows, kinds="ab", seed=0):
    rng = np.random.default_rng(seed)
    x, kind = rng.uniform(size=rows), np.resize(list(kinds), rows)
    y = np.sin(3 * x) + [ord(each[0]) % 5 for each in kind] + 0.1 * rng.normal(size=rows)
    return pd.DataFrame({"x": x, "kind": kind, "y": y})


def assert_as_fresh(appended, *parts, **options):
    whole = pd.concat(parts, ignore_index=True)
    fresh = ibr_core.fit(whole, target="y", **options)
    assert_allclose(appended.predict(whole), fresh.predict(whole), rtol=1e-6)
    assert appended.summary.cv_rmse == pytest.approx(fresh.summary.cv_rmse)


@pytest.mark.parametrize(
    "options", [{"smoother": "tps"}, {"kernel": "triangular"}, {"df": 1.2, "select": "forward"}]
)
def test_arrays(options):
    X, y = sample(66)
    source = ibr_core.fit(X[:60], y[:60], **options).with_metadata({"owner": "me"})
    appended = source.append(X[60:], y[60:])
    assert_allclose(appended.fitted, ibr_core.fit(X, y, **options).fitted)
    assert (appended.schema, appended.metadata, source.summary.rows) == (None, {"owner": "me"}, 60)


def test_new_levels_and_a_blank_twice_over_and_through_a_file(tmp_path):
    old, new, last = table(40), table(12, "bc", 1), table(8, "da", 2)
    last.loc[[1, 3], "kind"] = None
    options = {"df": [1.3, 1.05], "iterations": 40}
    ibr_core.fit(old, target="y", **options).append(pl.from_pandas(new)).save(tmp_path / "m")
    appended = ibr_core.load(tmp_path / "m").append(last.drop(columns="y"), last.y)
    kind = appended.schema.features[1]
    assert (kind.levels, kind.missing) == (("a", "b", "c", "(blank)", "d"), 2)
    assert_as_fresh(appended, old, new, last, **options)
    assert_as_fresh(appended.refit(iterations=5), old, new, last, **options | {"iterations": 5})


def test_a_column_that_was_constant_counts_once_it_varies():
    old, new = table(40, "a").assign(z=1.0), table(12, "ab", 1).assign(z=np.arange(12.0))
    source = ibr_core.fit(old, target="y", **KERNEL)
    appended = source.append(new)
    assert (source.summary.left_out, appended.summary.left_out) == (["kind", "z"], [])
    assert not appended.warnings
    assert_as_fresh(appended, old, new, **KERNEL)


def test_a_full_category_takes_a_common_level_and_pools_a_rare_one():
    old = table(90, [f"k{n:02}" for n in range(30)])
    new = table(9, ["common"] * 8 + ["rare"], 1)
    source = ibr_core.fit(old, target="y", **KERNEL)
    with pytest.warns(UserWarning, match="'rare'"):
        appended = source.append(new)
    assert appended.feature_names == (*source.feature_names[:-1], "kind=common", "kind=(other)")
    assert appended._decomposition.X[:, -2:].sum(axis=0).tolist() == [8, 7 * 3 + 1]
    assert "'rare'" in next(w.message for w in appended.warnings if w.code == "unseen_category")


def test_rows_are_numbered_as_sent():
    old, new = table(30), table(6, seed=1)
    old.loc[[0, 29], "y"], new.loc[1, "y"] = np.nan, np.nan
    appended = ibr_core.fit(old, target="y", **KERNEL).append(new)
    [listed] = appended.explain(new[:1], influential=99).influential
    assert set(range(36)) - {each.row for each in listed} == {0, 29, 31}
    assert [each.code for each in appended.warnings].count("rows_dropped") == 2
    assert_allclose(appended.refit(y=pd.concat([old.y, new.y])).fitted, appended.fitted)


def test_outliers_stay_aside_and_new_ones_join_them():
    old, new = table(60), table(6, seed=1)
    old.loc[5, "y"], new.loc[2, "y"] = -999, -999
    appended = ibr_core.fit(old, target="y", outliers="auto", **KERNEL).append(new)
    [message] = (each.message for each in appended.warnings if each.code == "outlying_target")
    assert "row 5 (-999), row 62 (-999)" in message
    assert np.flatnonzero(appended._decomposition.observations.weights == 0).tolist() == [5, 62]


def with_roles(frame, first):
    rows = first + np.arange(len(frame))
    return frame.assign(w=1.0 + rows % 3, shop=rows % 7 + 3 * (rows > 44), t=rows // 4)


@pytest.mark.parametrize("roles", [{"weights": "w", "groups": "shop"}, {"time": "t"}])
def test_columns_keep_their_roles_and_groups_their_labels(roles):
    old, new = with_roles(table(40), 0), with_roles(table(12, seed=1), 40)
    options = KERNEL | roles | {"features": ["x", "kind"], "target_max": 3.0}
    source = ibr_core.fit(old, target="y", **options)
    # One row has one group and one time, and its label is text where it was a number.
    appended = source.append(new[:1].astype({"shop": str})).append(new[1:])
    assert_as_fresh(appended, old, new, **options)
    with pytest.raises(ibr_core.DataError, match="so the new rows need that column too"):
        source.append(new[["x", "kind", "y"]])


def test_roles_that_were_arrays_are_arrays_again():
    (X, y), rows = sample(48), np.arange(48)
    roles = {"weights": 1.0 + rows % 3, "groups": rows % 3, "time": rows // 8}
    old, new = ({name: each[at] for name, each in roles.items()} for at in np.split(rows, [40]))
    source = ibr_core.fit(X[:40], y[:40], **old, **KERNEL)
    fresh = ibr_core.fit(X, y, **roles, **KERNEL)
    assert source.append(X[40:], y[40:], **new).summary == fresh.summary
    with pytest.raises(ibr_core.DataError, match="fitted with an array of groups"):
        source.append(X[40:], y[40:], **new | {"groups": None})


@pytest.mark.parametrize(
    ("change", "code"),
    [
        (lambda new: new.drop(columns="y"), "missing_target"),
        (lambda new: new.drop(columns="kind"), "missing_column"),
        (lambda new: new.assign(x="many"), "not_a_number"),
        (lambda new: new.assign(x=1e200), "value_too_large"),
        (lambda new: new.assign(y=np.nan), "missing_value"),
        (lambda new: new.assign(y=-1.0), "negative_target"),
        (lambda new: new[:0], "too_few_rows"),
    ],
)
def test_refusals(change, code):
    source = ibr_core.fit(table(20), target="y", transform="log", **KERNEL)
    with pytest.raises(ibr_core.DataError) as caught:
        source.append(change(table(4)))
    assert caught.value.code == code


def test_bare_rows_need_the_column_of_their_weights():
    X, y = sample(24)
    X = np.insert(X, 1, 1 + np.arange(24) % 3, axis=1)
    source = ibr_core.fit(X[:20], y[:20], weights="x1", **KERNEL)
    assert (
        source.append(X[20:], y[20:]).summary == ibr_core.fit(X, y, weights="x1", **KERNEL).summary
    )
    with pytest.raises(ibr_core.DataError, match="need that column too"):
        source.append(np.delete(X[20:], 1, axis=1), y[20:])


def test_what_a_model_of_an_array_refuses():
    X, y = sample(20)
    source = ibr_core.fit(X, y, **KERNEL)
    with pytest.raises(ibr_core.DataError, match=r"Row 1 .* in 'y'"):
        source.append(X[:2], [1, np.nan])
    with pytest.raises(ibr_core.DataError, match="takes rows of"):
        source.append(X[:, :1], y)
    with pytest.raises(ibr_core.OptionError, match="stored rows have no groups"):
        source.append(X, y, groups=np.arange(20))
    with pytest.raises(ibr_core.FitError, match="over its budget"):
        source.append(X, y, memory_budget=1000)
