"""For each optional mechanism of the default, a simulated table on which it matters.

A case takes a generator and gives a figure, which is lower with the mechanism than without it.
The bound lies between the two.
"""

from unittest.mock import patch

import numpy as np
import pandas as pd

import ibr_core
from ibr_core.auto import tuning
from ibr_core.dataset.frames import read_dataset
from ibr_core.estimation import cleaning
from ibr_core.multitarget.requests import new_requests
from ibr_core.multitarget.together import fit_together
from tests.ibr_core.auto.test_text import listings
from tests.ibr_core.ordinary_tables import ordinary_table
from tests.ibr_core.samples import tariff, wave
from tests.ibr_core.uncertainty import test_later_rows as later

CASES = {}


def shows(mechanism, below):
    def register(case):
        CASES[mechanism] = case, below
        return case

    return register


def rmse(model, rows, truth):
    return float(np.sqrt(np.mean((model.predict(rows) - truth) ** 2)))


def error(rng, X, mean, noise, rows, **options):
    """Against the true mean, on the rows after the first `rows`."""
    y = mean[:rows] + noise * rng.standard_normal(rows)
    return rmse(ibr_core.fit(X[:rows], y, **options), X[rows:], mean[rows:])


def missed(model, rows, y):
    """How far the 90% intervals' coverage is from 90%."""
    lower, upper = model.interval(rows)
    return abs(float(np.mean((lower <= y) & (y <= upper))) - 0.9)


def days(count):
    return pd.DataFrame({"day": pd.date_range("2020-01-01", periods=count)})


def named(prefix, levels):
    return [f"{prefix} {each}" for each in levels]


@shows("the Matérn part", below=0.024)
def a_smooth_interaction(rng):
    X = rng.random((700, 2))
    return error(rng, X, np.sin(6 * X[:, 0] + 5 * X[:, 1]), 0.02, 150)


@shows("the exponential part", below=0.16)
def three_pairs_of_columns_that_interact(rng):
    X = rng.random((1100, 6))
    return error(rng, X, np.sin(5 * X[:, ::2] + 4 * X[:, 1::2]).sum(axis=1), 0.05, 620)


@shows("the rational part", below=0.128)
def thresholds_that_interact(rng):
    X = rng.random((1100, 5))
    steps = (X[:, :4] > [0.3, 0.6, 0.5, 0.4]) * 1.0
    mean = steps[:, 0] * steps[:, 1] + steps[:, 2] * steps[:, 3] + np.sin(5 * X[:, 0] * X[:, 4])
    return error(rng, X, mean, 0.1, 620)


@shows("the additive part's curves", below=0.75)
def many_small_linear_effects(rng):
    X = rng.standard_normal((600, 30))
    return error(rng, X, X @ rng.standard_normal(30), 0.5, 80)


@shows("directions between the columns", below=0.06)
def a_curve_along_a_diagonal(rng):
    X = rng.standard_normal((1600, 6))
    return error(rng, X, np.sin(X @ [1, -1, 0.5, 0.5, -1, 0.7]), 0.1, 1000)


@shows("dropping faint axes", below=0.85)
def the_work_on_columns_of_noise(rng):
    """The share of all the parts' axes that a prediction computes."""
    X = rng.random((1000, 12))
    y = np.sin(6 * X[:, 0] * X[:, 1]) + 0.1 * rng.standard_normal(1000)
    kernel = ibr_core.fit(X, y)._decomposition.pilot.kernel
    return 1 - np.mean([len(kernel.pruned_axes(part)) for part in range(3)]) / 12


@shows("the forest", below=0.28)
def a_tariff_of_thresholds(rng):
    return error(rng, *tariff(3500, rng), 0.2, 1500)


@shows("the forest's effects of levels", below=0.328)
@shows("a larger λ beside a forest", below=0.328)
def customers_crossed_with_products(rng):
    customers, products = rng.integers(0, 1500, (2, 10_000))
    table = pd.DataFrame({"who": named("customer", customers), "what": named("product", products)})
    mean = rng.standard_normal(1500)[customers] + rng.standard_normal(1500)[products]
    return error(rng, table, mean, 0.3, 9000)


