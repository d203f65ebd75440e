"""The default recipe's tuned numbers. A fit reads them; a stored model does not.

Variances are those of the target in standard units. docs/mechanisms.md has what each mechanism is
worth, and `ibr_core.format_constants` the numbers that prediction reads.
"""

from dataclasses import dataclass

# Axes and ramps

TOTAL_RAMPS = 160
"""Shared among the columns that have many values. The kernel's cost grows with it."""
RAMPS_AN_AXIS = 3, 24
"""The fewest and the most for one column."""
ROWS_A_RAMP = 20
"""A small table gets one more ramp for each so many rows."""
SEASON_RAMPS, DAY_RAMPS = 36, 24
"""Around a year, and around a day."""
FUTURE_KNOTS = 0.04, 0.08, 0.16, 0.32, 0.7, 2.0
"""Past the last date, in spans of the training dates."""
FEW_VALUES = 7
"""A column with no more distinct values has a knot at each, and no wild ones."""
WILD_SPANS = 3
"""A value this many spans beyond the others has no say in the knots, the search or k."""
LARGEST_SKEW = 5.0
"""The most that a ramp's log density differs from the median one, in the starting warp."""
REACH, TRANSFORMED_REACH = 1.5, 0.05
"""For how many spans beyond the knots a number's line goes on. Collinear columns cancel only while
all of them do; but on the way back from a logarithm, a long line would explode."""
YEARS, FEWEST_YEARS = (1800, 2100), 3
"""A column of whole numbers in this range, with so many values, tells the time."""
SEASON_DAYS = 300
"""Over fewer days than this, the trend says all that the season could."""

# Guessing missing numbers

FEWEST_ROWS_TO_GUESS = 20
"""With fewer values in a column, its gaps get the median."""
MOST_READY_COLUMNS, MOST_GUESS_CELLS = 32, 2**19
"""So many columns without gaps get a regression too, if its coefficients are no more than these."""
GUESS_RIDGE, GUESS_STEPS = 0.5, 40
"""The damping and the iterations of LSQR."""

# Whole numbers that act as labels

FEWEST_LABELS = 5
"""With fewer values, a number's own ramps give each value an effect."""
FEWEST_REPEATS = 10
"""Rows beyond the first of each value, without which there is nothing to test."""
LABEL_SIGNIFICANCE = 1e-3
"""The share of smooth columns that are taken for labels by chance."""

# Text

TERM_SLOTS = 8, 128
"""The fewest and the most distinct words that a text keeps. Its cost grows with them."""

# The rows that the search sees

SAMPLE_CELLS, SAMPLE_ROWS = 2**19, (2000, 2**15)
"""Rows × columns of the sample, and its fewest and most rows."""
RIDGE_ROWS = 2000
"""Of the ridge regression from which the search starts."""
JUDGED_ROWS, JUDGED_DEPENDENT_ROWS, JUDGED_BLOCK_ROWS = 2100, 1000, 700
"""Searches are compared by held-out errors on so many rows, in blocks of the last size."""
TIME_STRETCHES = 12, 80
"""With `time=` and no such feature, rows share noise within these two divisions of the period."""
ROWS_SHARING_NOISE = 4
"""Noise that a group shares counts this many times in λ. The folds' choice of k corrects it."""
NEIGHBOURHOODS, NEIGHBOURS, SCATTERED_ROWS = 16, 1000, 4000
"""On a table much longer than the sample, the search ends on so many whole neighbourhoods of so
many rows, and some rows from everywhere."""

# The priors: standard deviations of hyperparameters, which are terms of a log weight

