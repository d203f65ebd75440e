"""The tuned numbers for a target's scale, wrong values, copies and leaks.

A stored model reads none.
"""

FEWEST_ROWS = 20
"""With fewer, the target keeps its own scale, and no row is set aside."""

# The scale

LEAST_SKEW = 0.3
"""A target that is less skewed is not tried on other scales."""
LOG_SHIFT = 0.1
"""The logarithm is of y plus this share of the usual y, if any y is far smaller than that."""
NEAR_TIE = 0.05
"""Scales tie if their losses are within a standard error, and within this share."""
PLAINNESS = 0.75
"""The target's own scale wins a tie unless another's errors have this share of its kurtosis."""
SMEARED_ERRORS = 200
"""Quantiles of the errors, over which a prediction is averaged on the way back."""
SIZE_KNOTS, SIZE_BANDWIDTH = 21, 0.15
"""Of the curve that gives those errors' size by the prediction's rank."""

# Wrong values

LARGEST_SENTINEL_SHARE = 0.3
"""A value that more of the rows have is data, even if it looks like a code."""
LARGEST_ERROR_SHARE, ERRORS_ALLOWED = 0.03, 3
"""At most the larger of this share and this count are taken for slips."""
REPEATS = 4
"""A value that so many rows share is no slip: it is a cap, or a price."""
USUAL_ERRORS, DEVIATIONS = 10.0, 1.5
"""A gross error is this many usual errors, and standard deviations of the other rows' target."""
LEAST_GAP, SURPRISE = 2.0, 8.0
"""It is also this many times the next error, and the tail would show it once in e^8 tables."""
LEAST_TAIL_INDEX = 0.2
"""That of a normal tail, which a few rows may fall short of by chance."""
MOSTLY_ONE_VALUE = 0.9
"""If this share of the targets is one value, the others are what there is to predict."""
NEIGHBOURS, SHARED_EXCESS = 3, 0.3
"""A suspect is kept if one of so many nearest rows has this share of its excess."""
CHANCE = 0.01
"""Suspects and codes are kept if scattered rows would gather as they do with only this chance."""
MOST_CONDITIONS = 3
"""Of a region in which they may gather, such as one shop from some day on."""
FEW_LEVELS = 0.02
"""A column with fewer values than this share of the rows explains the only row of a value."""
CLEANING_ROUNDS = 3
"""Large errors hide smaller ones, so the fit is repeated without them up to so many times."""

# Limits

PILE_SHARE, PILE_RATIO, PILE_NEIGHBOURS = 0.02, 5, 10
"""The target's last value is a limit if it has this share of the rows, and this many times those
of each of so many values next to it."""

# Near copies

CLOSE = 0.2
"""Two values are close if a random row comes as near with at most this chance."""
COPY_MARGINS = 2.0, 5.0, 10.0, 20.0
"""Bars, tried in turn: chance gives a row so close a neighbour once in e to this power."""
LEAST_COPY_SHARE = 0.04
"""If fewer of the rows have a near copy, they flatter the errors too little to matter."""
MOST_DISAGREEING = 0.2
"""If more of the close pairs differ in their targets, close rows are separate observations."""
MOST_RIVAL_EVIDENCE = 0.75
"""Of the closest row that is no copy, as a share of the copy's. A link is also dropped if it has
less than this share of the usual one's evidence."""
COARSEST_ROUNDING = 0.3
"""Of a copy's target, in standard deviations."""

# Leaks

LEAK_UNEXPLAINED = 2e-3
"""A column restates the target if it leaves this share of the variance of the target's ranks."""
LEAK_ERROR_RATIO = 0.5
"""Unless all the columns together bring the error below this share of that column's own."""
MOST_LEAKING_LEVELS = 3
"""A category restates the target if it has so few levels, and they fix it."""