@shows("judging by rows that the trees never saw", below=0.18)
def the_claimed_error_beside_a_forest(rng):
    """How far `cv_rmse` is from the error on new rows, as a share of that."""
    table, mean = tariff(4500, rng)
    y = mean + 0.2 * rng.standard_normal(len(mean))
    model = ibr_core.fit(table[:1500], y[:1500])
    return abs(model.summary.cv_rmse / rmse(model, table[1500:], y[1500:]) - 1)


@shows("a limit where rows pile up", below=0.081)
def sales_that_stop_at_the_stock(rng):
    """On the days that sell out."""
    X = rng.standard_normal((2200, 3))
    y = np.minimum(5 + X.sum(axis=1) + 0.1 * rng.standard_normal(2200), 5.5)
    return rmse(ibr_core.fit(X[:200], y[:200]), X[200:][y[200:] == 5.5], 5.5)


@shows("learning the warps", below=0.021)
def a_curve_that_is_steep_in_one_place(rng):
    X = rng.random((800, 2))
    return error(rng, X, np.tanh(30 * (X[:, 0] - 0.5)) * (1 + X[:, 1]), 0.05, 300)


@shows("starting from ridge regression", below=0.3)
def collinear_columns(rng):
    X = rng.standard_normal((600, 1)) + 0.01 * rng.standard_normal((600, 20))
    return error(rng, X, 30 * X @ np.resize([1, -1], 20), 0.1, 80)


def ripples(rng, rows, frequency):
    X = rng.random((rows + 700, 2))
    return error(rng, X, wave(X) + 0.3 * np.sin(frequency * X @ [4, 3]), 0.1, rows)


@shows("the search's fine stage", below=0.11)
def fine_detail(rng):
    return ripples(rng, 1300, 10)


@shows("blocks of neighbours", below=0.115)
@shows("a longer search on long tables", below=0.115)
def finer_detail_in_a_long_table(rng):
    return ripples(rng, 5200, 18)


@shows("whole neighbourhoods of a very long table", below=0.115)
def detail_that_a_sample_is_too_sparse_for(rng):
    with patch.object(tuning, "SAMPLE_ROWS", (700, 700)):
        return ripples(rng, 10_100, 22)


def with_penalty_off_by(rng, factor):
    X = rng.random((1100, 3))
    with patch.object(tuning, "PENALTY_PER_NOISE", factor * tuning.PENALTY_PER_NOISE):
        return error(rng, X, np.sin(5 * X.sum(axis=1)), 0.3, 620)


@shows("choosing λ again", below=0.165)
def a_first_penalty_ten_times_too_small(rng):
    return with_penalty_off_by(rng, 0.1)


@shows("choosing k", below=0.165)
def a_first_penalty_fifty_times_too_large(rng):
    return with_penalty_off_by(rng, 50)


@shows("weekday, season and hour", below=0.6)
def a_weekly_cycle(rng):
    table = days(260)
    return error(rng, table, 5.0 * (table.day.dt.day_of_week >= 5).to_numpy(), 1, 200)


@shows("the table's own zone", below=0.6)
def local_midnights_and_then_plain_dates(rng):
    day = days(200).day
    mean = 5.0 * (day.dt.day_of_week >= 5).to_numpy()
    zoned = day[:150].dt.tz_localize("Asia/Tokyo").to_frame()
    model = ibr_core.fit(zoned, mean[:150] + rng.standard_normal(150))
    return rmse(model, day[150:].to_frame(), mean[150:])


@shows("Unix times as dates", below=0.6)
def a_daily_cycle_in_unix_seconds(rng):
    table = pd.DataFrame({"timestamp": 1_700_000_000 + 3600 * np.arange(200)})
    return error(rng, table, 4 * np.sin(np.arange(200) * np.pi / 12), 1, 150)


@shows("day of the month and of the year", below=0.8)
def pay_days(rng):
    table = days(500)
    return error(rng, table, 10.0 * table.day.dt.day.isin([1, 15]).to_numpy(), 1, 400)


@shows("a text's words", below=4)
def words_that_change_the_price(rng):
    rows, _, truth = listings(900)
    return error(rng, rows, truth, 3, 300)


@shows("a text's numbers", below=2)
def the_power_within_a_specification(rng):
    power, litres = rng.integers(60, 500, 700), rng.integers(10, 60, 700) / 10
    engines = [f"{p}HP {v}L V6" for p, v in zip(power, litres, strict=True)]
    rows = pd.DataFrame({"engine": engines, "age": rng.random(700)})
    return error(rng, rows, 0.1 * power + 3 * litres, 1, 200)


