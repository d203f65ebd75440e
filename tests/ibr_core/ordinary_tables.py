"""Seeded tables of the kinds that people bring, each with options that suit it.

None is a trick: the default must fit every one, and do little worse than the mean on new rows.
"""

from dataclasses import dataclass

import numpy as np
import pandas as pd

import ibr_core

WORST_RATIO = 1.15
TEST_ROWS = 1000
# Rows, and their share of the tables. The pairs lie on both sides of a change of method.
SIZES = {
    12: 3, 19: 3, 21: 4, 40: 14, 60: 18, 100: 16, 200: 14, 350: 8,
    590: 4, 610: 4, 1190: 2, 1210: 2, 2490: 2, 2510: 4, 4990: 0.7, 5010: 0.8, 10_100: 0.5,
}  # fmt: skip


def _standard(values):
    return (values - values.mean()) / (values.std() or 1)


def _curve(rng, values):
    """A line, a wave, a step or a bowl."""
    x = _standard(np.asarray(values, float))
    shapes = x, np.sin(rng.uniform(1, 3) * x), 1.0 * (x > rng.uniform(-1, 1)), np.abs(x)
    return _standard(shapes[rng.integers(len(shapes))])


def _levels(rng, rows, counts):
    """Each row's level, of uneven shares, and that level's effect."""
    count = rng.choice(counts)
    level = rng.choice(count, rows, p=rng.dirichlet(np.full(count, 2.0)))
    return level, rng.normal(size=count)[level]


# Each kind of column gives its cells, and their effect on the target.
def measure(rng, rows):
    x = rng.normal(size=rows) if rng.random() < 0.5 else rng.uniform(-2, 2, rows)
    return 10 ** rng.uniform(-3, 5) * (x + rng.choice([0, 10])), _curve(rng, x)


def skewed(rng, rows):
    x = rng.normal(size=rows)
    return np.exp(rng.uniform(0.5, 2) * x + 4).round(2), _curve(rng, x)


def count(rng, rows):
    x = rng.poisson(rng.choice([0.5, 3, 40]), rows)
    return x, _curve(rng, x)


def sparse(rng, rows):
    x = (rng.random(rows) < rng.choice([0.02, 0.1, 0.3])) * rng.gamma(2, 20, rows)
    return x.round(2), np.log1p(x) / 2


def flag(rng, rows):
    x = 1 * (rng.random(rows) < rng.choice([0.05, 0.5]))
    return x, 1.5 * x


def gappy(rng, rows):
    x, effect = (measure, skewed)[rng.integers(2)](rng, rows)
    gaps = rng.random(rows) < rng.choice([0.03, 0.2, 0.6])
    return np.where(gaps, np.nan, x), effect + rng.choice([0, 1]) * gaps


def numeric_id(rng, rows):
    level, effect = _levels(rng, rows, [5, 30, 150, 600])
    return rng.choice(10 ** rng.choice([3, 4, 9]), 600, replace=False)[level], effect


def label(rng, rows):
    level, effect = _levels(rng, rows, [2, 4, 12, 80])
    cells = np.array([f"kind {each}" for each in level], object)
    cells[rng.random(rows) < rng.choice([0, 0.1])] = None
    return cells, effect


def date(rng, rows):
    days = rng.uniform(0, rng.choice([30, 400, 3000]), rows)
    at = pd.Timestamp("2015-01-01") + pd.to_timedelta(days, "D")
    effect = _curve(rng, days) + (at.day_of_week >= 5) + np.sin(2 * np.pi * days / 365)
    return at.floor(rng.choice(["D", "min"])), _standard(np.asarray(effect))


# Each kind of target is drawn from a signal of variance 1 or 0, and each row's exposure.
def plain(rng, signal, exposure):
    return 50 + signal + rng.normal(0, rng.choice([0.1, 0.5, 2]), len(signal)) / np.sqrt(exposure)


def price(rng, signal, exposure):
    noise = rng.normal(0, rng.choice([0.1, 0.3, 0.6]), len(signal))
    return np.exp(10 + rng.choice([0.3, 0.7]) * signal.clip(-3, 3) + noise).round()


def rate(rng, signal, exposure):
    return rng.poisson(rng.choice([0.3, 3]) * np.exp(signal.clip(-3, 3) / 2) * exposure) / exposure


def zero_or_one(rng, signal, exposure):
    return 1 * (rng.logistic(size=len(signal)) < 2 * signal - rng.choice([0, 2]))


def many_zeros(rng, signal, exposure):
    return zero_or_one(rng, signal - 0.5, exposure) * rng.gamma(2, 100, len(signal)).round(2)


def noiseless(rng, signal, exposure):
    return signal


COLUMNS = measure, measure, skewed, count, sparse, flag, gappy, numeric_id, label, date
TARGETS = plain, price, rate, zero_or_one, many_zeros, noiseless
OPTIONS = [{}] * 12 + [
    *[{"weights": "exposure"}] * 3,
    {"groups": "customer"},
    {"time": "visit"},
    {"solver": "local"},
    {"rank": 40},
    {"criterion": "cv"},
    {"criterion": "aicc"},
    {"max_df": 5},
    {"transform": "none"},
    {"outliers": "keep"},
]


@dataclass(frozen=True)
class OrdinaryTable:
    train: pd.DataFrame
    test: pd.DataFrame
    options: dict
    description: str

    def ratio_to_the_mean(self):
        """The default's test RMSE, over that of the training rows' mean."""
        model = ibr_core.fit(self.train, target="y", **self.options)
        predictions = model.predict(self.test)
        assert np.isfinite([predictions, *model.interval(self.test)]).all()
        mean = np.average(self.train.y, weights=self.train.get("exposure"))
        own, of_mean = (
            np.average((each - self.test.y) ** 2, weights=self.test.get("exposure"))
            for each in (predictions, mean)
        )
        return float(np.sqrt(own / of_mean)) if of_mean else 1.0


def ordinary_table(seed, rows=None):
    rng = np.random.default_rng(seed)
    drawn = rng.choice(list(SIZES), p=np.array([*SIZES.values()]) / sum(SIZES.values()))
    total = (rows := rows or int(drawn)) + TEST_ROWS
    kinds = [measure, *rng.choice(COLUMNS, rng.choice([0, 1, 2, 3, 5, 8, 14]))]
    columns = [kind(rng, total) for kind in kinds]
    names = [f"{kind.__name__} {at}" for at, kind in enumerate(kinds)]
    table = pd.DataFrame({name: cells for name, (cells, _) in zip(names, columns, strict=True)})

    # Some columns say nothing, and one pair may interact.
    effects = np.array([effect for _, effect in columns])
    signal = (rng.normal(size=len(kinds)) * (rng.random(len(kinds)) < 0.7)) @ effects
    signal = _standard(signal + rng.choice([0, 0.5]) * effects[0] * effects[-1])
    options, exposure = OPTIONS[rng.integers(len(OPTIONS))], np.ones(total)
    if "weights" in options:
        table["exposure"] = exposure = rng.uniform(0.02, 1, total)
    if "groups" in options:
        table["customer"] = customer = np.arange(total) // 3
        signal = signal + rng.normal(0, 0.4, total)[customer]
    if "time" in options:
        # The test rows follow within a tenth of the training period.
        table["visit"] = np.append(np.sort(rng.random(rows)), 1 + rng.random(TEST_ROWS) / 10)
    target = TARGETS[rng.integers(len(TARGETS))]
    table["y"] = target(rng, signal, exposure)
    description = f"{rows} rows, {target.__name__}, {options}: {', '.join(names)}"
    return OrdinaryTable(table[:rows], table[rows:], options, description)