NOISE_PRIOR, HEIGHT_PRIOR = 10.0, 3.0
"""Of the noise's variance, and of a distance part's."""
PART_PRIOR, AXIS_PRIOR, AXIS_IN_PART_PRIOR = 2.0, 1.0, 1.0
"""Of all scales in one part, of one axis's in all parts, and of one axis's in one part."""
CODES_PRIOR = 0.5
"""Of all codes' weights in one part."""
CURVES_PRIOR, CURVE_PRIOR, TREND_PRIOR = 3.0, 0.7, 1.0
"""Of all lines, warps or waves in the additive part; of one of them; and of a date's line."""
RANKING_PRIOR = 0.35
"""Of a warp's move toward the column's ranks, or toward the column as it is."""
QUARTER_PRIOR, RAMP_PRIOR, RAMP_IN_PART_PRIOR = 0.2, 0.1, 0.15
"""Of a quarter of an axis's ramps, of one ramp, and of one ramp in a part that does not warp."""
MIXING_PRIOR, USUAL_NUMBERS = 0.3, 10
"""Of the share that one number's coordinate takes of another's. Among more numbers, it is less."""
FEWEST_MIXING_ROWS, MOST_MIXED_NUMBERS = 1000, 100
"""A shorter or wider table's numbers are not mixed: so many shares would overfit it."""
START_LOG_NOISE = -1.5
"""As a share of what the ridge regression leaves unexplained."""
START_LOG_LEVEL_EFFECT, START_LOG_RARE_CODE = 0.3, -1.5
"""Added to a code's log scale: in the additive part, and for a day of the month or the year."""
START_LOG_TREND = 1.0
"""Only a date's line goes on past the last date, so a steady trend should cost little there."""
LOG_BOUNDS = -22.0, 10.0
"""Of every weight."""

# The search


@dataclass(frozen=True)
class SearchStage:
    """Steps of Adam, at a learning rate that falls evenly."""

    steps: int
    block_rows: int
    first_rate: float
    last_rate: float
    local_share: float = 0.0
    """Of the blocks that are neighbourhoods, and not random rows."""
    mixes: bool = True
    """Whether it may mix the numbers. At first that would only hide which of them matter."""


TRIAL = SearchStage(steps=28, block_rows=200, first_rate=0.2, last_rate=0.2, mixes=False)
"""Each scale of the target gets this; the best goes on."""
ROUGH = SearchStage(steps=44, block_rows=256, first_rate=0.18, last_rate=0.02)
FINE = SearchStage(steps=18, block_rows=700, first_rate=0.13, last_rate=0.0, local_share=0.5)
"""Small blocks find the trend cheaply, and large ones then show the detail."""
LONG_ROWS = 5000
"""A longer table has more detail to find, and gets the next two stages in their place."""
LONG_ROUGH = SearchStage(steps=56, block_rows=280, first_rate=0.2, last_rate=0.06, local_share=0.6)
LONG_FINE = SearchStage(steps=24, block_rows=700, first_rate=0.12, last_rate=0.0, local_share=0.6)
TEXT_STEPS = 2
"""A table with text gets so many times the steps: its many weak axes take long to sort out."""
BLOCKS_A_STEP = 2
MOMENTUM, MEMORY = 0.8, 0.95
"""Adam's β₁ and β₂."""
LONGEST_STRIDE = 1.5
"""A step moves a hyperparameter by the rate times its prior's deviation, or times this."""
FEWEST_PRUNED_ROWS, PRUNED_SHARE = 1000, 0.1
"""From so many rows on, a part drops the axes that change it by at most this share of the noise."""

# Nested cross-validation, for small and wide tables

NESTED_ROWS, NESTED_ROWS_A_COLUMN, MOST_NESTED_ROWS = 600, 30, 1200
"""It is done up to the larger of the first two, and never beyond the third."""
WIDE_ROWS_A_COLUMN = 10
"""A longer table with at most so many rows a column gets one fold, if all its rows are judged."""
FOLDS, NESTED_TEST_ROWS = 5, 400
"""Only as many of the folds are run as hold out this many rows."""
FOLD_SEARCH = SearchStage(steps=40, block_rows=300, first_rate=0.3, last_rate=0.0)
"""Shorter than the whole search, but it overfits as much."""
SEARCH_FRACTIONS = {1.0: 1.0, 0.6: 0.985, 0.3: 0.97, 0.0: 0.96}
"""Fractions of the way from the search's start to its end, each with the ratio of errors that it
must beat for the pilot to stop there."""
ADDED_NOISES = 0, 0.003, 0.01, 0.03, 0.1, 0.25, 0.6, 1.5, 4, 12, 50, 1000
"""Tried on top of the likelihood's noise. The last leaves little but the mean."""
STANDARD_ERRORS = 2.0
"""By which a fit that explains nothing must lead a smoother one. A better fit needs fewer."""

# One kernel for several targets