@shows("a longer search with text", below=4.4)
def words_whose_effect_depends_on_a_number(rng):
    rows, _, truth = listings(1300)
    return error(rng, rows, (truth - 50 - 0.5 * rows.area) * np.sin(rows.area / 10), 0.5, 650)


@shows("a lighter solver for forecasts", below=620)
def the_rank_of_a_long_series(rng):
    table = days(2600).assign(y=rng.normal(0, 1, 2600).cumsum())
    return ibr_core.fit(table, target="y", time="day")._decomposition.plan.rank


@shows("a text's length", below=0.5)
def longer_reviews_of_better_wines(rng):
    lengths, words = (
        rng.integers(3, 30, 700),
        [a + b for a in "abcdefghijklm" for b in "nopqrstuvwxyz"],
    )
    rows = pd.DataFrame({"review": [" ".join(rng.choice(words, n)) for n in lengths]})
    return error(rng, rows, 80 + 0.4 * lengths, 1, 200)


@shows("pairs of characters without spaces", below=3)
def words_that_differ_in_the_order_of_their_characters(rng):
    is_kyoto, others = rng.random(600) < 0.5, list("駅前新築南向広角部屋")
    texts = [["都京", "京都"][int(each)] + "".join(rng.choice(others, 5)) for each in is_kyoto]
    return error(rng, pd.DataFrame({"title": texts}), 10.0 * is_kyoto, 1, 150)


@shows("that a value is missing", below=0.11)
def withheld_incomes(rng):
    income, withheld = rng.random(500), rng.random(500) < 0.3
    table = pd.DataFrame({"income": np.where(withheld, np.nan, income)})
    return error(rng, table, np.where(withheld, 0.8, np.sin(9 * income)), 0.2, 120)


@shows("guessing a missing value", below=0.58)
def gaps_in_one_of_two_related_columns(rng):
    size = rng.random(600)
    table = pd.DataFrame({"size": size, "rooms": size + rng.normal(0, 0.1, 600)})
    table.loc[(np.arange(600) < 4) | (np.arange(600) >= 120), "size"] = np.nan
    return error(rng, table, 5 * size, 0.1, 120)


@shows("shrinking that guess", below=0.25)
def gaps_among_unrelated_columns(rng):
    x = rng.random(600)
    table = pd.DataFrame(rng.random((600, 10))).add_prefix("z").assign(x=x)
    table.loc[(np.arange(600) < 4) | (np.arange(600) >= 60), "x"] = np.nan
    return error(rng, table, np.where(table.x.isna(), 2.5, 5 * x), 0.1, 60)


@shows("numbers as labels", below=0.68)
def store_numbers(rng):
    store, X = rng.integers(150, size=1200), rng.random((1200, 3))
    mean = rng.normal(0, 1, 150)[store] + 2 * wave(X) + np.sin(6 * X[:, 1])
    return error(rng, np.c_[store, X], mean, 0.7, 620)


@shows("leaving wild values out", below=0.069)
def a_mistyped_feature(rng):
    X = rng.random((600, 2))
    mean, X[:2, 0] = wave(X), [1e4, -1e12]
    model = ibr_core.fit(X[:120], mean[:120] + rng.normal(0, 0.1, 120))
    return rmse(model, X[120:], mean[120:])


@shows("holding copies out together", below=0.15)
def every_row_twice(rng):
    X = rng.random((600, 2))
    y = wave(X) + 0.3 * rng.standard_normal(600)
    model = ibr_core.fit(np.tile(X[:80], (2, 1)), np.tile(y[:80], 2))
    return missed(model, X[80:], y[80:])


def prices(rng, rows, noise):
    """The columns, the prices, and their means."""
    X = rng.standard_normal((rows + 1000, 4))
    median = np.exp(X @ [0.6, 0.5, -0.4, 0.3])
    y = median * np.exp(noise * rng.standard_normal(len(X)))
    return X, y, median * np.exp(noise**2 / 2)


