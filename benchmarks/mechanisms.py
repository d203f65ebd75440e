"""What each optional mechanism of the default is worth: the same fits, with and without it."""

import argparse
import time
import warnings
from collections.abc import Callable
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np

import ibr_core
from benchmarks.accuracy.raw.splits import RawTable
from benchmarks.report import geometric_mean, header, interval_score, row
from ibr_core.dataset.frames import read_dataset
from ibr_core.numerics.arrays import Floats
from tests.ibr_core.mechanism_cases import CASES
from tests.ibr_core.ordinary_tables import ordinary_table
from tests.ibr_core.removals import removed

_TRAINING_ROWS, _LONG_ROWS, _TEST_ROWS = 1000, 8000, 2000
_SMALL_ROWS, _SMALL_SEEDS = (30, 60, 120), range(5000, 5090)
_LONG = ("bike_hour", "elevators", "food_delivery", "kings_county")
_DATED = ("bike_hour", "kings_county", "seoul_bike", "seoul_temperature")
_GAPPY = ("cardekho", "communities_crime", "life_expectancy", "moneyball", "seoul_temperature")
# The column that tells a row's subject, or its time.
_DEPENDENT = {
    "life_expectancy": {"groups": "Country"},
    "moneyball": {"groups": "Team"},
    "cardekho": {"groups": "max_power"},
    "parkinsons": {"groups": "age"},
    "kings_county": {"groups": "zipcode"},
    "seoul_bike": {"time": "Date"},
    "seoul_temperature": {"time": "Date"},
}


# For each set of tables, the mechanisms that can act on it.
_FITS = {
    "public": [
        "the Matérn part", "the exponential part", "the rational part",
        "the additive part's curves", "learning the warps", "starting from ridge regression",
        "the search's fine stage", "choosing the target's scale", "choosing λ again",
        "choosing k", "numbers as labels", "leaving wild values out",
    ],
    "long": [
        "blocks of neighbours", "a longer search on long tables", "the forest",
        "directions between the columns", "dropping faint axes",
    ],
    "appended": ["keeping the kernel", "a lighter solver"],
    "dated": ["weekday, season and hour", "day of the month and of the year"],
    "gappy": ["that a value is missing", "guessing a missing value", "shrinking that guess"],
    "dependent": ["noise shared by groups and times", "time that goes on past the last date"],
    "small": [
        "stopping the search short", "the smoothest fit that is as good", "allowing for optimism",
        "light tails break a tie of scales", "short lines on another scale",
        "starting from ridge regression",
    ],
}  # fmt: skip
# These act after the pilot is learned, so a refit shows them.
_REFITS = {
    "public": [
        "smearing", "the lower limit 0", "a model of the noise", "levels' effects on the noise",
        "blurring near predictions", "widening with distance", "widening for an unseen level",
        "the mass at the lower limit", "steps for noisy subgroups",
    ],
    "dependent": ["widening with the horizon", "a margin for forecasts"],
    "small": ["widening for few rows", "the correction for weights", "blurring near predictions"],
}  # fmt: skip


@dataclass(frozen=True)
class Trial:
    train: Any
    y: Floats
    test: Any
    truth: Floats
    options: dict[str, Any]
    source: ibr_core.Model | None = None
    """A model of the first training rows, to which the others are appended."""

    def fit(self) -> ibr_core.Model:
        if self.source is None:
            return ibr_core.fit(self.train, self.y, **self.options)
        stored = self.source.summary.rows
        return self.source.append(self.train[stored:], self.y[stored:])

    def scores(self, model: ibr_core.Model) -> list[float]:
        """The test RMSE, and the score of the 90% intervals."""
        rmse = float(np.sqrt(np.mean((model.predict(self.test) - self.truth) ** 2)))
        return [rmse, interval_score(*model.interval(self.test), self.truth)]


