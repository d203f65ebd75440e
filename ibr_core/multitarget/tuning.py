"""The tuned numbers of sharing a pilot."""

MOST_COST = 1.02
"""A target shares a pilot while its held-out RMSE is at most so many times that with its own."""
STANDARD_ERRORS = 2.0
"""By which that must hold where all targets are tried; where a share is, by that share of them."""
UNEXPLAINED_SHARE = 0.1
"""A target is a blend of others if they leave at most this share of its variance in its fit."""
FEWEST_TRIED = 2
"""So many of a pilot's targets are always fitted alone too."""
FEWEST_COMPARED_ROWS = 200
"""Two fits are compared row by row if they held out so many of the same, or half of theirs."""