@shows("choosing the target's scale", below=0.3)
def factors_that_multiply(rng):
    X, y, mean = prices(rng, 120, 0.2)
    return rmse(ibr_core.fit(X[:120], y[:120]), X[120:], mean[120:])


@shows("light tails break a tie of scales", below=0.23)
def a_short_table_of_prices(rng):
    return ordinary_table(5023, 60).ratio_to_the_mean()


@shows("smearing", below=0.15)
def the_mean_of_noisy_prices(rng):
    X, y, mean = prices(rng, 300, 0.8)
    model = ibr_core.fit(X[:300], y[:300], transform="log")
    return abs(model.predict(X[300:]).sum() / mean[300:].sum() - 1)


@shows("short lines on another scale", below=2.5)
def a_price_far_beyond_the_sizes(rng):
    size = rng.uniform(30, 150, 100)
    model = ibr_core.fit(size, np.exp(size / 40) * rng.lognormal(0, 0.3, 100), transform="log")
    return float(model.predict([300])[0] / model.predict([150])[0])


@shows("the lower limit 0", below=0.05)
def sales_that_fall_to_nothing(rng):
    x = rng.random(100)
    model = ibr_core.fit(x, (5 - 5 * x + rng.normal(0, 0.2, 100)).clip(0), transform="none")
    return rmse(model, np.linspace(1, 1.5, 10), 0)


def with_wrong_targets(rng, wrong):
    X = rng.random((600, 2))
    y = 10 + wave(X[:120]) + rng.normal(0, 0.1, 120)
    y[: len(wrong)] = wrong
    return rmse(ibr_core.fit(X[:120], y), X[120:], 10 + wave(X[120:]))


@shows("setting codes aside", below=0.1)
def a_code_for_no_value(rng):
    return with_wrong_targets(rng, [-999] * 10)


@shows("setting slips aside", below=0.1)
def an_extra_zero(rng):
    return with_wrong_targets(rng, [103])


@shows("keeping codes that the features predict", below=10)
def a_top_price_of_999(rng):
    plan, seats = rng.choice(3, 500, p=[0.5, 0.4, 0.1]), rng.integers(1, 11, 500)
    table = pd.DataFrame({"plan": named("plan", plan), "seats": seats})
    mean = np.where(plan == 2, 999, (9 + 10 * plan) * seats)
    return error(rng, table, mean, 2.0 * (plan[:120] < 2), 120)


@shows("judging rows again", below=1)
def rows_still_aside_after_others_confirm_them(rng):
    X = rng.random((124, 2))
    X[:, 1], X[119:, 1] = 0.9 * X[:, 1], 1
    y = 10 + X[:, 0] + 20 * (X[:, 1] == 1) + rng.normal(0, 0.1, 124)
    model = ibr_core.fit(X[:120], y[:120]).append(X[120:], y[120:])
    return 124 - len(model.diagnostics().rows)


@shows("counting near copies once", below=0.15)
def a_second_export_with_fewer_digits(rng):
    X = rng.random((600, 3))
    y = wave(X) + 0.3 * rng.standard_normal(600)
    model = ibr_core.fit(np.vstack([X[:80], X[:80].round(4)]), np.tile(y[:80], 2))
    return missed(model, X[80:], y[80:])


@shows("the upper limit 1", below=1.01)
def the_highest_bound_of_a_yes_or_no(rng):
    x = rng.standard_normal(100)
    return float(ibr_core.fit(x, 1.0 * (x + rng.normal(0, 0.5, 100) > 0)).interval(x)[1].max())


def visits(rng, subjects, each):
    """Subjects whom their features identify, and whose own level no feature explains."""
    who = np.arange(subjects).repeat(each)
    X = np.c_[rng.standard_normal((subjects, 3))[who], rng.random(len(who))]
    mean = np.sin(2 * X[:, 0]) + np.sin(6 * X[:, 3])
    return X, mean + rng.standard_normal(subjects)[who] + rng.normal(0, 0.1, len(who)), mean, who


@shows("noise shared by groups and times", below=0.57)
def new_subjects(rng):
    (X, y, _, who), (new, _, mean, _) = visits(rng, 110, 6), visits(rng, 500, 1)
    return rmse(ibr_core.fit(X, y, groups=who), new, mean)


def no_signal(rng, rows, columns):
    X = rng.standard_normal((rows + 1000, columns))
    return X, rng.standard_normal(len(X))


