from itertools import combinations
from math import factorial

import numpy as np
import pandas as pd
import pytest

import ibr_core
from ibr_core.reports.explanation import shapley
from ibr_core.solvers.local import influence
from tests.ibr_core.samples import sample


def shapley_values(predict, row, table, weights=None):
    """By the definition, with the whole table as the background."""
    names, count = list(table), table.shape[1]

    def worth(subset):
        mixed = table.assign(**{name: row[name] for name in subset})
        return np.average(predict(mixed), weights=weights)

    every = {frozenset(s): worth(s) for size in range(count + 1) for s in combinations(names, size)}
    return {
        name: sum(
            factorial(len(s)) * factorial(count - len(s) - 1) * (every[s | {name}] - every[s])
            for s in every
            if name not in s
        )
        / factorial(count)
        for name in names
    }


def homes(rows, seed=0):
    rng = np.random.default_rng(seed)
    area, age, kind = rng.uniform(1, 3, rows), rng.random(rows), rng.choice([*"abc"], rows)
    y = np.exp(area * (1 + (kind == "b")) / 2 - age + 0.05 * rng.standard_normal(rows))
    age[::9] = np.nan
    return pd.DataFrame({"area": area, "kind": kind, "age": age}), y


@pytest.mark.parametrize(
    "options", [{"transform": "log"}, {"smoother": "kernel"}, {"smoother": "duchon", "rank": 30}]
)
def test_contributions_are_the_shapley_values(options):
    (table, y), new = homes(60), homes(2, seed=1)[0]
    weights = np.arange(60) % 4
    model = ibr_core.fit(table.assign(flat=1), y, weights=weights, **options)
    found = model.explain(new)
    assert found.exact
    assert found.base == pytest.approx(np.average(model.predict(table), weights=weights))
    assert found.predictions == pytest.approx(model.predict(new))
    for at, row in new.iterrows():
        expected = shapley_values(model.predict, row, table, weights) | {"flat": 0}
        assert {n: each[at] for n, each in found.contributions.items()} == pytest.approx(expected)


@pytest.mark.slow
def test_sampled_contributions_are_near_the_exact_ones_and_still_add_up(monkeypatch):
    rng = np.random.default_rng(0)
    table = pd.DataFrame(rng.random((400, 6)), columns=[*"abcdef"])
    y = 4 * table.a * table.b * table.c + np.sin(3 * table.d) + table.e
    model, new = ibr_core.fit(table, y, smoother="duchon"), table[:3]
    monkeypatch.setattr(shapley, "_MOST_PREDICTIONS", 2048)
    found = model.explain(new)
    values = np.array(list(found.contributions.values())).T
    expected = [[*shapley_values(model.predict, row, table).values()] for _, row in new.iterrows()]
    assert not found.exact
    assert np.abs(values - expected).max() < 0.03 * y.std()
    assert found.base + values.sum(axis=1) == pytest.approx(model.predict(new), rel=1e-12)
    assert model.explain(new[2:]).contributions["a"] == pytest.approx([values[2, 0]])


def every_weight(model, new, rows):
    weights = np.zeros((len(new), rows))
    for at, listed in enumerate(model.explain(new, influential=rows).influential):
        weights[at, [each.row for each in listed]] = [each.weight for each in listed]
        assert np.all(np.diff([abs(each.weight) for each in listed]) <= 0)
    return weights


@pytest.mark.parametrize("weights", [None, np.arange(90) % 3])
@pytest.mark.parametrize(
    "options",
    [
        {"smoother": "kernel"},
        {"smoother": "kernel", "solver": "lowrank"},
        {"smoother": "tps"},
        {"smoother": "tps", "rank": 40},
    ],
)
def test_the_weights_give_the_prediction_for_any_target(options, weights):
    (X, y), new = sample(90), sample(4, seed=1)[0]
    model = ibr_core.fit(X, y, weights=weights, iterations=40, **options)
    other, found = np.random.default_rng(2).normal(5, 1, 90), every_weight(model, new, 90)
    assert found @ y == pytest.approx(model.predict(new))
    assert found @ other == pytest.approx(model.refit(y=other).predict(new))


@pytest.mark.slow
def test_the_weights_are_exact_for_the_local_solver_too(monkeypatch):
    (X, y), new = sample(1600), sample(3, seed=1)[0]
    options = {"solver": "local", "rank": 30, "transform": "none", "target_min": "none"}
    model = ibr_core.fit(X, y, weights=np.arange(1600) % 5, **options)
    other, found = np.random.default_rng(2).normal(5, 1, 1600), every_weight(model, new, 1600)
    assert model.summary.cells > 1
    assert found @ y == pytest.approx(model.predict(new))
    assert found @ other == pytest.approx(
        model.refit(y=other, iterations=model.iterations).predict(new)
    )
    monkeypatch.setattr(influence, "_MOST_BLOCKS", 1)
    for listed, row in zip(model.explain(new).influential, found, strict=True):
        assert [each.weight for each in listed] == pytest.approx(row[np.argsort(-abs(row))[:10]])


def test_influential_rows_are_numbered_as_they_were_sent():
    table, y = homes(40)
    y[[0, 3, 4]] = np.nan
    model = ibr_core.fit(table, y, smoother="kernel", df=1.9, iterations=50)
    (listed,) = model.explain(table[20:21], influential=3, with_values=True).influential
    assert (len(listed), listed[0].row) == (3, 20)
    for each in listed:
        assert (each.target, each.values["kind"]) == (y[each.row], table.kind[each.row])


def test_a_row_beyond_every_kernel_has_no_influential_row():
    model = ibr_core.fit(*sample(50), kernel="triangular", df=3, iterations=2)
    assert model.explain([[9, 9]]).influential == [[]]
    with pytest.raises(ibr_core.OptionError, match="influential"):
        model.explain([[0, 0]], influential=-1)


def test_the_usual_value_of_a_rare_flag_has_its_small_effect(monkeypatch):
    rng = np.random.default_rng(0)
    table = pd.DataFrame(rng.random((400, 2)), columns=["a", "b"])
    table["flag"] = 1.0 * (np.arange(400) % 134 == 133)
    y = 5 * table.a + table.b + table.flag * (1 + table.a)
    model, new = ibr_core.fit(table, y, smoother="duchon"), table.iloc[[0, 133]]
    monkeypatch.setattr(shapley, "_MOST_PREDICTIONS", 256)
    found = model.explain(new)
    expected = [shapley_values(model.predict, row, table)["flag"] for _, row in new.iterrows()]
    assert not found.exact
    assert found.contributions["flag"] == pytest.approx(expected, rel=0.05)
    sums = found.base + np.sum(list(found.contributions.values()), axis=0)
    assert sums == pytest.approx(found.predictions)
