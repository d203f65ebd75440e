"""How to take each optional mechanism out of the default. `benchmarks.mechanisms` does so."""

import re
from contextlib import ExitStack, contextmanager
from dataclasses import replace
from unittest.mock import patch

import numpy as np

from ibr_core.auto import recipe, tuning
from ibr_core.auto.appending import inheritance
from ibr_core.auto.axes import axes, gaps
from ibr_core.auto.axes.axes import AxisKind
from ibr_core.auto.kernel import parts
from ibr_core.auto.pilot import LearnedPilot
from ibr_core.auto.search import learning, likelihood, sample, search
from ibr_core.auto.search.priors import Start
from ibr_core.columns import chronology, date, text
from ibr_core.estimation import cleaning, copying
from ibr_core.multitarget import tuning as sharing_tuning
from ibr_core.solvers.pilot import IterationRange
from ibr_core.stopping import leave_one_out
from ibr_core.target import limits, transform
from ibr_core.target import tuning as target_tuning
from ibr_core.text import words
from ibr_core.uncertainty import calibration, noise
from ibr_core.uncertainty import tuning as interval_tuning
from ibr_core.uncertainty.horizon import Growth
from ibr_core.uncertainty.novelty import Novelty


def setting(owner, **values):
    return [patch.object(owner, name, value) for name, value in values.items()]


def without_part(name):
    others = {key: part for key, part in parts.DISTANCE_PARTS.items() if key != name}
    return [patch.dict(parts.DISTANCE_PARTS, others, clear=True)]


def without_axes(*kinds):
    real = axes._candidates
    return setting(axes, _candidates=lambda *given: (k for k in real(*given) if k not in kinds))


def _no_rows(*_):
    return np.empty(0, np.int64)


def _own_copies(X, y):
    return np.arange(len(y))


def _never_anew(self, *fit, anew, real=cleaning.Cleaning.judged):
    return real(self, *fit, anew=False)


def _plain_ridge(design, ranks):
    return gaps.lsqr(design, ranks, damp=tuning.GUESS_RIDGE, iter_lim=tuning.GUESS_STEPS)[0]


def _level_tables(rarity, unseen, real=Novelty.of_levels):
    return lambda self, levels: real(self, levels) * [[rarity], [unseen]]


def _fixed_k(self, criterion):
    return IterationRange(tuning.ITERATIONS, tuning.ITERATIONS, is_binding=True)