@shows("stopping the search short", below=0.73)
def a_weak_signal_spread_over_many_columns(rng):
    X = rng.standard_normal((1000, 60))
    return error(rng, X, X.sum(axis=1) / 8, 0.7, 100)


@shows("the smoothest fit that is as good", below=0.28)
def small_tables_of_noise(rng):
    X = rng.standard_normal((500, 6))
    return float(np.mean([error(rng, X, np.zeros(500), 1, 30) for _ in range(3)]))


@shows("allowing for optimism", below=0.09)
def a_wide_table(rng):
    X = rng.standard_normal((1000, 60))
    y = 2 * X[:, 0] + np.sin(2 * X[:, 1]) + rng.standard_normal(1000)
    model = ibr_core.fit(X[:60], y[:60])
    return abs(np.log(model.summary.cv_rmse / rmse(model, X[60:], y[60:])))


@shows("a nested fold on a long, wide table", below=0.35)
def many_skewed_columns_beyond_the_nested_folds(rng):
    X = rng.lognormal(size=(1800, 80))
    y = X @ rng.normal(0, 0.1, 80) + rng.standard_normal(1800)
    with patch.multiple(tuning, MOST_NESTED_ROWS=200, JUDGED_BLOCK_ROWS=150):
        model = ibr_core.fit(X[:300], y[:300])
    return abs(np.log(model.summary.cv_rmse / rmse(model, X[300:], y[300:])))


@shows("a model of the noise", below=0.08)
def noise_that_grows(rng):
    x = rng.random(3000)
    y = x + rng.standard_normal(3000) * (0.05 + x)
    return missed(ibr_core.fit(x[:300], y[:300], smoother="tps"), x[x > 0.8][60:], y[x > 0.8][60:])


@shows("levels' effects on the noise", below=0.08)
def some_noisy_shops(rng):
    shop = rng.integers(40, size=4000)
    table = pd.DataFrame({"shop": named("shop", shop), "x": rng.random(4000)})
    y = table.x + rng.standard_normal(4000) * np.where(is_noisy := shop % 2 == 0, 1, 0.2)
    later = is_noisy & (np.arange(4000) >= 650)
    return missed(ibr_core.fit(table[:650], y[:650]), table[later], y[later])


@shows("steps for noisy subgroups", below=0.2)
def a_narrow_range_with_five_times_the_noise(rng):
    X = rng.random((8000, 3))
    is_noisy = np.abs(X[:, 1] - 0.4) < 0.025
    y = np.sin(4 * X[:, 0]) + 0.1 * rng.standard_normal(8000) * np.where(is_noisy, 5, 1)
    later = is_noisy & (np.arange(8000) >= 700)
    return missed(ibr_core.fit(X[:700], y[:700]), X[later], y[later])


@shows("blurring near predictions", below=0.06)
def a_flat_fit(rng):
    X, y = no_signal(rng, 500, 1)
    model = ibr_core.fit(X[:500], y[:500], bandwidth=100, iterations=1)
    return missed(model, X[500:], y[500:])


@shows("widening with distance", below=0.15)
def rows_in_a_hole(rng):
    x, hole = np.append(rng.random(100), 3 + rng.random(100)), rng.uniform(1.3, 2.7, 500)
    model = ibr_core.fit(x, np.sin(x) + rng.normal(0, 0.1, 200), smoother="tps")
    return missed(model, hole, np.sin(hole) + 0.3 + rng.normal(0, 0.1, 500))


@shows("widening for an unseen level", below=0.1)
def new_shops(rng):
    shop = rng.integers(20, size=150)
    y = rng.standard_normal(20)[shop] + rng.normal(0, 0.1, 150)
    model = ibr_core.fit(pd.DataFrame({"shop": named("shop", shop)}), y)
    return missed(model, pd.DataFrame({"shop": ["new"] * 500}), rng.standard_normal(500))


@shows("widening with the horizon", below=0.15)
def a_random_walk(rng):
    """A level that wanders, beside columns that matter more."""
    walk, X = 0.1 * rng.standard_normal(200).cumsum(), rng.random((700, 2))
    later = walk[-1] + rng.normal(0, 0.1 * 30**0.5, 500)
    y = 4 * wave(X) + np.append(walk, later) + rng.normal(0, 0.05, 700)
    table = days(230).iloc[[*range(200), *[229] * 500]].assign(a=X[:, 0], b=X[:, 1])
    return missed(ibr_core.fit(table[:200], y[:200]), table[200:], y[200:])


