"""What `evaluate` and `append` warn of, and that honest rows draw no warning."""

import numpy as np
import pandas as pd
import pytest

import ibr_core


def orders(rows, seed):
    rng = np.random.default_rng(seed)
    table = pd.DataFrame(
        {
            "a": rng.random(rows),
            "step": rng.choice([0.1, 0.2, 0.3], rows),
            "fee": np.where(rng.random(rows) < 0.08, rng.uniform(5, 50, rows), 0),
            "kind": rng.choice(np.array(["x", "y", None]), rows, p=[0.5, 0.45, 0.05]),
        }
    )
    mean = 20 + 10 * table.a + 10 * table.step + 0.3 * table.fee + 2 * (table.kind == "x")
    return table.assign(y=mean + rng.normal(size=rows))


def in_single_precision(table):
    return table.astype(dict.fromkeys(["a", "step", "fee", "y"], np.float32))


def codes(report):
    return [each.code for each in report.warnings]


def message(report, code):
    [found] = [each.message for each in report.warnings if each.code == code]
    return found


@pytest.fixture(scope="module", params=[{}, {"smoother": "duchon"}], ids=["auto", "duchon"])
def model(request):
    return ibr_core.fit(orders(250, 0), target="y", **request.param)


def test_honest_rows_draw_no_warning(model):
    for seed, rows in enumerate([1, 3, 10, 10, 30, 30, 100, 300, 3000], 1):
        assert codes(model.evaluate(orders(rows, seed))) == []


def test_a_target_that_has_moved_is_told_in_plain_words(model):
    new = orders(100, 1)
    found = model.evaluate(new.assign(y=new.y + 3))
    assert codes(found) == ["low_coverage", "biased_predictions", "high_error"]
    assert f"too low by {-found.bias:.3g}" in message(found, "biased_predictions")


def test_more_noise_is_no_bias(model):
    new = orders(200, 1)
    found = model.evaluate(new.assign(y=new.y + np.resize([2.5, -2.5], 200)))
    assert codes(found) == ["low_coverage", "high_error"]


@pytest.mark.parametrize("column", ["a", "kind"])
def test_a_column_gone_blank_is_named_even_without_a_target(model, column):
    found = model.evaluate(orders(20, 1).assign(**{column: None}).drop(columns="y"))
    assert f"{column!r} is blank in 100%" in message(found, "column_blank")


@pytest.mark.parametrize("rows", [200, 5000])
def test_a_sparse_column_in_another_unit_drifts_most(model, rows):
    new = orders(rows, 1)
    found = model.evaluate(new.assign(fee=100 * new.fee))
    assert (found.drift[0].feature, found.drift[0].score > 0.15) == ("fee", True)
    assert found.outside == pytest.approx(np.mean(new.fee > 0), abs=0.02)
    assert "high_error" in codes(found)


def test_single_precision_is_no_drift(model):
    assert {each.score for each in model.evaluate(in_single_precision(orders(250, 0))).drift} == {0}


@pytest.mark.parametrize("sent", [lambda table: table, in_single_precision])
def test_rows_that_the_model_has_are_named(model, sent):
    new = sent(pd.concat([orders(20, 1), orders(250, 0)[5:7]]))
    assert "2 of these 22 rows: 20, 21 " in message(model.evaluate(new), "duplicate_rows")
    grown = model.append(new)
    assert "its rows 270, 271 " in message(grown, "duplicate_rows")
    assert "duplicate_rows" not in codes(grown.append(orders(5, 2)))


def test_rows_that_coincide_among_few_values_are_no_duplicates():
    rng = np.random.default_rng(0)
    X = rng.integers(5, size=(400, 3))
    y = rng.poisson(1 + X[:, 0])
    model = ibr_core.fit(X[:200], y[:200], smoother="kernel")
    assert "duplicate_rows" not in codes(model.evaluate(X[200:], y[200:]))
    assert "duplicate_rows" not in codes(model.append(X[200:], y[200:]))
    assert "duplicate_rows" in codes(model.append(X[:200], y[:200]))


def test_a_row_of_another_time_is_no_duplicate():
    X, y = np.arange(40.0), np.sin(np.arange(40))
    model = ibr_core.fit(X, y, time=X, smoother="kernel")
    assert "duplicate_rows" not in codes(model.append(X[:5], y[:5], time=X[:5] + 40))
    assert "duplicate_rows" in codes(model.append(X[:5], y[:5], time=X[:5]))


def means(rows, seed):
    rng = np.random.default_rng(seed)
    x, count = rng.random(rows), rng.uniform(0.05, 1, rows)
    return pd.DataFrame({"x": x, "n": count, "y": 9 * x + rng.normal(size=rows) / count**0.5})


@pytest.fixture(scope="module")
def weighted():
    return ibr_core.fit(means(300, 0), target="y", weights="n", smoother="tps")


def test_rows_count_by_the_models_weights(weighted):
    new = means(1000, 1)
    new.loc[0, ["y", "n"]] = np.nan
    found, known = weighted.evaluate(new), new[1:]
    errors, (lower, upper) = weighted.predict(known) - known.y, weighted.interval(known)
    figures = errors**2, errors.abs(), errors, known.y.between(lower, upper)
    assert [found.rmse**2, found.mae, found.bias, found.coverage] == pytest.approx(
        [np.average(each, weights=known.n) for each in figures]
    )
    assert codes(found) == []
    assert weighted.evaluate(new[["x"]].to_numpy(), new.y, weights=new.n) == found
    assert weighted.evaluate(new.rename(columns={"n": "m"}), weights="m") == found


@pytest.mark.parametrize("spoil", [lambda new: new.drop(columns="n"), lambda new: new.assign(n=-1)])
def test_without_usable_weights_rows_count_alike(weighted, spoil):
    new = means(20, 1)
    found = weighted.evaluate(spoil(new))
    assert found.mae == pytest.approx(np.abs(weighted.predict(new) - new.y).mean())
    assert "weights_ignored" in codes(found)


@pytest.mark.parametrize(
    ("weights", "fault"), [([1, -1], "negative"), ([0, 0], "all zero"), ([1], "each of the 2")]
)
def test_weights_that_are_given_must_be_usable(weighted, weights, fault):
    with pytest.raises(ibr_core.DataError, match=fault):
        weighted.evaluate(means(2, 1), weights=weights)


def test_no_rows_are_no_news(model):
    found = model.evaluate(orders(5, 1)[:0])
    assert (found.rows, found.outside, found.warnings) == (0, 0, [])
