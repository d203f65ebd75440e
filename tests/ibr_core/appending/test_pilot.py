"""`auto` keeps the pilot that it has learned, for as long as that serves."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import ibr_core
from ibr_core.auto import tuning

EFFECTS = {"a": 0.0, "b": 0.5, "c": -0.4, "d": 0.3, "new": -0.8, None: 0.9}


def table(rows, seed, kinds="abcd", first_day=0, days=200):
    rng = np.random.default_rng(seed)
    x, day = rng.uniform(size=rows), first_day + rng.integers(days, size=rows)
    kind = np.resize(np.array(list(kinds), object), rows)
    mean = np.sin(4 * x) + [EFFECTS[each] for each in kind] + day / 400
    columns = {"x": x, "kind": kind, "idle": rng.choice(list("pqr"), rows), "z": 1.0}
    dates = np.datetime64("2024-01-01") + day
    return pd.DataFrame(columns | {"day": dates, "y": np.exp(mean + 0.1 * rng.normal(size=rows))})


def error(model, rows):
    return float(np.sqrt(np.mean(np.log(model.predict(rows) / rows.y) ** 2)))


def why_anew(model):
    return " ".join(each.message for each in model.warnings if each.code == "pilot_learned_anew")


@pytest.fixture(scope="module")
def source():
    return ibr_core.fit(table(150, 0), target="y")


@pytest.mark.slow
def test_the_pilot_its_scale_and_its_optimism_are_kept(source, tmp_path):
    source.append(table(15, 1)).save(tmp_path / "m")
    twice, tested = ibr_core.load(tmp_path / "m").append(table(15, 2)), table(2000, 3)
    assert (twice.summary.rows, twice.summary.transform, why_anew(twice)) == (180, "log", "")
    assert twice._estimate.learned.optimism == source._estimate.learned.optimism > 1
    assert error(twice, tested) < 1.02 * error(source, tested)
    found = twice.evaluate(tested)
    assert found.coverage == pytest.approx(0.9, abs=0.05)
    assert twice.summary.cv_rmse == pytest.approx(found.rmse, rel=0.3)
    assert_allclose(twice.refit().fitted, twice.fitted)


def test_a_row_of_no_weight_changes_next_to_nothing(source):
    rows = table(50, 1)
    assert_allclose(source.append(rows[:1], weights=[0]).predict(rows), source.predict(rows), 0.02)


def test_a_new_level_a_blank_and_a_first_gap_get_effects(source):
    def with_gaps(rows):
        return rows.assign(x=np.nan, y=rows.y * np.exp(-0.5 - np.sin(4 * rows.x)))

    appended = source.append(pd.concat([table(24, 1, ["new", None]), with_gaps(table(12, 2))]))
    assert not why_anew(appended)
    for rows in (table(200, 3, ["new"]), table(200, 3, [None]), with_gaps(table(200, 3))):
        assert error(appended, rows) < 0.17


def test_a_first_gap_among_whole_days_brings_no_hours(source):
    appended = source.append(table(3, 1).assign(day=pd.NaT))
    [warning] = (each for each in appended.warnings if each not in source.warnings)
    assert "the model learns what a gap itself says" in warning.message


def test_later_dates_become_part_of_the_training_range(source):
    appended, later = source.append(table(20, 1, "abcd", 200, 40)), table(200, 2, "abcd", 205, 25)
    assert why_anew(appended) == ""
    # Too far ahead for the source's back-tests, but not for those of the longer table.
    ahead = table(200, 2, "abcd", 275, 20)
    assert (source.outside(ahead).mean() > 0.8, appended.outside(ahead).mean() < 0.2) == (
        True,
        True,
    )
    assert error(appended, later) < 0.125
    assert len(appended.diagnostics(held_out=True).residuals) == 170


@pytest.mark.slow
def test_a_level_that_wakes_an_idle_column_has_the_pilot_learned_anew(source):
    def woken(rows):
        return rows.assign(idle="s", y=3 * rows.y)

    appended = source.append(woken(table(15, 1)))
    assert "suits the new rows much worse" in why_anew(appended)
    assert error(appended, woken(table(200, 2))) < 0.15


@pytest.mark.slow
@pytest.mark.parametrize(
    ("new", "reason"),
    [
        (pd.DataFrame({"x": [0.5] * 3, "z": [1, 2, 3], "y": 1}), "'z' now varies"),
        (pd.DataFrame({"x": [0.5], "z": 1, "y": -0.1}), "rules out the log scale"),
        (table(16, 1), "saw only 30 of the 46 rows"),
    ],
)
def test_other_reasons_to_learn_anew(new, reason, small):
    assert reason in why_anew(small.append(new))


@pytest.fixture(scope="module")
def small():
    rows = table(30, 0, "a", days=1)[["x", "z", "y"]]
    model = ibr_core.fit(rows.assign(y=rows.y**4), target="y", outliers="keep")
    assert model.summary.transform != "none"
    return model


@pytest.mark.parametrize("limit", ["MOST_DENSE_ROWS", "MOST_DENSE_APPENDED_ROWS"])
def test_a_table_grows_from_the_dense_solver_into_the_local(source, limit, monkeypatch, tmp_path):
    monkeypatch.setattr(tuning, limit, 160)
    source.append(table(30, 1, ["a", "new"])).save(tmp_path / "m")
    twice = ibr_core.load(tmp_path / "m").append(table(20, 2))
    assert (source.summary.solver, twice.summary.solver, why_anew(twice)) == ("dense", "local", "")
    assert error(twice, table(500, 3, [*"abcd", "new"])) < 0.13
    assert_allclose(twice.refit().fitted, twice.fitted)


@pytest.mark.slow
def test_a_shop_whose_sales_triple_is_followed_though_its_days_come_one_by_one():
    rng, (day, shop) = np.random.default_rng(0), np.divmod(np.arange(47 * 6), 6)
    y = rng.uniform(80, 120, 6)[shop] * np.where((shop == 3) & (day >= 40), 3, 1)
    days = pd.Timestamp("2024-01-01") + pd.to_timedelta(day, "D")
    table = pd.DataFrame({"day": days, "shop": [f"s{each}" for each in shop]})
    table["y"] = y + rng.normal(0, 4, len(y))
    model = ibr_core.fit(table[day < 40], target="y")
    for each in range(40, 45):
        model = model.append(table[day == each])
    assert model.predict(table[day >= 45]) == pytest.approx(y[day >= 45], rel=0.15)