@shows("a margin for forecasts", below=0.09)
def misses_in_short_wandering_series(rng):
    day, shop = np.divmod(np.arange(360), 6)
    misses = []
    for _ in range(6):
        y = rng.normal(0, 1, (60, 6)).cumsum(axis=0).ravel() + rng.normal(0, 1, 360)
        table = pd.DataFrame({"day": days(60).day[day], "shop": named("shop", shop), "y": y})
        model = ibr_core.fit(table[day < 50], target="y")
        misses.append(1 - later.covered(model, table[day >= 50])[0])
    return float(np.mean(misses))


@shows("a margin for errors that forecasts share", below=0.1)
def misses_when_one_level_wanders(rng):
    misses = []
    for _ in range(8):
        table = days(120).assign(y=rng.normal(0, 1, 120).cumsum())
        misses.append(1 - later.covered(ibr_core.fit(table[:100], target="y"), table[100:])[0])
    return float(np.mean(misses))


@shows("years as the time", below=8)
def the_width_in_the_next_years(rng):
    train, test = later.later_years(rng)
    return later.covered(ibr_core.fit(train, target="y"), test)[1]


@shows("time that goes on past the last date", below=1.6)
def countries_that_keep_their_course(rng):
    train, test = later.later_years(rng)
    return rmse(ibr_core.fit(train, target="y", time="year"), test, test.y)


@shows("guessing a first blank", below=3)
def a_column_that_goes_blank(rng):
    train, test = later.first_gaps(rng)
    return rmse(ibr_core.fit(train, target="y"), test, test.y)


@shows("widening for a first blank", below=0.1)
def intervals_where_a_column_goes_blank(rng):
    train, test = later.first_gaps(rng)
    return missed(ibr_core.fit(train, target="y"), test, test.y)


@shows("widening for few rows", below=0.12)
def many_short_tables(rng):
    X = rng.random((20, 520, 2))
    y = wave(X.reshape(-1, 2)).reshape(20, -1) + rng.normal(0, 0.3, (20, 520))
    bounds = (
        ibr_core.fit(x[:20], own[:20]).interval(x[20:]) for x, own in zip(X[:8], y, strict=False)
    )
    return float(
        np.mean(
            [
                (own[20:] < low) | (own[20:] > high)
                for (low, high), own in zip(bounds, y, strict=False)
            ]
        )
    )


@shows("the mass at the lower limit", below=0.18)
def claims_that_are_often_zero(rng):
    x = rng.random(2000)
    y = (rng.random(2000) < 0.5 + 0.4 * x) * (2 + 10 * x + rng.gamma(2, 1, 2000))
    lower, _ = ibr_core.fit(x[:300], y[:300], transform="none").interval(x[300:])
    return float(np.mean(lower > 0))


@shows("the correction for weights", below=0.06)
def means_of_many_observations(rng):
    x, count = rng.random(2000), rng.choice([1, 100], 300, p=[0.2, 0.8])
    y = np.sin(4 * x) + rng.standard_normal(2000) / np.sqrt(np.append(count, np.ones(1700)))
    return missed(ibr_core.fit(x[:300], y[:300], weights=count, smoother="tps"), x[300:], y[300:])


@shows("keeping the kernel", below=1)
def steps_of_the_search_for_a_few_more_rows(rng):
    X, stages = rng.random((66, 2)), []
    y = wave(X) + rng.normal(0, 0.1, 66)
    ibr_core.fit(X[:60], y[:60]).append(
        X[60:], y[60:], progress=lambda stage, _: stages.append(stage)
    )
    return stages.count("learning the pilot")


@shows("a lighter solver", below=700)
def the_rank_of_a_grown_table(rng):
    X = rng.random((1850, 2))
    y = wave(X) + rng.normal(0, 0.1, 1850)
    return ibr_core.fit(X[:1300], y[:1300]).append(X[1300:], y[1300:]).summary.rank


