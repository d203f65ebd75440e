"""The quantiles of the scaled held-out errors, with their signs."""

import numpy as np
from scipy.special import stdtrit

from ibr_core.format_constants import TAIL_FREEDOM
from ibr_core.numerics.arrays import Floats
from ibr_core.uncertainty import tuning

_KNOTS = 257


def score_table(scores: Floats) -> Floats:
    """(2, knots): places on the tail's scale, and the quantiles there.

    A new score falls below the i-th of n with probability i / (n + 1).
    """
    count, middle = len(scores), np.median(scores)
    places = stdtrit(TAIL_FREEDOM, np.arange(1, count + 1) / (count + 1))
    ordered = np.sort(scores) - middle
    knots = np.linspace(places[0], places[-1], _KNOTS) if count > _KNOTS else places
    values = np.interp(knots, places, ordered)
    # Beyond the outermost scores both tails go on at least this steeply, as few rows cannot prove
    # that a tail is short.
    slope = np.abs(ordered).sum() / (np.abs(places).sum() or 1) or np.abs(scores).max()
    ends = np.array([-1e4, 1e4])
    steepest = np.maximum(slope, values[[0, -1]] / np.where(count > 1, knots[[0, -1]], 1))
    low, high = values[[0, -1]] + steepest * (ends - knots[[0, -1]])
    widened = (1 + tuning.CHOICES / count) * np.hstack([low, values, high])
    return np.array([np.hstack([ends[0], knots, ends[1]]), middle + widened])


def score_quantiles(table: Floats, shares: Floats) -> Floats:
    return np.asarray(np.interp(stdtrit(TAIL_FREEDOM, shares), table[0], table[1]))


def for_one_observation(errors: Floats, weights: Floats) -> Floats:
    """A mean of w observations has 1 / w of their noise, but all of the model's own error."""
    if (weights == 1).all():
        return errors
    noise_shares = 1 / (1 + np.geomspace(1e-4, 1e4, 33))[:, None]
    variances = noise_shares / weights + 1 - noise_shares
    levels = np.mean(errors**2 / variances, axis=1)
    deviances = len(errors) * np.log(levels) + np.log(variances).sum(axis=1)
    # Where the weights are too alike to tell, the errors count as noise.
    return np.asarray(errors / np.sqrt(variances[(deviances <= deviances.min() + 1).argmax()]))
