"""A model of several targets answers for each as that target's own model does."""

import json
import pickle
import warnings
import zipfile
from dataclasses import replace
from hashlib import sha256

import numpy as np
import pandas as pd
import polars as pl
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import ibr_core
from ibr_core.sklearn import IBRRegressor
from tests.ibr_core.samples import codes

TARGETS = ["heating", "cooling", "noise"]
pytestmark = pytest.mark.slow


def houses(rows, seed=0):
    rng = np.random.default_rng(seed)
    table = pd.DataFrame({"area": rng.uniform(1, 3, rows), "kind": rng.choice([*"abc"], rows)})
    signal = table.area**2 + (table.kind == "b")
    table["heating"] = 100 * signal + rng.normal(0, 20, rows)
    table["cooling"] = -signal + rng.normal(0, 0.2, rows)
    table["noise"] = np.sin(3 * table.area) + rng.normal(0, 0.05, rows)
    return table


TABLE, NEW = houses(90), houses(40, seed=1)
TABLE.loc[[3, 20], "noise"] = TABLE.loc[5, TARGETS] = np.nan
X = np.random.default_rng(0).random((60, 2))
Y = X @ [[1, 2], [3, -1]] + np.random.default_rng(1).normal(0, 0.05, (60, 2))


@pytest.fixture(scope="module", params=["auto", "kernel", "tps"])
def model(request):
    return ibr_core.fit(TABLE, target=TARGETS, smoother=request.param)


@pytest.fixture(scope="module")
def plain():
    return ibr_core.fit(TABLE, target=TARGETS, smoother="kernel")


def test_each_answer_has_a_last_axis_of_the_targets_own_answers(model):
    for ask in (
        lambda each: each.predict(NEW),
        lambda each: each.interval(NEW, 0.8),
        lambda each: each.interval(NEW, kind="confidence"),
        lambda each: each.quantiles(NEW, [0.1, 0.7]),
    ):
        expected = np.stack([ask(model[name]) for name in TARGETS], -1)
        assert_allclose(ask(model), expected, rtol=1e-7, atol=1e-7)
    far = NEW.assign(area=np.linspace(2, 9, 40))
    assert_array_equal(model.outside(far), np.any([model[t].outside(far) for t in TARGETS], axis=0))
    assert model.predict(NEW[:0]).shape == (0, 3)


def test_targets_that_search_for_near_rows_once_still_judge_a_new_level_each():
    predictor = ibr_core.fit(houses(90).drop(columns="noise"), target=TARGETS[:2]).predictor
    own = predictor["heating"]
    calm = replace(own._calibration.novelty, tables=0 * own._calibration.novelty.tables)
    careless = replace(own, _calibration=replace(own._calibration, novelty=calm))
    both = replace(predictor, _predictors=(careless, own))
    new = pd.DataFrame({"area": [2.0, 2.0, 50.0], "kind": ["a", "new", "a"]})
    assert len(both._territories) == 1
    with warnings.catch_warnings(action="ignore"):
        assert careless.outside(new).tolist() == [False, False, True]
        assert both.outside(new).tolist() == [False, True, True]


def test_each_target_has_its_own_rows_errors_and_limits(model):
    summary = model.summary
    assert (summary.targets, summary.features, summary.rows) == (TARGETS, ["area", "kind"], 89)
    assert [each.rows for each in summary.by_target.values()] == [89, 89, 87]
    assert np.argwhere(np.isnan(model.fitted)).tolist() == [[3, 2], [19, 2]]
    errors = np.sqrt(np.mean((model.predict(NEW) - NEW[TARGETS].to_numpy()) ** 2, axis=0))
    assert_allclose([each.cv_rmse for each in summary.by_target.values()], errors, rtol=0.5)
    if summary.smoother == "auto":
        assert [each.target_min for each in summary.by_target.values()] == [0, None, None]
    assert "'heating', 'cooling', 'noise'" in model.warnings[0].message


def test_under_the_papers_pilots_each_is_its_separate_fit_and_the_same_rows_share(plain):
    assert plain.summary.sharing == [["heating", "cooling"], ["noise"]]
    for name in TARGETS:
        alone = ibr_core.fit(TABLE, target=name, features=["area", "kind"], smoother="kernel")
        assert plain[name].iterations == alone.iterations
        assert_allclose(plain[name].predict(NEW), alone.predict(NEW), rtol=1e-4, atol=1e-4)
        rows = [each.row for each in plain.explain(NEW[:1], target=name).influential[0]]
        assert rows == [each.row for each in alone.explain(NEW[:1]).influential[0]]


