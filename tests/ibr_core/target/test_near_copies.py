import numpy as np
import pandas as pd
import pytest

import ibr_core
from ibr_core.target.near_copies import near_copy_groups
from tests.ibr_core.samples import codes


def mean(X):
    return 20 + 10 * X[:, 0] + 4 * np.sin(5 * X[:, -1])


def noisy(rng, rows=400, columns=4):
    X = rng.random((rows, columns))
    return X, mean(X) + rng.normal(0, 2, rows)


def exported(change, change_y=lambda y: y, target=lambda y: y, share=1.0, **shape):
    def table(rng):
        X, y = noisy(rng, **shape)
        y, again = target(y), np.arange(int(share * len(y)))
        source = np.append(np.arange(len(y)), again)
        return np.vstack([X, change(X[again])]), np.append(y, change_y(y[again])), source

    return table


def joined(added, target=lambda y: y, most=3, least=3, **shape):
    def table(rng):
        X, y = noisy(rng, **shape)
        source = np.arange(len(y)).repeat(rng.integers(least, most + 1, len(y)))
        return np.c_[X[source], added(rng, len(source))], target(y)[source], source

    return table


def labels(rng, rows):
    return rng.integers(4, size=rows)


def single(values):
    return values.astype("float32").astype(float)


COPIED = {
    "four decimals": exported(lambda X: X.round(4)),
    "two decimals": exported(lambda X: X.round(2)),
    "the target rounded too": exported(lambda X: X.round(3), lambda y: y.round(2)),
    "single precision": exported(single, single),
    "jitter": exported(lambda X: X + 0.002 * np.sin(1e5 * X)),
    "a fifth of the rows": exported(lambda X: X.round(3), share=0.2),
    "two columns": exported(lambda X: X.round(4), columns=2),
    "forty columns": exported(lambda X: X.round(2), columns=40),
    "a discrete target": exported(lambda X: X.round(3), target=lambda y: (y / 4).round()),
    "a long table": exported(lambda X: X.round(4), rows=10_000),
    "a label": joined(labels),
    "a label, on a short table": joined(labels, rows=40),
    "an amount and a label": joined(lambda rng, n: np.c_[rng.random(n), labels(rng, n)]),
    "one to eight lines": joined(labels, least=1, most=8),
    "a label and a 0/1 target": joined(labels, target=lambda y: 1.0 * (y > 25)),
    "a label and gaps": joined(lambda rng, n: np.where(rng.random(n) < 0.5, np.nan, 1)),
}


@pytest.mark.parametrize("kind", COPIED)
def test_copies_are_found_and_no_others_join_them(kind):
    X, y, source = COPIED[kind](np.random.default_rng(0))
    groups = near_copy_groups(X, y, np.zeros(X.shape[1], bool))
    sources = source.max() + 1
    assert np.mean(source[groups] == source) > 0.99
    assert len(np.unique(groups)) - sources <= 0.03 * (len(y) - sources)


def grid(*sizes):
    return np.indices(sizes).reshape(len(sizes), -1).T / np.array(sizes)


def price_list(rng):
    X = np.c_[rng.integers(8, size=900), rng.integers(20, size=900), rng.random(900)]
    return X, 1.37 ** X[:, 0] * (3 + X[:, 1])


def curve(rng, digits):
    t = rng.random(2000)
    return np.c_[t, t**2, np.sin(3 * t), np.exp(t)], np.sin(4 * t).round(digits)


def measured_thrice(rng, noise, target=lambda y: y):
    X = rng.random((300, 4)).repeat(3, axis=0)
    return np.c_[X, labels(rng, 900)], target(mean(X) + rng.normal(0, noise, 900))


def random_walks(rng):
    X = rng.normal(size=(2000, 6)).cumsum(axis=0)
    return X, 1.0 * (X[:, 0] > np.median(X[:, 0]))


HONEST = {
    "noisy rows": noisy,
    "exact repeats": lambda rng: (X := rng.random((200, 3)).repeat(3, axis=0), mean(X)),
    "a grid with an idle column": lambda _: (X := grid(20, 3, 20), mean(X)),
    "a dense line": lambda rng: (X := rng.random((3000, 1)), mean(X).round(1)),
    "a dense plane": lambda rng: (X := rng.random((5000, 2)), mean(X).round()),
    "a price list": price_list,
    "columns along a curve": lambda rng: curve(rng, 2),
    "columns along a curve, finely": lambda rng: curve(rng, 3),
    "precise measurements": lambda rng: measured_thrice(rng, 0.02, lambda y: y.round(2)),
    "repeated trials": lambda rng: measured_thrice(rng, 4, lambda y: 1.0 * (y > 25)),
    "visits that share a quarter of their columns": lambda rng: joined(
        lambda rng, rows: rng.random((rows, 9)), columns=3
    )(rng)[:2],
    "a few twins": lambda rng: exported(lambda X: X.round(4), share=0.01, columns=8)(rng)[:2],
    "a state of slow series": random_walks,
}


@pytest.mark.parametrize("kind", HONEST)
def test_honest_rows_are_no_copies(kind):
    X, y = HONEST[kind](np.random.default_rng(0))
    assert len(np.unique(near_copy_groups(X, y, np.zeros(X.shape[1], bool)))) == len(y)


def test_rows_of_different_times_are_no_copies():
    X, y, _ = COPIED["a label"](np.random.default_rng(0))
    groups = near_copy_groups(X, y, np.zeros(5, bool), time=np.arange(len(y)) % 3.0)
    assert len(np.unique(groups)) == len(y)


@pytest.fixture(scope="module")
def orders():
    X, y = noisy(np.random.default_rng(0), 60, 3)
    table = pd.DataFrame(X, columns=list("abc")).assign(y=y)
    table = pd.concat([table.assign(channel=each) for each in ("web", "shop")], ignore_index=True)
    return table, ibr_core.fit(table, target="y")


def test_the_warning_names_rows_and_columns_and_the_error_is_honest(orders):
    _, model = orders
    [message] = (each.message for each in model.warnings if each.code == "near_copies")
    assert message.startswith("60 rows")
    assert "only in 'channel'" in message
    assert " and 6" in message
    assert 1.6 < model.summary.cv_rmse < 2.8
    assert 1.6 < model.refit(criterion="cv").summary.cv_rmse < 2.8


def test_a_refit_to_a_target_that_tells_copies_apart_uses_every_row(orders):
    table, model = orders
    assert len(model.refit(y=2 * table.y).diagnostics().rows) == 60
    other = model.refit(y=table.y + np.random.default_rng(1).normal(0, 3, 120))
    assert (len(model.diagnostics().rows), len(other.diagnostics().rows)) == (60, 120)
    assert "near_copies" not in codes(other)


def test_appended_copies_join_their_sets(orders, tmp_path):
    table, model = orders
    model.save(tmp_path / "model.npz")
    appended = ibr_core.load(tmp_path / "model.npz").append(table[:20].assign(channel="mail"))
    assert len(appended.diagnostics().rows) == 60
    assert [each.code for each in appended.warnings].count("near_copies") == 1


def test_the_papers_pilots_count_every_row(orders):
    model = ibr_core.fit(orders[0], target="y", smoother="kernel")
    assert len(model.diagnostics().rows) == 120