REMOVALS = {
    "the Matérn part": without_part("matern32"),
    "the exponential part": without_part("exponential"),
    "the rational part": without_part("rational"),
    "the additive part's curves": setting(parts.Additive, span=lambda self, ramps: slice(0)),
    "learning the warps": setting(
        tuning, RANKING_PRIOR=1e-4, QUARTER_PRIOR=1e-4, RAMP_PRIOR=1e-4, RAMP_IN_PART_PRIOR=1e-4
    ),
    "starting from ridge regression": setting(search, ridge_start=lambda *_: Start(0.3, 1.0)),
    "directions between the columns": setting(tuning, FEWEST_MIXING_ROWS=np.inf),
    "dropping faint axes": setting(tuning, FEWEST_PRUNED_ROWS=np.inf),
    "the forest": setting(tuning, FEWEST_FOREST_ROWS=np.inf),
    "the forest's effects of levels": setting(tuning, LEVEL_SWEEPS=()),
    "a larger λ beside a forest": setting(tuning, FOREST_PENALTY_FACTORS=()),
    "judging by rows that the trees never saw": setting(
        LearnedPilot, are_unseen=lambda self, rows: np.ones(rows, bool)
    ),
    "a limit where rows pile up": setting(limits, _piles_up=lambda _: False),
    "the search's fine stage": setting(tuning, FINE=replace(tuning.FINE, steps=0)),
    "blocks of neighbours": setting(
        tuning,
        **{
            name: replace(getattr(tuning, name), local_share=0)
            for name in ("FINE", "LONG_ROUGH", "LONG_FINE")
        },
    ),
    "a longer search on long tables": setting(
        tuning, LONG_ROUGH=tuning.ROUGH, LONG_FINE=tuning.FINE
    ),
    "whole neighbourhoods of a very long table": setting(
        search.Search, among_neighbours=lambda self, *_: self
    ),
    "weekday, season and hour": without_axes(AxisKind.WEEKDAY, AxisKind.SEASON, AxisKind.HOUR),
    "day of the month and of the year": without_axes(AxisKind.MONTH_DAY, AxisKind.ANNIVERSARY),
    "the table's own zone": setting(date, _zone=lambda *_: None),
    "Unix times as dates": setting(chronology, are_unix_times=lambda *_: False),
    "a text's words": without_axes(AxisKind.TERMS),
    "a text's numbers": setting(text, find_places=lambda *_: ()),
    "a longer search with text": setting(tuning, TEXT_STEPS=1),
    "a lighter solver for forecasts": setting(recipe.Auto, _lightened=lambda self, plan, _: plan),
    "a text's length": setting(text, _word_count=lambda _: 0),
    "pairs of characters without spaces": setting(words, _UNSPACED_PAIR=re.compile("(?!)")),
    "that a value is missing": without_axes(AxisKind.GAP),
    "guessing a missing value": setting(tuning, FEWEST_ROWS_TO_GUESS=np.inf),
    "guessing a first blank": setting(tuning, MOST_READY_COLUMNS=0),
    "time that goes on past the last date": setting(tuning, FUTURE_KNOTS=()),
    "years as the time": setting(sample, are_years=lambda _: False),
    "shrinking that guess": setting(gaps, _shrunk_ridge=_plain_ridge),
    "numbers as labels": setting(learning, are_labels=lambda *_: False),
    "leaving wild values out": setting(tuning, WILD_SPANS=1e200),
    "holding copies out together": setting(sample, copy_groups=_own_copies)
    + setting(leave_one_out, copy_groups=_own_copies),
    "choosing the target's scale": setting(target_tuning, LEAST_SKEW=np.inf),
    "light tails break a tie of scales": setting(target_tuning, NEAR_TIE=0),
    "smearing": setting(transform.Link, mean=lambda self, values: self.quantile(values)),
    "short lines on another scale": setting(tuning, TRANSFORMED_REACH=tuning.REACH),
    "the lower limit 0": setting(LearnedPilot, keeps_sign=False),
    "setting codes aside": setting(cleaning.outliers, sentinels=lambda y: np.zeros(len(y), bool)),
    "setting slips aside": setting(cleaning.outliers, judge=lambda *_: (_no_rows(), _no_rows())),
    "keeping codes that the features predict": setting(cleaning, predictable=_no_rows),
    "judging rows again": setting(cleaning.Cleaning, judged=_never_anew),
    "counting near copies once": setting(
        copying, near_copy_groups=lambda X, y, *_: _own_copies(X, y)
    ),
    "the upper limit 1": setting(limits, _is_binary=lambda _: False),
    "noise shared by groups and times": setting(sample, _shared_noise=lambda *_: []),
    "stopping the search short": setting(tuning, SEARCH_FRACTIONS={1.0: 1.0}),
    "the smoothest fit that is as good": setting(tuning, ADDED_NOISES=(0,)),
    "allowing for optimism": setting(recipe, measure_optimism=lambda *_: 1.0),
    "a nested fold on a long, wide table": setting(tuning, WIDE_ROWS_A_COLUMN=0),
    "choosing λ again": setting(tuning, PENALTY_FACTORS=(1,)),
    "choosing k": setting(LearnedPilot, iteration_range=_fixed_k),
    # Intervals
    "a model of the noise": setting(interval_tuning, FEWEST_NOISE_ROWS=np.inf),
    "levels' effects on the noise": setting(
        noise, _level_effects=lambda _, count, __: np.zeros(count)
    ),
    "steps for noisy subgroups": setting(interval_tuning, MOST_SUBGROUPS=0),
    "blurring near predictions": setting(interval_tuning, BLUR=0.0),
    "widening with distance": setting(calibration, _sparsity=np.ones_like),
    "widening for an unseen level": setting(Novelty, of_levels=_level_tables(1, 0)),
    "widening with the horizon": setting(Growth, at=lambda self, scales, lags: scales),
    "a margin for forecasts": setting(interval_tuning, FORECAST_MARGIN=1.0),
    "a margin for errors that forecasts share": setting(
        interval_tuning, SHARED_FREEDOM=((0, 1), (1e9, 1e9))
    ),
    "widening for a first blank": setting(Novelty, of_blanks=lambda *_: 0.0),
    "widening for few rows": setting(interval_tuning, CHOICES=0.0),
    "the mass at the lower limit": setting(interval_tuning, FEWEST_AT_LIMIT=np.inf),
    "the correction for weights": setting(
        calibration, for_one_observation=lambda errors, _: errors
    ),
    # Appending
    "keeping the kernel": setting(tuning, MOST_GROWTH=0),
    "learning anew after growth": setting(tuning, MOST_GROWTH=np.inf),
    "learning anew for worse errors": setting(tuning, MISFIT_RATIO=np.inf),
    "learning anew for a biased level": setting(inheritance, _has_biased_level=lambda *_: False),
    "an effect for first gaps": setting(parts.Additive, new_gap_scale=0.0),
    "a lighter solver": setting(recipe.Auto, _lightened=lambda self, plan, request: plan),
    "weighing each target by its own variance": setting(
        likelihood, _pooled=lambda alpha, y: alpha / y.shape[1] ** 0.5
    ),
    "a noise for each target": setting(tuning, NOISE_FACTORS=(1,), REMOVED_NOISES=()),
    "trying targets alone": setting(sharing_tuning, MOST_COST=np.inf),
    "doubting a comparison of few rows": setting(sharing_tuning, STANDARD_ERRORS=0),
}


@contextmanager
def removed(name):
    with ExitStack() as stack:
        for each in REMOVALS[name] if name else ():
            stack.enter_context(each)
        yield