def test_a_file_and_a_pickle_keep_everything(model, tmp_path):
    model.with_metadata({"team": "a"}).save(path := tmp_path / "model.npz")
    loaded, predictor = ibr_core.load(path), ibr_core.load_predictor(path)
    for copy in loaded, predictor, pickle.loads(pickle.dumps(model)):
        assert copy.targets == tuple(TARGETS)
        assert_array_equal(copy.interval(NEW), model.interval(NEW))
        assert_array_equal(copy["noise"].predict(NEW), model["noise"].predict(NEW))
    assert (loaded.summary, loaded.warnings) == (model.summary, model.warnings)
    assert loaded.metadata == predictor.metadata == {"team": "a"}
    loaded.save(tmp_path / "again.npz")
    assert (tmp_path / "again.npz").read_bytes() == path.read_bytes()


@pytest.mark.parametrize("change", [lambda fits: fits[:2], lambda fits: fits[::-1]])
def test_fits_that_are_not_the_tables_are_damage(plain, tmp_path, change):
    plain.save(tmp_path / "model.npz")
    with zipfile.ZipFile(tmp_path / "model.npz") as file:
        members = {name: file.read(name) for name in file.namelist()}
    manifest = json.loads(members["manifest.json"])
    text = json.dumps(manifest | {"fits": change(manifest["fits"])}).encode()
    members |= {"manifest.json": text, "manifest.sha256": sha256(text).hexdigest()}
    with zipfile.ZipFile(tmp_path / "changed.npz", "w") as file:
        for name, content in members.items():
            file.writestr(name, content)
    with pytest.raises(ibr_core.ArtifactError, match="damaged"):
        ibr_core.load(tmp_path / "changed.npz")


@pytest.mark.parametrize("report", ["effects", "path", "diagnostics"])
def test_a_report_is_about_the_target_that_is_named(plain, report):
    assert getattr(plain, report)(target="cooling") == getattr(plain["cooling"], report)()
    with pytest.raises(ibr_core.OptionError, match=r"Name it with target=: 'heating', 'cooling'"):
        getattr(plain, report)()
    with pytest.raises(ibr_core.OptionError, match="no target 'area'"):
        getattr(plain, report)(target="area")


def test_evaluating_scores_each_target_that_the_rows_have(plain):
    found = plain.evaluate(NEW.drop(columns="noise"))
    assert found.by_target["heating"] == plain.evaluate(NEW, target="heating")
    assert found.by_target["noise"].rmse is None
    beside = plain.evaluate(NEW[["area", "kind"]], NEW[TARGETS[::-1]])
    assert beside.by_target["cooling"] == found.by_target["cooling"]
    shifted = plain.evaluate(NEW.assign(cooling=NEW.cooling + 5))
    assert [each.message[:17] for each in shifted.warnings][:1] == ["Target 'cooling':"]


def test_a_refit_is_of_all_targets_or_of_one(model):
    assert [each.iterations for each in model.refit(iterations=3).summary.by_target.values()] == [
        3
    ] * 3
    doubled = model.refit(y=2 * TABLE[TARGETS])
    assert_allclose(doubled.predict(NEW), 2 * model.refit().predict(NEW), rtol=0.05, atol=0.05)
    one = model.refit(y=TABLE.cooling + 1, target="cooling")
    expected = model.predict(NEW)
    expected[:, 1] = model["cooling"].refit(y=TABLE.cooling + 1).predict(NEW)
    assert_allclose(one.predict(NEW), expected, atol=1e-7)
    assert one.summary.sharing == model.summary.sharing


@pytest.mark.parametrize(
    ("y", "message"),
    [
        (TABLE[TARGETS].fillna(0), "'noise' has a value, where it was blank, in row 3"),
        (TABLE[TARGETS].assign(cooling=np.nan), "'cooling' has no value in row 0"),
        (TABLE.cooling, "a column for each of the targets"),
        (TABLE[TARGETS][:7], "a row for each of the 89 rows"),
    ],
)
def test_a_refit_keeps_each_targets_rows(plain, y, message):
    with pytest.raises(ibr_core.DataError, match=message):
        plain.refit(y=y)