@shows("learning anew after growth", below=0.25)
def a_table_that_grows_tenfold(rng):
    X = rng.random((800, 4))
    y = wave(X) + rng.normal(0, 0.5, 800)
    model = ibr_core.fit(X[:15], y[:15]).append(X[15:300], y[15:300])
    return rmse(model, X[300:], wave(X[300:]))


@shows("learning anew for worse errors", below=0.15)
def a_column_that_begins_to_matter(rng):
    X = rng.random((700, 2)) + np.c_[np.zeros(700), np.arange(700) >= 150]
    mean = np.sin(4 * X[:, 0]) + np.sin(8 * (X[:, 1] - 1).clip(0))
    y = mean + rng.normal(0, 0.1, 700)
    return rmse(ibr_core.fit(X[:150], y[:150]).append(X[150:210], y[150:210]), X[210:], mean[210:])


@shows("learning anew for a biased level", below=0.16)
def a_new_level_of_an_idle_column(rng):
    table = pd.DataFrame({"x": rng.random(900), "kind": rng.choice(list("abc"), 900)})
    table.loc[285:, "kind"] = "new"
    mean = np.sin(4 * table.x) + 0.4 * (table.kind == "new")
    y = mean + rng.normal(0, 0.2, 900)
    model = ibr_core.fit(table[:200], y[:200]).append(table[200:300], y[200:300])
    return rmse(model, table[300:], mean[300:])


@shows("an effect for first gaps", below=0.14)
def first_gaps(rng):
    x = np.where(np.arange(400) < 150, rng.random(400), np.nan)
    table, mean = pd.DataFrame({"x": x}), np.nan_to_num(np.sin(4 * x), nan=0.5)
    y = mean + rng.normal(0, 0.2, 400)
    model = ibr_core.fit(table[:150], y[:150]).append(table[150:156], y[150:156])
    return rmse(model, table[156:], mean[156:])


def errors_on_one_pilot(rng):
    """Of a clean target and five noisy ones, none of which may leave."""
    X = rng.random((1650, 4))
    mean = np.sin(7 * X[:, [0]] * X[:, [1]] + np.linspace(0, 0.5, 6)) + X[:, [2]]
    Y = mean + [0.02, 1, 1, 1, 1, 1] * rng.normal(size=mean.shape)
    requests = new_requests(*read_dataset(X[:650], Y[:650], None, {}), None)
    fits = fit_together([cleaning.Cleaning.of(each) for each in requests]).fits
    predictions = np.column_stack([result.predictor.predict(X[650:]) for _, result in fits])
    return np.sqrt(np.mean((predictions - mean[650:]) ** 2, axis=0))


@shows("weighing each target by its own variance", below=0.013)
def a_clean_target_among_noisy_ones(rng):
    return errors_on_one_pilot(rng)[0]


@shows("a noise for each target", below=0.21)
def noisy_targets_beside_a_clean_one(rng):
    return errors_on_one_pilot(rng)[1:].mean()


@shows("trying targets alone", below=1.02)
def unrelated_targets(rng):
    """The first one's error, over that of its separate fit."""
    X = rng.random((1200, 5))
    mean = np.column_stack([np.sin(7 * X[:, 0] * X[:, 1]), np.sin(7 * X[:, 2] * X[:, 3] + X[:, 4])])
    Y = (mean + 0.05 * rng.normal(size=mean.shape))[:200]
    together, alone = ibr_core.fit(X[:200], Y)["y0"], ibr_core.fit(X[:200], Y[:, 0])
    return rmse(together, X[200:], mean[200:, 0]) / rmse(alone, X[200:], mean[200:, 0])


@shows("doubting a comparison of few rows", below=1.02)
def two_targets_of_short_tables(rng):
    """The worst error, over that of a separate fit."""
    ratios = []
    for _ in range(3):
        X = rng.random((1060, 4))
        mean = np.column_stack([np.sin(4 * X[:, 0]) + X[:, 1], np.sin(4 * X[:, 0]) + X[:, 2] ** 2])
        Y = mean + 0.3 * rng.normal(size=mean.shape)
        together = ibr_core.fit(X[:60], Y[:60])
        for name, y in zip(together.targets, Y.T, strict=True):
            alone = ibr_core.fit(X[:60], y[:60])
            ratios.append(rmse(together[name], X[60:], y[60:]) / rmse(alone, X[60:], y[60:]))
    return max(ratios)
