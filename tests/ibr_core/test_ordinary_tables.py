"""The default fits whatever an ordinary table holds. `benchmarks.accuracy.ordinary` runs more."""

import numpy as np
import pandas as pd
import pytest

import ibr_core
from ibr_core.auto.search import search
from tests.ibr_core.ordinary_tables import WORST_RATIO, ordinary_table
from tests.ibr_core.samples import sample, wave

pytestmark = pytest.mark.filterwarnings("ignore:Column ", "error::RuntimeWarning")


def rmse(model, rows):
    return np.sqrt(np.mean((model.predict(rows) - rows.y) ** 2))


def stores(seed, rows, count, numbers=None):
    rng = np.random.default_rng(seed)
    X, store = rng.random((rows + 500, 2)), rng.integers(count, size=rows + 500)
    y = 4 * wave(X) + rng.normal(0, 5, count)[store] + rng.normal(size=len(X))
    numbers = rng.choice(numbers or 9999, count, replace=False)
    table = pd.DataFrame({"a": X[:, 0], "b": X[:, 1], "store": numbers[store], "y": y})
    return table[:rows], table[rows:]


@pytest.mark.slow
@pytest.mark.parametrize(
    ("seed", "rows"),
    [*((seed, (20, 40, 60, 150)[seed % 4]) for seed in range(28)), (28, 610), (29, 2510)],
)
def test_a_random_table_does_little_worse_than_its_mean(seed, rows):
    assert ordinary_table(seed, rows).ratio_to_the_mean() <= WORST_RATIO


@pytest.mark.slow
@pytest.mark.parametrize("seed", [563, 910, 979, 1146, 1160])
def test_a_small_table_whose_likelihood_sees_too_little_noise(seed):
    assert ordinary_table(seed).ratio_to_the_mean() <= WORST_RATIO


def test_a_new_target_is_not_held_to_the_smoothness_of_one_without_signal():
    X, y = sample(60)
    flat = ibr_core.fit(X, np.random.default_rng(1).normal(size=60))
    assert flat.df < 2
    assert flat.refit(y=y).summary.cv_r2 > 0.5


@pytest.mark.slow
@pytest.mark.parametrize(("rows", "count", "numbers"), [(300, 60, None), (150, 12, 10**12)])
def test_a_store_number_is_learned_as_if_declared(rows, count, numbers, tmp_path):
    train, test = stores(0, rows, count, numbers)
    ibr_core.fit(train, target="y").save(tmp_path / "model.npz")
    found = ibr_core.load(tmp_path / "model.npz")
    declared = ibr_core.fit(train, target="y", categorical="store")
    assert rmse(found, test) < 1.05 * rmse(declared, test)
    known = train[:1].assign(store=train.store.mode()[0])
    new = known.assign(store=known.store + 1)
    assert found.outside(pd.concat([known, new])).tolist() == [False, True]
    assert np.ptp(found.interval(new)) > 2 * np.ptp(found.interval(known))


@pytest.mark.slow
def test_an_appended_store_gets_an_effect_of_its_own():
    train, test = stores(0, 300, 30)
    new = test[:40].assign(store=5000, y=4 * wave(test[["a", "b"]].to_numpy()[:40]) + 7)
    assert rmse(ibr_core.fit(train, target="y").append(new[:20]), new[20:]) < 1


@pytest.mark.slow
def test_a_count_with_a_smooth_effect_stays_a_number():
    rng = np.random.default_rng(0)
    age = 2 * rng.integers(10, 40, 300)
    model = ibr_core.fit(age, np.sin(age / 10) + rng.normal(0, 0.1, 300))
    assert not model.outside([31, 55]).any()
    assert model.predict([31, 55]) == pytest.approx(np.sin([3.1, 5.5]), abs=0.06)


@pytest.mark.slow
@pytest.mark.parametrize("seed", [0, 1])
def test_claim_rates_with_weights(seed):
    rng = np.random.default_rng(seed)
    age, insured = rng.uniform(18, 80, 2000), rng.uniform(0.02, 1, 2000)
    urban = rng.integers(2, size=2000)
    rate = 0.15 * np.exp(1.2 * np.exp(-(age - 18) / 12) + 0.5 * urban)
    table = pd.DataFrame({"age": age, "urban": urban, "y": rng.poisson(rate * insured) / insured})
    assert rmse(ibr_core.fit(table, target="y", weights=insured), table.assign(y=rate)) < 0.08


def test_the_search_goes_on_after_steps_without_a_finite_gradient(monkeypatch):
    real, calls = search.evidence, iter(range(10**6))

    def sometimes_undefined(kernel, noise, block):
        return real(kernel, np.nan if next(calls) % 7 == 3 else noise, block)

    monkeypatch.setattr(search, "evidence", sometimes_undefined)
    new = sample(200, seed=1)[0]
    assert np.std(ibr_core.fit(*sample(100)).predict(new) - wave(new)) < 0.08
