"""The intervals' tuned numbers. A fit reads them; a stored model does not."""

CALIBRATION_ROWS = 4096
"""The most held-out errors that are used."""
CHOICES = 4.0
"""k, λ and the noise model were chosen to make these same errors small. Intervals are widened as
if that had used up this many rows."""
FEWEST_AT_LIMIT = 5
"""With fewer targets at the lower limit, it is not treated as a value with a mass of its own."""

# The noise model

NOISE_FOLDS, FEWEST_NOISE_ROWS = 5, 30
"""With fewer rows than the second, the noise is taken to be even."""
NOISE_RAMPS, MOST_NOISE_INPUTS = 6, 12
"""For each input's curve; and the most inputs that get one."""
NOISE_PENALTIES = float("inf"), 300.0, 80.0, 20.0, 5.0
"""Ridge penalties, of which the folds choose one. The first leaves the noise even."""
NEWTON_STEPS = 8
FAVOUR = 3.0
"""The prediction, the distance and the levels' rarity start with 1 / this of full freedom. Other
inputs must earn theirs, as they are one of many."""
POOLING = 0.25
"""The prior covariance among one input's ramps: an effect more often rises or falls than turns."""
SMALLEST_SHARE = 0.01
"""No region may claim errors below this share of the average: a few lucky rows are no proof."""
LARGEST_RATIO = 8.0
"""An error counts as at most this many times its expected size, so that it cannot throw a step."""
BLUR = 8.0
"""Predictions within this many standard errors are not told apart. A flat fit's leave-one-out
prediction is the mean less y / n, which would give the row's own error away."""
SUBGROUP_BINS, LARGEST_SUBGROUP, FEWEST_SUBGROUP_ROWS = 100, 0.2, 4
"""A noisy subgroup is a run of so many bins of a number, or a level, with up to this share of the
rows. The smooth model follows a larger one."""
SUBGROUP_CHANCE, MOST_SUBGROUPS = 0.05, 3
"""About the share of tables with even noise in which one is found; and the most of each scan."""
MISSED_SUBGROUP = 1.5
"""It gets its step, whatever the folds say, if its errors are this many times their scale."""
SUBGROUP_EDGE_ROWS, SUBGROUP_EDGE_SHARE = 6, 0.25
"""A range's width fades over so many rows beyond each end, or this share of its own."""

# Unfamiliar rows

ANCHORS = 256
"""Training rows that are kept, to measure a new row's distance from the table."""
FALSE_ALARMS = 0.02
"""The share of ordinary new rows that may be flagged for passing some column's range."""
LEAST_RELEVANCE = 1e-3
"""Shared among all columns, so that even an idle one has a finite range."""
TAIL_ROWS = 10
"""The outermost values of a column, whose gaps show how far new values will go."""
PROBES, BLANK_PROBES = 96, 192
"""Rows on which a level is changed or a value blanked, to see how far predictions move with it."""
MOST_PROBED_COLUMNS = 32
"""A first blank in a column that matters less does not widen the interval."""
TELLING_ROWS = 30
"""With this many held-out rows of unseen levels, their errors say as much as the probes do."""

# Later rows

GROWTH_KNEES = (*(2.0**power for power in range(-10, 5)), 1e6)
"""Lags at which the errors' variance may have doubled, as shares of the longest tested one."""
GROWTH_POWERS = 0.5, 1.0, 2.0, 3.0
"""Of the lag, in that variance: 1 for a wandering level, and 3 for a wandering slope."""
FORECAST_EXPONENT = 0.75
"""Of a row's own scale, in that of its forecast: a change of level strikes quiet rows too."""
SHARED_STRETCHES = 3
"""Errors count as shared within so many stretches of a back-test."""
SHARED_FREEDOM = (3, 5), (2, 3)
"""Counts of back-tests, and how many independent ones they are worth, as they overlap."""
FORECAST_MARGIN = 1.05
"""Forecasts' intervals are widened by this. The back-tests flatter, as their kernel has seen the
later rows."""

# The warning that errors run in sequence

FEWEST_SEQUENCE_ROWS, RUN_ROWS, MOST_RUNS = 60, 30, 40
"""It is tested from so many rows on, on runs of so many neighbouring rows."""
LEAST_CORRELATION, SEQUENCE_STANDARD_ERRORS = 0.25, 4.0
"""The correlation of neighbouring errors' signs must exceed both."""
RUN_ERROR_RATIO = 1.3
"""Or else runs that are held out together must be predicted this much worse than scattered rows."""
FEWEST_SUBJECTS, SHORTEST_SUBJECT_RUN, MOST_RUNS_OF_SUBJECT = 5, 2, 3
"""It names a label as the subject from so many levels on, if on average a run has so many rows,
and a level at most so many runs."""
FEWEST_ORDERED_STEPS, ORDERED_SHARE = 8, 0.9
"""It names a number as the time if it changes so often, and this share of changes go one way."""
YEARS = 1700, 2100
"""Whole numbers in this range are taken for years."""