def public_trial(path: Path, rows: int, options: dict[str, str]) -> Trial:
    """With `groups` the test rows are of other groups, and with `time` they are later."""
    table = RawTable.read(path.read_bytes())
    rng, count = np.random.default_rng(0), len(table.y)
    is_test = rng.permutation(count) >= 0.8 * count
    if "groups" in options:
        group = table.features[options["groups"]].fill_null("").rank("dense").to_numpy()
        is_test = rng.random(group.max() + 1)[group] < 0.3
    elif "time" in options:
        table = RawTable(*_in_time_order(table, options["time"]))
        is_test = np.arange(count) >= 0.8 * count
    train, test = (rng.permutation(np.flatnonzero(each)) for each in (~is_test, is_test))
    train, test = train[:rows], test[:_TEST_ROWS]
    return Trial(
        table.features[train], table.y[train], table.features[test], table.y[test], options
    )


def _in_time_order(table: RawTable, column: str) -> tuple[Any, Floats]:
    order = read_dataset(table.features[[column]], table.y, None, {})[0].X[:, 0].argsort()
    return table.features[order], table.y[order]


def trials(name: str, folder: Path) -> list[Trial]:
    if name == "small":
        tables = (ordinary_table(seed, _SMALL_ROWS[seed % 3]) for seed in _SMALL_SEEDS)
        return [
            Trial(
                each.train.drop(columns="y"),
                each.train.y,
                each.test,
                each.test.y.to_numpy(),
                each.options,
            )
            for each in tables
            if np.ptp(each.train.y)
        ]
    if name == "appended":
        whole, stored = (
            [public_trial(folder / f"{each}.csv", 2400, {}) for each in _LONG],
            slice(2200),
        )
        return [replace(t, source=ibr_core.fit(t.train[stored], t.y[stored])) for t in whole]
    every = sorted(path.stem for path in folder.glob("*.csv"))
    names = {"long": _LONG, "dated": _DATED, "gappy": _GAPPY, "dependent": _DEPENDENT}
    rows = _LONG_ROWS if name == "long" else _TRAINING_ROWS
    return [
        public_trial(folder / f"{each}.csv", rows, _DEPENDENT[each] if name == "dependent" else {})
        for each in names.get(name, every)
    ]


def compare(name: str, folder: Path, wanted: list[str]) -> None:
    fits, refits = (
        [m for m in of.get(name, []) if m in (wanted or [m])] for of in (_FITS, _REFITS)
    )
    if not fits + refits:
        return
    ratios: dict[str, list[Floats]] = {mechanism: [] for mechanism in fits + refits}
    for trial in trials(name, folder):
        model, seconds = _timed(trial.fit)
        whole = trial.scores(model)
        for mechanism, found in ratios.items():
            with removed(mechanism):
                other, spent = _timed(trial.fit) if mechanism in fits else (model.refit(), seconds)
                found.append(np.divide([*trial.scores(other), spent], [*whole, seconds]))
    for mechanism, found in ratios.items():
        *scores, times = np.transpose(found)
        figures = (f"{geometric_mean(s):.3f} ({min(s):.2f} to {max(s):.2f})" for s in scores)
        row(mechanism, f"{len(found)} {name}", *figures, f"{geometric_mean(times):.2f}")


def _timed(fit: Callable[[], ibr_core.Model]) -> tuple[ibr_core.Model, float]:
    start = time.process_time()
    return fit(), time.process_time() - start


def simulated(wanted: list[str]) -> None:
    """Each test's figure. The test fails without the mechanism if that figure is over its bound."""
    header("without", "simulated case", "with it", "without it", "the test's bound")
    for mechanism in wanted or CASES:
        case, bound = CASES[mechanism]
        whole = case(np.random.default_rng(0))
        with removed(mechanism):
            without = case(np.random.default_rng(0))
        row(mechanism, case.__name__.replace("_", " "), whole, without, bound)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path, help="holds the tables of accuracy.raw")
    parser.add_argument("mechanisms", nargs="*", help="by default, all")
    parser.add_argument(
        "--tables", nargs="+", choices=(sets := [*_FITS, "simulated"]), default=sets
    )
    given = parser.parse_args()
    warnings.filterwarnings("ignore", category=UserWarning)
    header("without", "tables", "RMSE", "interval score", "processor time")
    for name in given.tables:
        compare(name, given.folder, given.mechanisms)
    if "simulated" in given.tables:
        simulated(given.mechanisms)


if __name__ == "__main__":
    main()
