"""The features that the warning of errors in sequence names, and a refit that acts on it."""

import numpy as np
import pandas as pd
import pytest

import ibr_core
from ibr_core.dataset.frames import read_dataset
from ibr_core.uncertainty.ordering import suggested_roles


def panel(subjects=12, steps=8):
    """Each subject's rows run back in time, about a level of its own."""
    rng, rows = np.random.default_rng(0), subjects * steps
    table = pd.DataFrame(
        {
            "a": rng.uniform(size=rows),
            "who": np.repeat([f"s{each}" for each in range(subjects)], steps),
            "kind": np.repeat(rng.choice(["p", "q"], subjects), steps),
            "when": np.tile(np.arange(steps)[::-1] + 2001, subjects),
        }
    )
    drift = np.convolve(rng.normal(size=rows + 5), np.ones(6), "valid")
    return table.assign(y=table.a + drift)


TABLE = panel()
CODES = TABLE.who.str[1:].astype(int)
DAYS = pd.Timestamp("2024-01-01") + pd.to_timedelta(TABLE.when - 2001, "D")
BOTH = {"groups": "who", "time": "when"}
KERNEL = {"smoother": "kernel"}


@pytest.mark.parametrize(
    ("table", "options", "expected"),
    [
        (TABLE, {}, BOTH),
        (TABLE.assign(when=DAYS), {}, BOTH),
        (TABLE.assign(who=CODES, when=TABLE.when - 2000), {}, BOTH),
        (TABLE.sort_values("when", kind="stable"), {}, BOTH),
        (TABLE.drop(columns="when"), {}, {"groups": "who"}),
        (TABLE.drop(columns=["who", "when"]).assign(t=CODES), {}, {"time": "t"}),
        (TABLE.assign(when=TABLE.when.where(TABLE.index != 3)), {}, {"groups": "who"}),
        (panel(30, 12), KERNEL, {"time": "when"}),
        (TABLE.sample(frac=1, random_state=0), {}, {}),
    ],
    ids=["years", "dates", "codes", "by time", "no time", "steps", "gap", "pooled", "shuffled"],
)
def test_the_values_tell_the_subject_and_the_order(table, options, expected):
    data, _ = read_dataset(table, None, None, {"target": "y"} | options)
    assert suggested_roles(data) == expected


def test_the_warning_names_them_and_a_refit_ends_it(tmp_path):
    ibr_core.fit(TABLE, target="y", **KERNEL).save(tmp_path / "model.npz")
    model = ibr_core.load(tmp_path / "model.npz")
    [message] = [each.message for each in model.warnings if each.code == "rows_in_sequence"]
    assert "groups='who'" in message
    assert "time='when'" in message
    assert model.summary.suggested == model.refit(iterations=3).summary.suggested == BOTH
    again = model.refit(**model.summary.suggested)
    assert (again.summary.validation, again.summary.suggested) == ("later_new_groups", {})
    assert "rows_in_sequence" not in [each.code for each in again.warnings]


def assert_same(model, fresh, table):
    assert model.summary == fresh.summary
    assert model.schema.model_dump() == fresh.schema.model_dump()
    assert model.warnings == fresh.warnings
    np.testing.assert_array_equal(model.interval(table), fresh.interval(table))


UNTIDY = TABLE.assign(
    who=TABLE.who.where(TABLE.index != 9),
    y=TABLE.y.where(TABLE.index != 4).mask(TABLE.index == 20, -9999),
    w=1 + TABLE.index % 3,
    row_id=TABLE.index,
)


@pytest.mark.parametrize(
    ("table", "options", "roles"),
    [
        (TABLE, KERNEL, {"time": "when"}),
        (TABLE, KERNEL | {"time": "when"}, {"groups": "who"}),
        (TABLE.assign(who=CODES, when=DAYS), KERNEL, BOTH),
        (TABLE.assign(when=1_700_000_000 + 86_400 * TABLE.when), KERNEL, {"time": "when"}),
        (TABLE, KERNEL | {"categorical": ["when"]}, {"time": "when"}),
        (TABLE, {"df": [1.1, 1.2, 1.3, 1.4]}, BOTH),
        (TABLE.assign(z=TABLE.a.where(CODES != 2)), KERNEL | {"target": ["y", "z"]}, BOTH),
        pytest.param(UNTIDY, {"weights": "w"}, BOTH, marks=pytest.mark.slow),
    ],
    ids=["time", "in turn", "codes and dates", "unix", "category", "lists", "targets", "auto"],
)
def test_a_refit_gives_what_a_fresh_fit_would(table, options, roles, tmp_path):
    options = {"target": "y"} | options
    ibr_core.fit(table, **options).save(tmp_path / "model.npz")
    model = ibr_core.load(tmp_path / "model.npz").refit(**roles)
    fresh = ibr_core.fit(table, **options | roles)
    assert_same(model, fresh, table)
    if options.get("smoother"):
        assert_same(model.append(table[:20]), fresh.append(table[:20]), table)


def test_a_new_target_and_other_ways_to_hold_rows_out_give_way():
    model = ibr_core.fit(TABLE, target="y", cv_scheme="interleaved", **KERNEL)
    fresh = ibr_core.fit(TABLE.assign(y=-TABLE.y), target="y", time="when", **KERNEL)
    assert_same(model.refit(y=-TABLE.y, time="when"), fresh, TABLE)


@pytest.mark.parametrize(
    ("table", "options", "asked", "words"),
    [
        (TABLE, {}, {"time": "y"}, "no feature of the model"),
        (TABLE, {}, {"time": "who"}, "no date, time or number"),
        (TABLE, {}, {"time": "when", "criterion": "loo"}, "Leave out criterion=loo"),
        (TABLE, {}, {"time": "when", "memory_budget": 1000}, "memory"),
        (TABLE, {"groups": "who"}, {"groups": "kind"}, "does not store that column"),
        (TABLE, {"features": ["who"]}, {"groups": "who"}, "the only feature"),
        (TABLE.assign(a=TABLE.a.where(CODES != 1)), {}, {"time": "a"}, "gaps were filled in"),
        (panel(30, 3), {}, {"groups": "who"}, "were pooled"),
        (TABLE, {"target": ["y", "a"]}, {"time": "when", "target": "y"}, "Leave out 'target'"),
    ],
)
def test_what_cannot_work_is_refused(table, options, asked, words):
    model = ibr_core.fit(table, **{"target": "y"} | KERNEL | options)
    with pytest.raises(ibr_core.IBRError, match=words):
        model.refit(**asked)


def test_new_rows_cannot_join_groups_whose_spelling_was_lost():
    table = TABLE.assign(when=DAYS)
    model = ibr_core.fit(table, target="y", **KERNEL).refit(groups="when")
    with pytest.raises(ibr_core.DataError, match="Fit all the rows") as refusal:
        model.append(table[:20])
    assert refusal.value.code == "unknown_groups"


def test_a_model_of_an_array_is_refused():
    with pytest.raises(ibr_core.OptionError, match="fitted on an array"):
        ibr_core.fit(TABLE.a.to_numpy(), TABLE.y, **KERNEL).refit(time="x0")