def test_appended_rows_count_for_the_targets_that_they_have(model):
    more = houses(10, seed=2).drop(columns="noise").replace({"kind": {"c": "d"}})
    grown = model.append(more)
    assert [each.rows for each in grown.summary.by_target.values()] == [99, 99, 87]
    assert grown.schema.features[1].levels[-1] == "d"
    assert_allclose(grown.predict(NEW) / [100, 1, 1], model.predict(NEW) / [100, 1, 1], atol=0.4)
    assert "duplicate_rows" in codes(grown.append(more))
    with pytest.raises(ibr_core.DataError, match="none of the targets"):
        model.append(more[["area", "kind"]])


def test_weights_groups_and_wrong_targets_go_through_an_append():
    table = houses(80).assign(shop=np.arange(80) % 8, size=1.0 + np.arange(80) % 3)
    table.loc[7, "heating"], table.loc[9, "noise"] = -999, np.nan
    model = ibr_core.fit(table[:70], target=TARGETS, groups="shop", weights="size")
    grown = model.append(table[70:])
    for each in model, grown:
        (found,) = [one.message for one in each.warnings if one.code == "outlying_target"]
        assert found.startswith("Target 'heating': ")
        assert each["noise"].summary.validation == "new_groups"
    assert grown.evaluate(NEW.assign(size=1)).by_target["heating"].r2 > 0.95


def test_an_array_of_targets(tmp_path):
    blank = Y.copy()
    blank[4, 1] = blank[9] = np.nan
    ibr_core.fit(X, blank).save(tmp_path / "model.npz")
    model = ibr_core.load(tmp_path / "model.npz")
    assert (model.targets, model.schema, codes(model)) == (("y0", "y1"), None, ["rows_dropped"])
    assert_allclose(model.predict(X), Y, atol=0.2)
    assert model.append(X[:9] / 2, Y[:9] / 2)["y1"].summary.rows == 67
    assert model.evaluate(X, Y).by_target["y1"].r2 > 0.98


def test_a_frame_of_targets_names_them():
    model = ibr_core.fit(pl.from_numpy(X), pl.from_numpy(Y, ["a", "b"]), smoother="tps")
    assert model.targets == ("a", "b")
    regressor = IBRRegressor("tps").fit(pd.DataFrame(X), pd.DataFrame(Y, columns=["a", "b"]))
    assert_allclose(regressor.predict(pd.DataFrame(X)), model.predict(X))


def test_one_target_in_a_list_is_one_target():
    for model in ibr_core.fit(NEW, target=["noise"], df=1.1), ibr_core.fit(X, Y[:, :1], df=1.1):
        assert isinstance(model, ibr_core.Model)


@pytest.mark.parametrize(
    ("given", "code", "message"),
    [
        ({"target": ["noise", "noise"]}, "duplicate_column", "'noise' appears more than once"),
        ({"target": ["noise", "Noise"]}, "missing_column", "no column 'Noise'"),
        ({"target": []}, "missing_target", "Name the column"),
        ({"target": TARGETS, "features": ["area", "noise"]}, "invalid_features", "'noise' is also"),
        ({"y": TABLE[TARGETS]}, "invalid_features", "'heating' is also among the features"),
        ({"target": TARGETS, "weights": "noise"}, "invalid_option", "names the target"),
        ({"target": ["noise", "kind"]}, "not_a_number", "a target must hold numbers"),
        ({"target": TARGETS, "transform": "log"}, "negative_target", "^Target 'cooling': "),
        ({"y": np.ones((90, 101))}, "too_many_targets", "at most 100 targets"),
        ({"y": np.ones((8, 2))}, "bad_shape", "a row for each of the 90"),
        ({"y": np.full((90, 2), [1, np.nan])}, "missing_value", "'y1' has no value in any row"),
        (
            {"y": np.where(np.eye(90, 20), np.nan, 1), "memory_budget": 10**6},
            "over_memory_budget",
            "need 20 separate fits",
        ),
    ],
)
def test_refusals(given, code, message):
    with pytest.raises(ibr_core.IBRError, match=message) as refusal:
        ibr_core.check(TABLE, **given)
    assert refusal.value.code == code