REMOVED_NOISES = -63 / 64, -15 / 16, -3 / 4
"""Beside `ADDED_NOISES`: shares of the common noise that one target may lack."""
NOISE_FACTORS = 1 / 64, 1 / 8, 1, 8, 64
"""Without nested folds, held-out rows choose one of these multiples of it for each target."""

# A refit's new target

LEAST_ALIKE = 0.99
"""With this correlation to the first target, the pilot is taken to suit it."""
TRIED_ROWS, UNSUITED_RATIO, UNSUITED_STANDARD_ERRORS = 1000, 1.1, 3.0
"""Otherwise a quick search on so many rows must beat its errors by both to earn a warning."""

# The forest

FEWEST_FOREST_ROWS = 1000
"""On a shorter table too few rows would be left to judge the model."""
GROWN_SHARE, MOST_GROWN_ROWS = 0.8, 50_000
"""The rows whose target the trees see. Only the others judge the model."""
TREES, DEPTH, LEARNING_RATE = 300, 5, 0.1
LEAF_PRIOR_ROWS, LEVEL_PRIOR_ROWS = 10.0, 5.0
"""A leaf's value, and a level's score, shrink as if so many more rows were 0."""
MOST_SPLITTING_ROWS, MOST_SPLITTING_AXES = 6000, 24
"""On a larger table, each tree's questions are chosen from so many random rows and axes."""
SCORE_FOLDS, RARE_LEVEL_ROWS = 5, 50
"""While the trees grow, a level with no more rows is scored by the folds that a row is not in."""
LEVEL_SWEEPS = range(10, TREES, 10)
"""Before these trees, the levels' own effects are fitted again."""
LEVEL_RIDGES = 0.05, 1e6
"""The least and the most that those shrink, in rows."""
PROBED_RANK, PROBED_CELL_ROWS, PROBED_CELLS = 400, 600, 20
"""The light local fit by which a long table's forest is weighed."""
LEAST_FOREST_GAIN, FOREST_STANDARD_ERRORS = 0.01, 1.5
"""Of the held-out squared error: the forest is kept if it saves both."""
FOREST_PENALTY_FACTORS = 3, 10, 30
"""With a forest, these multiples of λ are tried in turn while they help."""
MOST_FOREST_TRUST = 0.97
"""The most that the fit takes of the forest, as a share of what an unpenalised fit would."""

# λ and k

PENALTY_PER_NOISE, ITERATIONS = 2.4, 2
"""With λ this many times the noise, so many iterations come closest to the Gaussian process."""
PENALTY_FACTORS = 1, 2, 0.5, 4, 0.25, 8
"""Leave-one-out picks one of these multiples of λ."""
MOST_FLAT_ITERATIONS = 10**6
"""The end of the search for k on a nearly flat pilot, or by a criterion other than `loo`."""
LEAST_FLAT_PENALTY = 4.0
"""A nearly flat pilot's least λ, in traces of the kernel."""

# Solvers

MOST_DENSE_ROWS, MOST_DENSE_FLAT_ROWS = 2500, 4500
"""Longer tables get the local solver; or with a nearly flat pilot, the low-rank one."""
LANDMARK_TOLERANCE = 1e-5
"""What low-rank factors may leave of the kernel at first, as a share of λ."""

# Appending

MOST_GROWTH = 1.5
"""The kernel is learned anew once the table has this many times the rows that it was learned on."""
CHECKED_OLD_ROWS, CHECKED_NEW_ROWS, CHECKED_NOVEL_ROWS = 400, 200, 100
"""Whose errors show whether it still serves. Novel rows have a new level, or a first gap."""
MISFIT_RATIO, MISFIT_STANDARD_ERRORS = 1.4, 4.0
"""The new rows' errors must exceed the old by both for it to be learned anew."""
CLIPPED_ERRORS = 4.0
"""There, errors are cut off at so many usual ones, so that a few slips condemn no kernel."""
MOST_STRETCH = 10.0
"""Of a line's weight, when appended rows widen its column."""
MOST_DENSE_APPENDED_ROWS, APPENDED_RANK, APPENDED_CELL_ROWS = 1800, 600, 510
"""Longer appended tables get the local solver with this rank and these cells, in half the time.
So do long tables with `time`.
"""
