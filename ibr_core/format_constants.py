"""Numbers that prediction reads, and that a model file does not store.

They are part of the file format: changing one changes the answers of every stored model. To use
another value, add it to the file as a key whose default is the value here.
"""

import numpy as np

SOFTENING = 1e-3
"""A radial kernel's distance is √(r² + ε²) with this ε, and so smooth where rounding would show."""

CODE_SPACING = 1e6
"""How far apart levels lie in the local solver's coordinates, so that no blend joins two."""

DAYS_A_YEAR = 365.2425
"""The period of a date's season."""

CALENDAR_DAYS = 3e6
"""A date further from 1970 has the weekday and the day of the month of this one."""

FARTHEST = 1e100
"""Scaled coordinates are cut off here, so that their squares stay finite."""

GAP_QUANTILES = np.linspace(0, 1, 33)
"""The shares at which a column's quantiles are stored, for guessing its missing values."""

GAP_INDICATOR, LEVEL_INDICATOR = 0.25, 0.4
"""In that guess's regression, the value of a gap's and of a level's indicator. Ranks span 1."""

GUESSED_RANKS = 0.01, 0.99
"""A guessed value stays between these quantiles."""

DRIFT_LAGS = np.array([0, 0.002, 0.01, 0.04, 0.15, 0.5, 1e6])
"""The times past the last date, in spans of the training dates, at which drift is stored."""

TAIL_FREEDOM = 6
"""Of the Student's t on whose scale the errors' quantiles are stored and extended."""

NOTABLE_VARIANCE = 0.1
"""An unseen level that adds this share to the errors' variance puts its row outside."""


TERM_BUCKETS = 2**18
"""A text's words are hashed into so many."""
